// The automaton that SpaceEx gets, which covers that of the module.
//
// To SpaceEx an input may take any value in its range at any time. Its scenario
// `phaver` takes that as it is written. The scenario `supp`, which affine flows
// need, stops at an invariant that ties an input to the state, and forgets an
// input's range in a guard. So there each such half-space gets its shadow: the
// states that meet it for some input in range.

#ifndef HSYNTH_LIB_TARGET_SPACEEXAUTOMATON_H
#define HSYNTH_LIB_TARGET_SPACEEXAUTOMATON_H

#include "hsynth/Target/SpaceEx.h"

namespace hsynth::spaceex {

/// Whether no flow depends on the state, so that `phaver` can follow them.
bool hasRateFlows(const Module &M);

/// Whether some flow depends on input \p Index.
bool drivesFlows(const Automaton &Model, size_t Index);

/// The automaton of \p M without its executions; with the family's boxes if
/// there is a family, and with the starts and ranges of \p Options. A
/// transition that no input in range enables is left out.
Automaton coveringAutomaton(const Module &M, const SpaceExOptions &Options);

} // namespace hsynth::spaceex

#endif // HSYNTH_LIB_TARGET_SPACEEXAUTOMATON_H
