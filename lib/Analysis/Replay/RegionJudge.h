// Tells whether points and curves lie in a guard or an invariant, and keeps the
// margins for rounding with which they may miss it.

#ifndef HSYNTH_LIB_ANALYSIS_REPLAY_REGIONJUDGE_H
#define HSYNTH_LIB_ANALYSIS_REPLAY_REGIONJUDGE_H

#include "Cell.h"
#include "hsynth/Analysis/Replay.h"

namespace hsynth::exact {

class RegionJudge {
public:
  /// Says what is missed and by how much; the caller adds where.
  using Outcome = std::optional<Violation>;

  /// \p Width is the size of a point.
  RegionJudge(size_t Width, Rounding Leeway)
      : Leeway(Leeway), Magnitudes(Width, 0), Drifts(Width, 0) {}

  Outcome checkBox(const Box &Bounds, const Point &X);
  /// Whether all of \p Sides hold at once, in the state \p X, somewhere between
  /// the inputs \p Before and \p After.
  Outcome checkSides(std::span<const HalfSpace> Sides, const Point &X,
                     const Point &Before, const Point &After);
  /// Checks the invariant of \p Here throughout \p C, and sets the time.
  Outcome checkCell(const Location &Here, const Cell &C);
  /// Whether the invariant of \p Here holds in a box around points.
  bool contains(const Location &Here, const Box &Hull) const;

  /// Notes how fast entry \p V of the point changes at \p Time.
  void allowForRate(size_t V, long double Rate, double Time) {
    Drifts[V] = std::max(Drifts[V], std::abs(Rate * Time) * 0x1p-51L);
  }
  void carryThrough(const AffineMap &Reset);

  bool Rounded = false; ///< Whether the state is no longer exact.
  bool UsedMargin = false;

private:
  long double margin(size_t V) const;
  long double margin(const HalfSpace &Side) const;

  Rounding Leeway;
  std::vector<long double> Magnitudes, Drifts;
};

} // namespace hsynth::exact

#endif // HSYNTH_LIB_ANALYSIS_REPLAY_REGIONJUDGE_H
