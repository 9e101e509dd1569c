// Follows x' = Ax + b in extended precision, and encloses the whole curve.
//
// Time is cut into cells on which a Taylor polynomial is exact to rounding.
// Between probes within a cell, the curve leaves their chord by at most an
// eighth of its second derivative times the squared distance of the probes.

#ifndef HSYNTH_LIB_ANALYSIS_CURVE_H
#define HSYNTH_LIB_ANALYSIS_CURVE_H

#include "hsynth/IR/Automaton.h"

#include <span>

namespace hsynth {

using PreciseState = std::vector<long double>;

/// An upper bound on how fast \p A can change a state, which does not depend on
/// the variables' units. \p Units are their typical sizes, and \p Duration the
/// time scale below which slowness no longer matters.
double growthRate(const Matrix &A, const State &Units, double Duration);

class Curve {
public:
  /// \p Hull grows around the curve as far as it has been followed. Throws an
  /// Error if the flow is too fast for the duration.
  Curve(const AffineMap &Flow, double Rate, PreciseState Start,
        long double Duration, Box &Hull);

  /// \p Elapsed must not decrease between calls.
  const PreciseState &at(long double Elapsed);

private:
  void expand();
  void evaluate(long double Fraction);

  const AffineMap &Flow;
  Box &Hull;
  size_t Cells, Current = 0, Degree = 2, Probes;
  long double Length;
  std::vector<long double> Terms; ///< [power][variable]
  PreciseState Result;
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_CURVE_H
