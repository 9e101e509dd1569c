// What a model expects a scenario to do: a run by its triggers, from a start
// that is estimated from the scenario's first rows.
//
// A scenario is a trace with the model's variables and inputs, in its order;
// any of its values may be empty. Guards, invariants, initial sets, executions
// and noise are used where the model has them, and none is needed.
// docs/prediction.md gives the rules of a run and the method of the estimate.

#ifndef HSYNTH_ANALYSIS_PREDICTION_H
#define HSYNTH_ANALYSIS_PREDICTION_H

#include "hsynth/Analysis/Simulation.h"

#include <optional>
#include <span>
#include <utility>
#include <vector>

namespace hsynth {

struct PredictionOptions {
  /// How many rows the start is estimated from. The values of later rows are
  /// not looked at.
  size_t WarmUp = 20;
  /// What is known of the start: the location, and either no values or one for
  /// each state, with EmptyCell where it is to be estimated.
  std::optional<uint32_t> Location;
  State Initial;
  /// A Zeno run goes on by switching about this often over the whole scenario,
  /// and at least twice per row. More is slower and nearer to the limit.
  size_t ZenoSwitches = 0;
};

struct Prediction {
  /// Begins at the scenario's first time, outside the triggers of its location.
  /// It lasts until the last time if the outcome is Ending::Complete.
  Execution Run;
  /// Overflow if the flow escapes, and Zeno if no execution can go on because
  /// the invariants leave it no room.
  Ending Outcome = Ending::Complete;
  size_t WarmUp = 0; ///< The rows that the estimate has used.

  /// [state][row]. A row at a switch has the state after it, unless the next
  /// row has the same time. Rows after an overflow have empty cells.
  Matrix States;
  std::vector<uint32_t> Locations; ///< Of each row.
  /// The state before the reset, for each row that falls on one; by row.
  std::vector<std::pair<size_t, State>> BeforeResets;

  /// From when switches came so fast that they were spaced out.
  std::optional<double> ZenoSince;
  struct Moment {
    double Time = 0;
    uint32_t Location = 0;
    int32_t Via = NoIndex;
  };
  /// The first row after the warm-up at which a spontaneous transition is
  /// enabled, or the first such transition that is taken.
  std::optional<Moment> OpenSince;
  /// Where the run first fails to be an execution of the model: at the guard of
  /// a transition, or else at the invariant.
  std::optional<Moment> Breached;

  /// The states of which the warm-up tells less than the model's own starts.
  std::vector<uint32_t> Assumed;
  /// Another location at the end of the warm-up that is almost as probable.
  std::optional<uint32_t> Rival;
  /// The scatter of each variable around the run in the warm-up, but for
  /// outliers; zero where it has no value there.
  State Scatter;

  /// The prediction less \p Value, on the nearer side of a reset.
  double errorAt(size_t Variable, size_t Row, double Value) const;
};

/// The run from \p Initial in \p Location, with nothing estimated.
Prediction runTriggers(const Automaton &Model, const Trace &Scenario,
                       uint32_t Location, const State &Initial);

Prediction predict(const Automaton &Model, const Trace &Scenario,
                   const PredictionOptions &Options = {});

/// One for each scenario, made in parallel. \p WarmUps, if given, has each
/// one's own number of rows.
std::vector<Prediction> predictAll(const Automaton &Model,
                                   std::span<const Trace> Scenarios,
                                   const PredictionOptions &Options = {},
                                   std::span<const size_t> WarmUps = {});

/// For each condition of \p Cause, a depth that the data cannot tell from none.
/// A trigger that a stay begins so little inside, on its way out, does not
/// fire.
State doubtsOf(const Automaton &Model, const Trigger &Cause);

/// The errors of one variable. They are infinite after an overflow.
struct PredictionError {
  size_t Count = 0;
  double Sum = 0, Squares = 0, Largest = 0; ///< Of the absolute errors.

  /// Both are zero without any value.
  double mean() const;
  double rootMeanSquare() const;
  void include(const PredictionError &Other);
};

/// For each variable, over the values that \p Truth has after the warm-up.
std::vector<PredictionError> scorePrediction(const Prediction &Predicted,
                                             const Trace &Truth);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_PREDICTION_H
