#include "Cell.h"

namespace hsynth::exact {

long double Polynomial::at(long double Fraction) const {
  long double Sum = 0;
  for (size_t K = Degree + 1; K-- > 0;)
    Sum = Sum * Fraction + Terms[K];
  return Sum;
}

long double Polynomial::size(long double Fraction) const {
  long double Sum = 0;
  for (size_t K = Degree + 1; K-- > 0;)
    Sum = Sum * Fraction + std::abs(Terms[K]);
  return Sum;
}

long double Polynomial::curvature(long double Fraction) const {
  long double Sum = 0;
  for (size_t K = Degree; K >= 2; --K)
    Sum = Sum * Fraction + std::abs(Terms[K]) * (K * (K - 1));
  return Sum;
}

std::optional<long double> Polynomial::excess(long double Fraction, int Sign,
                                              long double Bound) const {
  std::optional<long double> Highest;
  long double Level = Sign * Bound, Bend = curvature(Fraction) / 8;
  long double Resolution = size(Fraction) * 0x1p-62L;
  auto Probe = [&](long double Where) {
    long double Value = Sign * at(Where);
    if (Value > Level) {
      Level = Value;
      Highest = Where;
    }
    return Value;
  };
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
  long double AtStart = Probe(0), AtEnd = Probe(Fraction);
  Split(Split, 0, AtStart, Fraction, AtEnd);
  return Highest;
}

} // namespace hsynth::exact
