// How well a model predicts samples that its coefficients were not fitted to.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_VALIDATION_H
#define HSYNTH_LIB_IDENTIFY_AUTO_VALIDATION_H

#include "FlowClass.h"
#include "Observations.h"

namespace hsynth::identify {

struct Validation {
  double worst() const { return std::ranges::max(Errors); }

  /// Whether the errors are small, and well below those of predicting the mean.
  bool IsFair = false;
  State Errors;    ///< Root mean squares by variable, in ranges.
  size_t Runs = 0; ///< Those left out; none if the ends of all runs were.
};

/// What any fitted model is judged by.
struct Assessment {
  /// What the choice among approximations minimises; \p Price is that of the
  /// structure.
  double approximationScore(double Price) const;

  bool predictsFairly() const { return Predicts && Predicts->IsFair; }

  FlowClass Class;
  /// Whether the errors are mostly noise or rounding, and whether they are no
  /// more than that anywhere.
  bool IsComplete = false, IsPerfect = false;
  /// The geometric mean over the variables of the errors' deviation.
  double Deviation = 1;
  std::optional<Validation> Predicts;
};

/// Leaves out the last runs of a data set or, if it has few, the end of each.
class Holdout {
public:
  explicit Holdout(const Observations &Seen);

  /// Predicts what was left out, as hsynth-predict would. Nothing for too few
  /// samples.
  std::optional<Validation> validate(const Automaton &Model) const;

  /// The samples to fit to, of each run that has any.
  std::vector<Span> Kept;

private:
  const DataSet &Data;
  std::vector<Trace> Scenarios;
  std::vector<size_t> Unscored; ///< The first rows of each scenario.
};

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_VALIDATION_H
