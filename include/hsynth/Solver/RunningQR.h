// Linear least squares whose rows arrive one at a time.

#ifndef HSYNTH_SOLVER_RUNNINGQR_H
#define HSYNTH_SOLVER_RUNNINGQR_H

#include <cstddef>
#include <span>
#include <vector>

namespace hsynth {

/// The triangular factor R of rows [X Y], kept by Givens rotations, with the
/// squared residual of regressing each column of Y on X. Unlike the normal
/// equations, it resolves residuals far below 1e-8 of the data.
///
/// The rows of R from number k on are the factor of the same problem with the
/// first k unknowns eliminated.
class RunningQR {
public:
  RunningQR(size_t Unknowns, size_t Targets);

  /// Adds a row of unknowns() coefficients and then the targets. The row is
  /// overwritten.
  void add(std::span<double> Row);
  /// Adds the rows of \p Other, with its first \p Skip unknowns eliminated.
  void absorb(const RunningQR &Other, size_t Skip = 0);
  /// Forgets all but a prior: that \p Unknown is near zero, with \p Weight.
  void resetRow(size_t Unknown, double Weight);

  size_t unknowns() const { return Unknowns; }
  std::span<const double> row(size_t Unknown) const {
    return {&Factor[Unknown * Width], Width};
  }
  double squaredResidual(size_t Target) const { return Residuals[Target]; }
  /// The best unknowns for \p Target; zero where a pivot is.
  std::vector<double> solve(size_t Target) const;

private:
  size_t Unknowns, Width;
  std::vector<double> Factor, Residuals;
};

} // namespace hsynth

#endif // HSYNTH_SOLVER_RUNNINGQR_H
