// What makes one candidate with constant flows better than another of its size.
//
// Switching fast enough between two slopes follows any curve. So the criterion
// is mostly about accuracy that is not real.

#ifndef HSYNTH_LIB_IDENTIFY_CONSTANT_CRITERION_H
#define HSYNTH_LIB_IDENTIFY_CONSTANT_CRITERION_H

#include "ConstantFit.h"

#include <atomic>

namespace hsynth::identify::constant {

struct SearchGoal {
  bool isFree() const { return !Locations && Target == 0; }

  /// At most so many locations. Without it the search chooses.
  std::optional<size_t> Locations;
  size_t Transitions = SIZE_MAX, Switches = SIZE_MAX;
  double Target = 0;         ///< An error that is small enough, or 0.
  bool AllowChatter = false; ///< Whether rapid switching goes unpunished.
  double NoisePeak = 0;      ///< About the largest error of noise alone.
};

struct Assessment {
  /// How surely a zigzag stands in for a location, from 0 to 1.
  double imitation() const {
    return std::clamp(Zigzags / tuning::TellingZigzags * 1.5 - 0.5, 0.0, 1.0);
  }

  /// The fit's error, raised where it owes to overfitting.
  double Error = 0;
  /// The number of switches that go back and forth within the error.
  double Zigzags = 0;
  /// The price of those, and of more stays than a polyline as close needs.
  double Chatter = 0;
  /// How far the executions leave the data's range between samples.
  double Overshoot = 0;
  /// The logarithm of its stays over those of the roughest drawing.
  double ExtraStays = 0;
  bool IsExact = false;
};

class SelectionCriterion {
public:
  SelectionCriterion(const DataSet &Data, const SearchGoal &Goal);

  /// The chords of a polyline that stays within \p Error of the samples.
  double chords(double Error) const;
  bool isWithinLimits(const ConstantFit &Fit) const;
  Assessment assess(const ConstantFit &Fit) const;
  /// For each sample, its error or that of a wiggle just before it.
  std::vector<double> misfits(const ConstantFit &Fit) const;
  /// The logarithm of the error, plus prices for the structure; less is better.
  double score(const ConstantFit &Fit) const;

  const DataSet &Data;
  const SearchGoal Goal;

private:
  Box Hull;
  double BareStays = 0; ///< Those that the roughest drawing has.
  /// At tolerances 1, 1 / sqrt(2), 1 / 2, ... down to the resolution; zero
  /// until they are asked for.
  mutable std::array<std::atomic<size_t>, 49> Chords{};
};

} // namespace hsynth::identify::constant

#endif // HSYNTH_LIB_IDENTIFY_CONSTANT_CRITERION_H
