// Telling a jump in the data from a fast flow.

#ifndef HSYNTH_ANALYSIS_JUMPS_H
#define HSYNTH_ANALYSIS_JUMPS_H

#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <span>

namespace hsynth {

/// The difference of two samples' noise all but never exceeds so many
/// deviations.
inline constexpr double JumpDeviations = 7;

/// One variable along one trace, in any units.
struct Signal {
  double operator[](size_t K) const { return Values[K * Stride]; }
  /// Changes up to this are never taken for jumps.
  double leastJump() const { return std::max(JumpDeviations * Noise, Floor); }

  std::span<const double> Times;
  const double *Values = nullptr;
  size_t Stride = 1;
  double Noise = 0;
  /// By default a little above the last digit of a table whose range is 1.
  double Floor = 1e-3;
  /// A slope that few steps exceed. It decides at the ends of the trace.
  double Steep = Infinity;
};

/// Whether \p X changes from sample \p K to the next by far more than the noise
/// and the slopes on both sides account for.
bool jumpsAfter(const Signal &X, size_t K);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_JUMPS_H
