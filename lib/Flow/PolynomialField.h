// A polynomial flow together with its variational equations, integrated by the
// Runge-Kutta pair of Cash and Karp. The step follows the error of the values;
// the derivatives, which only steer a fit, come along.

#ifndef HSYNTH_LIB_FLOW_POLYNOMIALFIELD_H
#define HSYNTH_LIB_FLOW_POLYNOMIALFIELD_H

#include "hsynth/Flow/Propagator.h"

namespace hsynth {

class PolynomialField {
public:
  /// Whether \p Flow or one of \p Directions involves a monomial.
  static bool isNeeded(const AffineMap &Flow,
                       std::span<const Direction> Directions);

  /// For blocks of \p Width columns, as Propagator::width() describes them.
  PolynomialField(const AffineMap &Flow, std::vector<Direction> Directions,
                  size_t Width, const PropagatorOptions &Options);

  /// Moves \p Block on, or fills it with NaN if the flow escapes. \p Substep is
  /// the step to try first, or zero; it is set for the next call.
  void advance(std::vector<double> &Block, double Duration,
               double &Substep) const;

private:
  struct Coefficient {
    size_t Row, Column; ///< The column is that of a Direction.
    double Value;
  };
  struct Monomial {
    size_t Column;
    std::vector<size_t> Factors; ///< Variables, as often as their powers say.
    std::vector<Coefficient> Uses;
  };

  void differentiate(const std::vector<double> &Block,
                     std::vector<double> &Rates) const;

  size_t Variables, States, Width, Columns;
  double Tolerance;
  State Origin;
  std::vector<Coefficient> Affine;
  std::vector<Monomial> Monomials;
  std::vector<Direction> Directions;
};

} // namespace hsynth

#endif // HSYNTH_LIB_FLOW_POLYNOMIALFIELD_H
