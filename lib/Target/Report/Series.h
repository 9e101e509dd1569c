// A curve for a plot, thinned while it is built so that its peaks survive.

#ifndef HSYNTH_LIB_TARGET_REPORT_SERIES_H
#define HSYNTH_LIB_TARGET_REPORT_SERIES_H

#include "hsynth/Support/Writer.h"

#include <array>
#include <cstdint>
#include <vector>

namespace hsynth::report {

/// The significant digits that resolve a ten-millionth of [Low, High].
int digitsFor(double Low, double High);

/// Times are written more finely than a plot can be zoomed.
inline constexpr int TimeDigits = 10;

/// \p Value as JSON with at most \p Digits significant digits.
void writeRounded(Writer &Out, double Value, int Digits);

struct Point {
  double Time = 0; ///< Since the start.
  double Value = 0, Residual = 0;
  uint32_t Location = 0;
};

/// Keeps every point if there are few. Otherwise time is cut into equal
/// stretches, each of which keeps its extreme values and residuals.
class Series {
public:
  /// Keeps about \p Budget of \p Count points that spread over \p Duration.
  Series(size_t Count, size_t Budget, double Duration, bool HasResiduals);

  /// Times must not decrease.
  void add(const Point &P);
  /// No line joins the last point to the next: a null value stands between.
  void interrupt();
  /// Ends the series and writes `{"t", "y", "l"}`, and `"r"` for residuals.
  void write(Writer &Out, int Digits);

private:
  void closeStretch();
  void closeLine();

  struct Numbered : Point {
    size_t Number = 0;
  };
  bool Thins, HasResiduals, IsInterrupted = false;
  double StretchesPerTime;
  size_t Added = 0;
  int64_t Stretch = -1;
  /// Of the open stretch: the least and greatest value, then residual.
  std::array<Numbered, 4> Extremes;
  Numbered Last;
  std::vector<Numbered> Kept;
};

} // namespace hsynth::report

#endif // HSYNTH_LIB_TARGET_REPORT_SERIES_H
