// Convex quadratics x'Hx - 2g'x, as least squares leaves them.

#ifndef HSYNTH_SOLVER_QUADRATIC_H
#define HSYNTH_SOLVER_QUADRATIC_H

#include "hsynth/Solver/Minimax.h"

#include <optional>
#include <span>
#include <vector>

namespace hsynth {

struct Quadratic {
  std::vector<double> Hessian; ///< H, by rows.
  std::vector<double> Target;  ///< g.
  /// Positive, and added to the diagonal of H so that the minimum is unique.
  std::vector<double> Ridge;
};

/// Nothing if rounding has left \p Q without a minimum.
std::optional<std::vector<double>> minimize(const Quadratic &Q);

/// About the minimum among the points that obey \p Bounds. Enlarges the ridge
/// if rounding has left \p Q without a minimum; zero if that does not help.
std::vector<double> minimizeWithin(Quadratic Q,
                                   std::span<const LinearConstraint> Bounds);

/// The minimum under linear equations that are added one at a time, as stepwise
/// regression does to drop the terms that the data does not support.
class ConstrainedMinimum {
public:
  /// Enlarges the ridge if rounding has left \p Q without a minimum.
  explicit ConstrainedMinimum(Quadratic Q);

  const std::vector<double> &point() const { return Point; }
  /// How much the minimum would rise if the sum of \p Terms had to be \p Value.
  /// What the ridge alone resists is free.
  double costOf(std::span<const LinearTerm> Terms, double Value) const;
  void impose(std::span<const LinearTerm> Terms, double Value);

private:
  struct Pull {
    std::vector<double> Direction;
    double Variance = 0, Miss = 0;
  };
  Pull pullOf(std::span<const LinearTerm> Terms, double Value) const;

  std::vector<double> Point, Covariance, Ridge;
};

} // namespace hsynth

#endif // HSYNTH_SOLVER_QUADRATIC_H
