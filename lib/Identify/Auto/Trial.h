// A fitted candidate of one class, with all that it is judged by.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_TRIAL_H
#define HSYNTH_LIB_IDENTIFY_AUTO_TRIAL_H

#include "Validation.h"
#include "hsynth/Identify/Triggers.h"

#include <memory>

namespace hsynth::identify {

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
  std::optional<TriggerReport> Triggers;
  bool IsSettled = false; ///< Whether the coefficients are final.
  /// Those of the maps and then the surfaces, if least squares has settled
  /// them.
  std::vector<ParametricMap> StandardErrors;
};

/// Refits the coefficients of \p T, which is explained, without some of the
/// data, and predicts that as hsynth-predict would. Nothing for too few
/// samples.
std::optional<Validation> validate(const Observations &Seen, const Trial &T);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_TRIAL_H
