// How well a model predicts samples that its coefficients were not fitted to.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_VALIDATION_H
#define HSYNTH_LIB_IDENTIFY_AUTO_VALIDATION_H

#include "../Search/Trial.h"
#include "Observations.h"

namespace hsynth::identify {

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

/// Refits the coefficients of \p T, which is explained, without some of the
/// data, and predicts that as hsynth-predict would. Nothing for too few
/// samples.
std::optional<Validation> validate(const Observations &Seen, const Trial &T);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_VALIDATION_H
