// Ties switches to their triggers, so that executions become free runs.

#ifndef HSYNTH_LIB_IDENTIFY_TRIGGERS_RIGID_H
#define HSYNTH_LIB_IDENTIFY_TRIGGERS_RIGID_H

#include "Rules.h"

namespace hsynth::identify {

/// The counts of the report alone.
TriggerReport countSwitches(const Candidate &D);

/// The weighted squares of the errors alone.
double squaresOf(const DataSet &Data, const Candidate &D,
                 const Objective &Goal);

/// Starts stay \p S of \p R at \p Time for good, if its neighbours allow it.
void pin(const DataSet &Data, const Candidate &D, Run &R, size_t S,
         double Time);

/// \p Rigid with its switches tied to their surfaces, and fitted.
Candidate madeRigid(const DataSet &Data, Candidate Rigid, const Objective &Goal,
                    const RuleReport &Found);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_TRIGGERS_RIGID_H
