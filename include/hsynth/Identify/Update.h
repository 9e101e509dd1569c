// Takes new runs into a model, changing as little as it must.
//
// A run that the model captures gets its witness as an execution. For the rest
// there are two ways. Where the module has all the old traces, the model is
// identified again, and its locations take the names of those whose time they
// take over. Otherwise the old flows and resets have to stay, as the old
// executions rest on them: the new runs are identified alone, each of their
// locations for which an old one will do is replaced by that, and the others
// are added. Guards and invariants are then widened until they admit the new
// runs.

#ifndef HSYNTH_IDENTIFY_UPDATE_H
#define HSYNTH_IDENTIFY_UPDATE_H

#include "hsynth/Identify/Auto.h"

namespace hsynth::identify {

struct UpdateOptions {
  /// Within which a run counts as captured. If empty, a little more than the
  /// model's, since these are the least for its own traces.
  State Epsilons;
  bool KeepOutliers = false;
};

/// Extends the certificate of the module's automaton to the traces that have no
/// execution, and leaves a note on what changed.
void updateModel(Module &M, const UpdateOptions &Options,
                 const Diagnostics &Diags, Progress &Bar);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_UPDATE_H
