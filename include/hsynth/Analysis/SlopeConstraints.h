// The modeller's constraints as rows over the slopes.

#ifndef HSYNTH_ANALYSIS_SLOPECONSTRAINTS_H
#define HSYNTH_ANALYSIS_SLOPECONSTRAINTS_H

#include "hsynth/IR/Module.h"
#include "hsynth/Solver/Minimax.h"

#include <vector>

namespace hsynth {

/// The rows of the constraints of \p M. The slope of variable V in location L
/// is column V * M.Locations.size() + L. Throws an Error if a location does not
/// exist; or one with ExitCode::No, which names a smallest conflicting set, if
/// the constraints contradict each other.
std::vector<LinearConstraint> lowerConstraints(const Module &M);

/// Moves each slope that a row bounds on its own exactly within that bound, as
/// the solver meets it only to rounding. \p Flows is [location][variable].
void snapToBounds(std::span<const LinearConstraint> Rows,
                  std::vector<State> &Flows);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_SLOPECONSTRAINTS_H
