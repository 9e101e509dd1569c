// A polynomial flow together with its variational equations, integrated by the
// Runge-Kutta pair of Cash and Karp. The step follows the error of the values;
// the derivatives, which only steer a fit, come along.

#ifndef HSYNTH_LIB_FLOW_POLYNOMIALFIELD_H
#define HSYNTH_LIB_FLOW_POLYNOMIALFIELD_H

#include "hsynth/Flow/Propagator.h"

#include <map>

namespace hsynth {

class PolynomialField {
public:
  /// Whether \p Flow or one of \p Directions involves a monomial.
  static bool isNeeded(const AffineMap &Flow,
                       std::span<const Direction> Directions);

  /// For blocks of \p Width columns, as Propagator::width() describes them.
  PolynomialField(const AffineMap &Flow, std::span<const Direction> Directions,
                  size_t Width, const PropagatorOptions &Options);

  /// Moves \p Block on, or fills it with NaN if the flow escapes. \p Substep is
  /// the step to try first, or zero; it is set for the next call.
  void advance(std::vector<double> &Block, double Duration,
               double &Substep) const;

private:
  // The rates and the Jacobian are sums of features: the variables, 1, and then
  // monomials, each of which is an earlier feature times one more factor.
  struct Product {
    size_t Parent, Variable;
  };
  struct Summand {
    size_t Target, Feature;
    double Factor;
  };
  using KnownMonomials = std::map<std::vector<uint32_t>, size_t>;

  size_t featureOf(const std::vector<uint32_t> &Powers, KnownMonomials &Known);
  /// \p Scratch has room for the features and the Jacobian.
  void differentiate(const std::vector<double> &Block,
                     std::vector<double> &Rates, double *Scratch) const;

  size_t Variables, States, Width;
  double Tolerance;
  State Origin;
  std::vector<Product> Products;
  std::vector<Summand> OfRates, OfJacobian;
};

} // namespace hsynth

#endif // HSYNTH_LIB_FLOW_POLYNOMIALFIELD_H
