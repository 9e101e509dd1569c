// Guards, invariants and initial sets for a certified automaton. Either way of
// making them admits all its executions, at all times.

#ifndef HSYNTH_ANALYSIS_GUARDS_H
#define HSYNTH_ANALYSIS_GUARDS_H

#include "hsynth/IR/Module.h"

namespace hsynth {

/// Makes them the boxes around the samples there, bloated by epsilon. Where a
/// switch falls between samples or resets the state, the execution's own state
/// stands in for a sample. The automaton is from buildStructure(), and
/// \p Margins are from certify().
void boundBySamples(Module &M, const State &Margins);

/// Makes each guard its trigger, moved outward by the least band that admits
/// the executions. An invariant shuts out the far side of each trigger that
/// leaves the location, again but for a band, where no prediction can get
/// there. A spontaneous transition is bounded only where the executions
/// clearly avoid taking it. docs/certificates.md has the reasons.
void boundByTriggers(Module &M);

/// The automaton has grown from \p Old by appending. Bounds the added locations
/// and transitions by their triggers, and moves sides of the old ones outward
/// where the added executions need it. Only their traces have to be there.
void widenGuards(Module &M, const Automaton &Old);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_GUARDS_H
