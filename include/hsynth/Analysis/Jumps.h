// Telling a jump in the data from a fast flow.

#ifndef HSYNTH_ANALYSIS_JUMPS_H
#define HSYNTH_ANALYSIS_JUMPS_H

#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <span>

namespace hsynth {

/// One variable along one trace, in any units.
struct Signal {
  double operator[](size_t K) const { return Values[K * Stride]; }
  /// Changes up to this are never taken for jumps. It is above the noise, and
  /// above the last digit of a printed table.
  double leastJump() const { return std::max(7 * Noise, 1e-3 * Range); }

  std::span<const double> Times;
  const double *Values = nullptr;
  size_t Stride = 1;
  double Noise = 0, Range = 1;
  /// A slope that few steps exceed. It decides at the ends of the trace.
  double Steep = Infinity;
};

/// Whether \p X changes from sample \p K to the next by far more than the noise
/// and the slopes on both sides account for.
bool jumpsAfter(const Signal &X, size_t K);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_JUMPS_H
