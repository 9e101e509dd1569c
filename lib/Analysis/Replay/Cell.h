// The parts of a curved stay, in which the variables are polynomials of time.

#ifndef HSYNTH_LIB_ANALYSIS_REPLAY_CELL_H
#define HSYNTH_LIB_ANALYSIS_REPLAY_CELL_H

#include "Rational.h"

#include <array>
#include <optional>

namespace hsynth::exact {

/// One variable within one cell, as a function of the fraction of the cell.
struct Polynomial {
  static constexpr size_t Degree = 20;
  std::array<long double, Degree + 1> Terms{};

  long double at(long double Fraction) const;
  /// Bounds on the value and on the second derivative in [0, Fraction].
  long double size(long double Fraction) const;
  long double curvature(long double Fraction) const;
  /// A place in [0, Fraction] where Sign * value is highest, if that exceeds
  /// Sign * Bound.
  std::optional<long double> excess(long double Fraction, int Sign,
                                    long double Bound) const;
};

struct Cell {
  Rational Begin, End; ///< Times.
  long double Length;  ///< Of a whole cell.
  long double Used;    ///< The fraction of that up to End.
  /// Begins with one for each entry of the point.
  std::vector<Polynomial> Curves;
};

/// The inputs from some time until their next knot.
struct Ramp {
  Point Values, Slopes;
};

} // namespace hsynth::exact

#endif // HSYNTH_LIB_ANALYSIS_REPLAY_CELL_H
