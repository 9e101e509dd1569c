// From a point of the polyhedron to an automaton with its certificate.
//
// Nothing here trusts the solver: the executions are followed again, and each
// epsilon is the largest deviation seen, plus a bound on the rounding error of
// seeing it. With constant flows that bound is rigorous, so the certificate
// holds in exact arithmetic. With affine flows it is a margin.

#ifndef HSYNTH_ANALYSIS_CERTIFY_H
#define HSYNTH_ANALYSIS_CERTIFY_H

#include "hsynth/IR/Module.h"

namespace hsynth {

struct CertifiedModel {
  Automaton Model;
  /// The part of each epsilon that is a margin; empty with constant flows.
  State Margins;
};

/// Invariants, guards and initial sets are the boxes around the samples there,
/// bloated by epsilon. Where a switch falls between samples or resets the
/// state, the execution's own state stands in for a sample. Needs a solution.
CertifiedModel buildAutomaton(const Module &M);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_CERTIFY_H
