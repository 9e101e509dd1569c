// Follows a flow in extended precision, and encloses the whole curve.
//
// Time is cut into cells on which a Taylor polynomial is exact to rounding.
// Between probes within a cell, the curve leaves their chord by at most an
// eighth of its second derivative times the squared distance of the probes.
// Where that derivative cannot turn the slope, the ends are probes enough.

#ifndef HSYNTH_LIB_ANALYSIS_CURVE_H
#define HSYNTH_LIB_ANALYSIS_CURVE_H

#include "hsynth/IR/Automaton.h"

#include <functional>
#include <span>

namespace hsynth {

using PreciseState = std::vector<long double>;

/// An upper bound on how fast \p A can change a state, which does not depend on
/// the variables' units. \p Units are their typical sizes, and \p Duration the
/// time scale below which slowness no longer matters.
double growthRate(const Matrix &A, const State &Units, double Duration);

class Curve {
public:
  /// Sees each cell as the curve gets to it; may be empty.
  using CellVisitor = std::function<void(const Curve &)>;

  /// \p Start is a point, whose inputs change at \p Slopes. Throws an Error if
  /// the flow is too fast for the duration.
  Curve(const AffineMap &Flow, double Rate, PreciseState Start,
        std::span<const double> Slopes, long double Duration,
        const CellVisitor &Visit);

  /// The point after \p Elapsed, which must not decrease between calls.
  const PreciseState &at(long double Elapsed);

  /// Grows \p Hull around the states of the present cell.
  void includeIn(Box &Hull) const;
  /// Raises \p Highest to the most that \p Normal times the point is in it.
  void raise(double &Highest, const State &Normal) const;

private:
  void addMonomials(size_t K, long double Factor);
  void shorten();
  void expand();
  long double value(size_t V, long double Fraction) const;
  void evaluate(long double Fraction);

  const AffineMap &Flow;
  std::span<const double> Slopes;
  const CellVisitor &Visit;
  /// The cells of an affine flow are equally long. Those of a polynomial flow
  /// are as long as its series allows, and the present one starts at Begin.
  size_t Cells = 0, Current = 0, Degree = 2;
  long double Duration, Length, Begin = 0;
  std::vector<long double> Terms; ///< [power][entry of the point]
  std::vector<long double> Partial;
  PreciseState Result;
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_CURVE_H
