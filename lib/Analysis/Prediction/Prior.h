// Where a model's runs tend to start, before any row of a scenario is seen.
//
// The evidence is the starts of its executions, or else its initial sets. Each
// state gets a Cauchy distribution: its centre decides what a warm-up cannot
// tell, and its tails let a warm-up put the start far outside the known range.

#ifndef HSYNTH_LIB_ANALYSIS_PREDICTION_PRIOR_H
#define HSYNTH_LIB_ANALYSIS_PREDICTION_PRIOR_H

#include "hsynth/IR/Automaton.h"

namespace hsynth {

struct StartPrior {
  /// The first \p Variables states are measured.
  StartPrior(const Automaton &Model, size_t Variables);

  struct Distribution {
    double Cost = 0; ///< The negative logarithm of the location's probability.
    State Centre, Width;
  };
  std::vector<Distribution> Locations;
  State Ranges; ///< Of each state, over all that the model knows; positive.

  /// The negative logarithm of the density, up to a constant.
  double costOf(uint32_t Location, const State &X) const;
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_PREDICTION_PRIOR_H
