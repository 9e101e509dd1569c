// The paper's linear program, row by row: each value of each sample is within
// epsilon of a linear function of the slopes and its trace's initial state.

#ifndef HSYNTH_ANALYSIS_EXPLICITPROGRAM_H
#define HSYNTH_ANALYSIS_EXPLICITPROGRAM_H

#include "hsynth/Analysis/AffineProgram.h"

namespace hsynth {

/// The columns. With constant flows and no resets, the slopes come first, as
/// lowerConstraints() numbers them.
std::vector<AffineUnknown> explicitUnknowns(const Module &M);

/// Calls \p Visit for each value of each sample, with the state that must be
/// near it. Needs the polyhedron.
void forEachExplicitRow(
    const Module &M,
    const std::function<void(SampleRef, std::span<const LinearTerm>)> &Visit);

/// Solves all rows at once with one epsilon for all variables, as the paper
/// does. Only the largest of the epsilons is then the least possible. For
/// constant flows without resets.
Solution solveExplicit(const Module &M);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_EXPLICITPROGRAM_H
