// The best sketch for each number of locations, and the choice among them.

#ifndef HSYNTH_IDENTIFY_CONSTANT_CURVE_H
#define HSYNTH_IDENTIFY_CONSTANT_CURVE_H

#include "hsynth/Identify/Constant/Search.h"

namespace hsynth::refine {

/// The share of the range by which a location has to lower the error.
inline constexpr double LocationWorth = 0.01;

enum class Reason {
  Given,   ///< The best within the number of locations asked for.
  Reached, ///< The smallest that reaches the target.
  Missed,  ///< The closest to the target.
  Exact,   ///< No error is left.
  Drop,    ///< The error falls faster here than curvature could explain.
  Flat     ///< More locations buy too little.
};

struct Curve {
  /// Each has more locations than the one before, and a better score.
  std::vector<Sketch> Points;
  /// Whether each owes much of its accuracy to switching often.
  std::vector<bool> Restless;
  size_t Chosen = 0;
  Reason Why = Reason::Flat;
  size_t Tried = 1; ///< The most locations that were tried.
};

/// Grows sketches from one location on, until the choice is clear. \p Hint is a
/// further start, not yet fitted. \p Report hears the share of the work done.
Curve traceCurve(const Search &Local, const std::optional<Sketch> &Hint,
                 const std::function<void(double)> &Report);

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_CURVE_H
