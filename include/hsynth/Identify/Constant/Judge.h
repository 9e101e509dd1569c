// What makes one sketch better than another of its size.

#ifndef HSYNTH_IDENTIFY_CONSTANT_JUDGE_H
#define HSYNTH_IDENTIFY_CONSTANT_JUDGE_H

#include "hsynth/Identify/Constant/Sketch.h"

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
  /// The error of rounding to the steps in which the values were recorded.
  double Resolution = 0;

  bool isFree() const { return !Locations && Target == 0; }
};

struct Verdict {
  /// The sketch's error, raised where it owes to overfitting.
  double Error = 0;
  /// The number of switches that go back and forth within the error.
  double Zigzags = 0;
  /// The price of those, and of more stays than a polyline as close needs.
  double Haste = 0;
  bool Exact = false;

  /// How surely a zigzag stands in for a location, from 0 to 1.
  double imitation() const { return std::clamp(Zigzags / 4 - 0.5, 0.0, 1.0); }
  bool switchesRapidly() const { return Haste > 2; }
};

class Judge {
public:
  Judge(const Samples &Data, const Goal &Wanted);

  /// The chords of a polyline that stays within \p Error of the samples.
  double chords(double Error) const;
  bool withinLimits(const Sketch &S) const;
  Verdict examine(const Sketch &S) const;
  /// For each sample, its error or that of a wiggle just before it.
  std::vector<double> misfits(const Sketch &S) const;
  /// The logarithm of the error, plus prices for the structure; less is better.
  double score(const Sketch &S) const;

  const Goal Wanted;

private:
  /// The start of a stay.
  struct Corner {
    double Stray = 0; ///< Its distance from the polyline through the samples.
    double Dwell = 0;
    size_t Samples = 0;
    /// It lies this share of the way to the next sample from the one before.
    size_t Next = 0;
    double Share = 1;
  };

  std::vector<Corner> corners(const Sketch &S) const;
  double dataAt(const Corner &C, size_t Variable) const;
  double chatter(const Sketch &S, std::span<const Corner> Corners,
                 double Error) const;
  /// How far the executions stray where they switch at each sample. That way
  /// they can hit any sample exactly.
  static double wiggle(std::span<const Corner> Corners);
  /// How far the executions leave the data's range between samples.
  double overshoot(const Sketch &S) const;

  const Samples &Data;
  State Lowest, Highest; ///< Of each variable.
  double BareStays = 0;  ///< Those that the roughest drawing has.

  /// At tolerances 1, 1 / sqrt(2), 1 / 2, ...
  std::vector<double> Chords;
};

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_JUDGE_H
