// From a model with hinges to an automaton in the user's units.

#ifndef HSYNTH_LIB_IDENTIFY_HINGES_HINGEEXPORT_H
#define HSYNTH_LIB_IDENTIFY_HINGES_HINGEEXPORT_H

#include "../Auto/Observations.h"
#include "HingeModel.h"

namespace hsynth::identify {

/// The locations that the free runs of \p Model visit, with all transitions
/// between them. Nothing if a run escapes or is Zeno.
std::optional<Automaton> exportHinges(const Observations &Seen,
                                      const HingeModel &Model);

/// Such as "u_lag" or "u_integral", for each hidden state.
std::vector<std::string> nameLags(const HingeModel &Model,
                                  std::span<const std::string> Inputs);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_HINGES_HINGEEXPORT_H
