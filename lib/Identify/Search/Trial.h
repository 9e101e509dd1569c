// A fitted candidate of one class, with all that it is judged by.

#ifndef HSYNTH_LIB_IDENTIFY_SEARCH_TRIAL_H
#define HSYNTH_LIB_IDENTIFY_SEARCH_TRIAL_H

#include "FlowClass.h"
#include "hsynth/Identify/Triggers.h"

#include <memory>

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

struct Trial : Assessment {
  Trial(FlowClass Class, std::shared_ptr<const ClassData> Over, Candidate Fit);

  const DataSet &data() const { return Over->Data; }
  Freedom freedom() const { return {.Matrices = Class.Degree > 0}; }
  /// Judges Fit again.
  void assess();
  /// Learns the triggers, unless that has been done.
  void explain(const Freedom &May);
  /// Settles the terms of Fit over \p Data, and sets their standard errors.
  void settleTerms(const DataSet &Data, const Freedom &May);
  /// Whether nothing is left to explain: no drift, and hardly a switch.
  bool isConclusive() const;
  /// Twice the negative logarithm of its evidence per sample; less is better.
  double score() const;

  std::shared_ptr<const ClassData> Over;
  Candidate Fit;
  std::vector<ParametricMap>
      Seeds;              ///< The flows of the labels that it is from.
  bool IsProduct = false; ///< Whether those are combinations; see Product.h.
  Errors Left;
  bool IsFiltered = false; ///< See NoiseVerdict.
  std::optional<TriggerReport> Triggers;
  bool IsSettled = false; ///< Whether the coefficients are final.
  /// Those of the maps and then the surfaces, if least squares has settled
  /// them.
  std::vector<ParametricMap> StandardErrors;
};

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_SEARCH_TRIAL_H
