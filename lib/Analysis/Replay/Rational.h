// The numbers of the replay, and conversions between them.

#ifndef HSYNTH_LIB_ANALYSIS_REPLAY_RATIONAL_H
#define HSYNTH_LIB_ANALYSIS_REPLAY_RATIONAL_H

#include "hsynth/Support/Numbers.h"

#include <gmpxx.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace hsynth::exact {

using Rational = mpq_class;
using Point = std::vector<Rational>;

/// Carries what rationals cannot, in at least WideBits bits.
using Wide = mpf_class;
inline constexpr unsigned WideBits = 128;

/// \p Value to within one rounding of a long double.
inline long double toLongDouble(const Wide &Value) {
  mpf_srcptr Raw = Value.get_mpf_t();
  int Size = std::abs(Raw->_mp_size);
  int Used = std::min(Size, 128 / GMP_NUMB_BITS);
  constexpr long double PerLimb = 1 / (GMP_NUMB_MAX + 1.0L);
  long double Sum = 0;
  for (int I = Size - Used; I < Size; ++I)
    Sum = Sum * PerLimb + Raw->_mp_d[I];
  if (Raw->_mp_size < 0)
    Sum = -Sum;
  long Limbs = std::clamp<long>(Raw->_mp_exp - 1, -100'000, 100'000);
  // Ordinary magnitudes do without ldexp, which is slow.
  if (Limbs == 0 || Limbs == -1)
    return Limbs == 0 ? Sum : Sum * PerLimb;
  return std::ldexp(Sum, static_cast<int>(Limbs * GMP_NUMB_BITS));
}

inline long double toLongDouble(const Rational &Value) {
  return toLongDouble(Wide(Value, WideBits));
}

/// The least double that is not below \p Value, which is not negative.
inline double ceiling(const Rational &Value) {
  if (toLongDouble(Value) > 1e300L)
    return Infinity;
  double Truncated = Value.get_d();
  return Truncated < Value ? std::nextafter(Truncated, Infinity) : Truncated;
}

} // namespace hsynth::exact

#endif // HSYNTH_LIB_ANALYSIS_REPLAY_RATIONAL_H
