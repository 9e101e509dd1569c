// The certificate: how far the executions of an automaton are from its traces.
//
// Nothing here trusts the fit: the executions are followed again, and each
// epsilon is the largest deviation seen, plus a bound on the rounding error of
// seeing it. With constant flows that bound is rigorous, so the certificate
// holds in exact arithmetic. With other flows it is a margin, which grows with
// the drift of a less accurate copy of each execution.

#ifndef HSYNTH_ANALYSIS_CERTIFY_H
#define HSYNTH_ANALYSIS_CERTIFY_H

#include "hsynth/IR/Module.h"

namespace hsynth {

/// The locations, transitions, initial sets and executions that the solution of
/// \p M stands for, with empty boxes and no epsilons.
Automaton buildStructure(const Module &M);

/// Sets the epsilons of the module's automaton, and returns the part of each
/// that is a margin; nothing with constant flows. Outliers and empty cells do
/// not count. Throws an Error if a value has no execution, or one overflows.
///
/// \p Rows, if given, are those that the automaton was built from, and say to
/// which stay each sample belongs. Otherwise a sample at a switch belongs to
/// the state with the least sum of distances from it, and the digests, the
/// ranges of the inputs and the hull of the states are filled in too. What was
/// certified of traces that the module lacks stays covered.
State certify(Module &M, const Polyhedron *Rows = nullptr);

/// A sentence on what certify() returned; empty if that was.
std::string describeMargins(const Module &M, const State &Margins);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_CERTIFY_H
