// Which linear constraints hang together, and which contradict each other.

#ifndef HSYNTH_SOLVER_CONFLICT_H
#define HSYNTH_SOLVER_CONFLICT_H

#include "hsynth/Solver/Minimax.h"

#include <vector>

namespace hsynth {

struct Conflict {
  /// Without any one of them the others can be met. None if all can be met.
  std::vector<size_t> Members;
  /// Whether all smaller sets were tried, which is so unless there are very
  /// many: the problem is NP-hard.
  bool Smallest = true;
};

/// Each of \p Sets holds rows that are taken or left together. Throws an
/// Error if the solver fails on them.
Conflict findConflict(std::span<const std::vector<LinearConstraint>> Sets);

/// The indices of \p Rows, in parts that share no column. Each run of \p Width
/// columns counts as one.
std::vector<std::vector<size_t>>
connectedRows(std::span<const LinearConstraint *const> Rows, size_t Width);

} // namespace hsynth

#endif // HSYNTH_SOLVER_CONFLICT_H
