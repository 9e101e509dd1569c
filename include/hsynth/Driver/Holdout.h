// Traces that are kept out of the fit, to show whether the model generalises.

#ifndef HSYNTH_DRIVER_HOLDOUT_H
#define HSYNTH_DRIVER_HOLDOUT_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

namespace hsynth {

/// Removes the last \p Count traces from \p M, and returns them. Throws an
/// Error unless at least one is left.
std::vector<Trace> holdOut(Module &M, size_t Count);

/// Searches the automaton of \p M for an execution near each of \p Held, and
/// gives each variable's largest deviation beside its epsilon. Then
/// predicts each from its first rows, and gives the errors.
void reportHoldout(const Module &M, std::span<const Trace> Held, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_DRIVER_HOLDOUT_H
