// Local search for the best candidate with a given number of locations.

#ifndef HSYNTH_LIB_IDENTIFY_CONSTANT_LOCALSEARCH_H
#define HSYNTH_LIB_IDENTIFY_CONSTANT_LOCALSEARCH_H

#include "Criterion.h"
#include "Decoder.h"

namespace hsynth::identify::constant {

/// Makes a fitted candidate. Moves are tried in parallel.
using Move = std::function<ConstantFit()>;

/// The results of \p Moves, the best first.
std::vector<ConstantFit> rank(std::span<const Move> Moves);
/// Replaces \p Best with \p Other if that scores better, and says so.
bool keepBetter(ConstantFit &Best, ConstantFit Other);
/// Its size, error and score, for the debug log.
std::string describe(const ConstantFit &Fit);

/// Every candidate that it returns is fitted and scored.
class LocalSearch : public SelectionCriterion {
public:
  using SelectionCriterion::SelectionCriterion;

  /// Also removes the stays that the fit has no use for.
  ConstantFit fit(ConstantFit Fit,
                  const tuning::Descent &Plan = tuning::QuickDescent) const;
  /// Finds new executions for the slopes of \p Flows.
  ConstantFit redecode(const ConstantFit &Flows,
                       const TransitionCosts &Costs) const;
  /// Fits a first candidate, and decodes it anew if that is better.
  ConstantFit start(ConstantFit Fit) const;
  /// Decodes \p Fit in several ways for as long as that helps.
  ConstantFit improve(ConstantFit Fit, int Rounds) const;
  /// \p Fit with one more slope to choose from, or one fewer.
  ConstantFit addLocation(ConstantFit Fit, const double *Slope) const;
  ConstantFit removeLocation(const ConstantFit &Fit, size_t Location) const;

private:
  ConstantFit redecodeAt(const ConstantFit &Fit, double Price) const;
  /// Removes switches and transitions until \p Fit is within the limits.
  ConstantFit confine(ConstantFit Fit) const;
  /// Decodes \p Fit without the \p Count least used of its transitions, passing
  /// over the first \p Skip.
  ConstantFit prune(const ConstantFit &Fit, size_t Skip, size_t Count) const;
};

} // namespace hsynth::identify::constant

#endif // HSYNTH_LIB_IDENTIFY_CONSTANT_LOCALSEARCH_H
