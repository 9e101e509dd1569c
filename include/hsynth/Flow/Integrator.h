// Following any flow over time, while its inputs move along straight lines.
//
// An affine flow is solved exactly, but for rounding: the state, the inputs,
// their slopes and the constant 1 together obey z' = Gz, so a step multiplies z
// by the exponential of G. That matrix is kept for durations that recur, as the
// sampling step does. Other durations take a Taylor series, after a ladder of
// matrices over 1, 2, 4, ... cells if they are long.
//
// A polynomial flow is integrated by Fehlberg's pair of orders 7 and 8, with
// the error of each state controlled relative to its own size.

#ifndef HSYNTH_FLOW_INTEGRATOR_H
#define HSYNTH_FLOW_INTEGRATOR_H

#include "hsynth/IR/Automaton.h"

#include <memory>
#include <span>
#include <vector>

namespace hsynth {

/// The relative error that one step of a polynomial flow may make.
inline constexpr double IntegrationTolerance = 1e-12;

/// Not for sharing between threads. The last bits of a result depend on the
/// steps that came before, so give each piece of parallel work its own.
class Integrator {
public:
  /// \p Flow must outlive this.
  Integrator(const AffineMap &Flow, size_t Inputs);
  Integrator(Integrator &&) noexcept;
  Integrator &operator=(Integrator &&) noexcept;
  ~Integrator();

  const AffineMap &flow() const { return *Flow; }

  /// Moves \p Point, the state and then the inputs, on by \p Duration, which is
  /// not negative, while the inputs change at \p Slopes. Returns false, leaving
  /// no meaningful point, if the flow escapes: a value grows beyond
  /// limits::Magnitude, or a polynomial flow is too stiff to follow.
  [[nodiscard]] bool advance(std::span<double> Point,
                             std::span<const double> Slopes, double Duration);

  /// A bound on the moduli of the eigenvalues of A, whatever the units. Little
  /// happens to an affine flow in less time than its inverse.
  double pace() const { return Pace; }

  class Method;

private:
  const AffineMap *Flow;
  double Pace;
  std::unique_ptr<Method> Steps; ///< Null for a constant flow.
};

/// One per location.
std::vector<Integrator> integratorsOf(const Automaton &Model);

} // namespace hsynth

#endif // HSYNTH_FLOW_INTEGRATOR_H
