// Joins a model of new runs to an old one whose flows cannot change.

#ifndef HSYNTH_LIB_IDENTIFY_UPDATE_GRAFT_H
#define HSYNTH_LIB_IDENTIFY_UPDATE_GRAFT_H

#include "hsynth/Analysis/Membership.h"
#include "hsynth/IR/Module.h"

namespace hsynth::identify {

/// Gives the automaton of \p M executions within \p Epsilons for the traces of
/// \p Scion, with those parts of the automaton of \p Scion that it needs for
/// them. That has no hidden state but a clock. Guards and invariants are yet to
/// admit the executions.
void graft(Module &M, Module Scion, const State &Epsilons);

/// Moves the witness of \p Found, and those that resume it, to \p Runs.
void appendWitness(Membership Found, std::vector<Execution> &Runs);

/// The first of l1, l2, ... that is not among \p Taken.
std::string freeLocationName(std::span<const Location> Taken);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_UPDATE_GRAFT_H
