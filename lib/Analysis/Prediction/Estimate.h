// The most probable start of a scenario: a search over locations, states and
// the spontaneous switches of the warm-up.
//
// A fit finds only the nearest optimum, and a switch moves only if it lies
// among the rows. So the rows are taken in by windows that double. A few
// hypotheses live on from each window, and new ones join them: a stay in each
// location, a stay that a hidden state ends within the window, and a
// spontaneous switch.

#ifndef HSYNTH_LIB_ANALYSIS_PREDICTION_ESTIMATE_H
#define HSYNTH_LIB_ANALYSIS_PREDICTION_ESTIMATE_H

#include "Prior.h"
#include "Runner.h"

namespace hsynth {

/// Also sets the fields of \p Into that describe the estimate. The options'
/// warm-up must not exceed the scenario.
RunStart estimateStart(const Automaton &Model, const Trace &Scenario,
                       const StartPrior &Prior,
                       const PredictionOptions &Options, Runner &Runs,
                       Prediction &Into);

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_PREDICTION_ESTIMATE_H
