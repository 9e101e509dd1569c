#include "Cell.h"

namespace hsynth::exact {

/// The sum of Term(K) * X^K up to the even \p Degree, by Horner's rule in two
/// chains that can run side by side.
template <typename Function>
static long double sumSeries(int Degree, long double X, const Function &Term) {
  long double Square = X * X, Even = Term(Degree), Odd = 0;
  for (int K = Degree; K > 0; K -= 2) {
    Odd = Odd * Square + Term(K - 1);
    Even = Even * Square + Term(K - 2);
  }
  return Even + X * Odd;
}
static_assert(Polynomial::Degree % 2 == 0);

long double Polynomial::at(long double Fraction) const {
  return sumSeries(Degree, Fraction, [&](int K) { return Terms[K]; });
}

long double Polynomial::size(long double Fraction) const {
  return sumSeries(Degree, Fraction, [&](int K) { return std::abs(Terms[K]); });
}

long double Polynomial::curvature(long double Fraction) const {
  return sumSeries(Degree - 2, Fraction, [&](int K) {
    return std::abs(Terms[K + 2]) * ((K + 2) * (K + 1));
  });
}

std::optional<long double> Polynomial::excess(long double Fraction, int Sign,
                                              long double Bound) const {
  std::optional<long double> Highest;
  long double Level = Sign * Bound, Bend = curvature(Fraction) / 8;
  auto Probe = [&](long double Where) {
    long double Value = Sign * at(Where);
    if (Value > Level) {
      Level = Value;
      Highest = Where;
    }
    return Value;
  };
  long double AtStart = Probe(0), AtEnd = Probe(Fraction);
  // The slope changes by at most 8 * Bend * Fraction; 9 absorbs rounding. If it
  // keeps its sign, the curve is highest at an end.
  if (std::abs(Terms[1]) > 9 * Bend * Fraction)
    return Highest;
  long double Resolution = size(Fraction) * 0x1p-62L;
  // A curve rises above its chord by at most its curvature * width^2 / 8.
  auto Split = [&](auto &Self, long double A, long double AtA, long double B,
                   long double AtB) -> void {
    long double Rise = Bend * (B - A) * (B - A);
    if (std::max(AtA, AtB) + Rise <= Level || Rise <= Resolution)
      return;
    long double Middle = (A + B) / 2, AtMiddle = Probe(Middle);
    Self(Self, A, AtA, Middle, AtMiddle);
    Self(Self, Middle, AtMiddle, B, AtB);
  };
  Split(Split, 0, AtStart, Fraction, AtEnd);
  return Highest;
}

} // namespace hsynth::exact
