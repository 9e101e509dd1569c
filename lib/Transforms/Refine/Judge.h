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
  /// About the largest error that noise alone causes.
  double Noise = 0;

  bool isFree() const { return !Locations && Target == 0; }
};

class Judge {
public:
  Judge(const Samples &Data, const Goal &Wanted);

  /// The chords of a polyline that stays within \p Error of the samples.
  double chords(double Error) const;
  bool switchesRapidly(const Sketch &S) const { return haste(S) > 2; }
  bool withinLimits(const Sketch &S) const;
  /// The error, raised for the share of the values that went into parameters.
  double honestError(const Sketch &S) const;
  /// The logarithm of the error, plus prices for the structure; less is better.
  double score(const Sketch &S) const;

  const Goal Wanted;

private:
  /// The share of the switches that go back and forth within the error.
  double chatter(const Sketch &S) const;
  /// How far the executions stray outside the data's range between samples.
  double overshoot(const Sketch &S) const;
  /// The price of chatter, and of more stays than a polyline as close needs.
  double haste(const Sketch &S) const;

  const Samples &Data;
  State Lowest, Highest; ///< Of each variable.
  double BareStays = 0;  ///< Those that the roughest drawing has.

  /// At tolerances 1, 1 / sqrt(2), 1 / 2, ...
  std::vector<double> Chords;
};

} // namespace hsynth::refine

#endif // HSYNTH_TRANSFORMS_REFINE_JUDGE_H
