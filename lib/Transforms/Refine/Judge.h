// What makes one sketch better than another of its size.

#ifndef HSYNTH_TRANSFORMS_REFINE_JUDGE_H
#define HSYNTH_TRANSFORMS_REFINE_JUDGE_H

#include "Sketch.h"

#include <optional>

namespace hsynth::refine {

/// An error below this is as good as none; the thinned samples are rounded.
inline constexpr double ExactError = 1e-7;

struct Goal {
  /// At most so many locations. Without it the search chooses.
  std::optional<size_t> Locations;
  size_t Transitions = SIZE_MAX, Switches = SIZE_MAX;
  /// An error that is small enough, or 0.
  double Target = 0;
  /// Whether rapid switching goes unpunished.
  bool Desperate = false;
};

class Judge {
public:
  Judge(const Samples &Data, const Goal &Wanted);

  /// The chords of a polyline that stays within \p Error of the samples.
  double chords(double Error) const;
  /// Whether \p S takes many more stays than a polyline that is as close.
  bool switchesRapidly(const Sketch &S) const { return haste(S) > 1.2; }
  bool withinLimits(const Sketch &S) const;
  /// The logarithm of the error, plus prices for the structure; less is better.
  double score(const Sketch &S) const;

  const Goal Wanted;

private:
  double haste(const Sketch &S) const;

  /// At tolerances 1, 1 / sqrt(2), 1 / 2, ...
  std::vector<double> Chords;
};

} // namespace hsynth::refine

#endif // HSYNTH_TRANSFORMS_REFINE_JUDGE_H
