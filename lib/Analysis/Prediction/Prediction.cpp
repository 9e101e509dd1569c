#include "hsynth/Analysis/Prediction.h"

#include "Estimate.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <cassert>
#include <cmath>

namespace hsynth {

/// How much more often a Zeno run may switch if its invariants demand it.
static constexpr size_t ZenoRefinement = 10;

/// Runs over all rows. A Zeno run is kept within its invariants if it can be;
/// if not, its rows go on while its execution ends.
static void runWhole(const Trace &Scenario, const RunStart &Start,
                     size_t ZenoSwitches, Runner &Runs, Prediction &Into) {
  double Open = Scenario.Times[std::max<size_t>(Into.WarmUp, 1) - 1];
  RunOptions Options{.Rows = Scenario.size(),
                     .FindsBreach = true,
                     .OpenFrom = Open,
                     .ZenoSwitches = ZenoSwitches,
                     .ConfinesZeno = true};
  Runs.run(Start, Options, Into);
  auto IsStuck = [&] {
    return Into.Outcome == Ending::Zeno ||
           (Into.ZenoSince && Into.Breached &&
            Into.Breached->Time >= *Into.ZenoSince);
  };
  if (IsStuck()) {
    Options.ZenoSwitches =
        ZenoRefinement * std::max(ZenoSwitches, 2 * Scenario.size());
    Runs.run(Start, Options, Into);
  }
  if (IsStuck()) {
    Options.ZenoSwitches = ZenoSwitches;
    Options.ConfinesZeno = false;
    Runs.run(Start, Options, Into);
  }
  if (IsStuck() && Into.ZenoSince) {
    std::vector<Step> &Steps = Into.Run.Steps;
    while (Steps.size() > 1 && Steps.back().Until > *Into.ZenoSince)
      Steps.pop_back();
    Into.Outcome = Ending::Zeno;
    if (Into.Breached && Into.Breached->Time >= *Into.ZenoSince)
      Into.Breached.reset();
  }

  Into.Run.TraceName = Scenario.Name;
}

Prediction runTriggers(const Automaton &Model, const Trace &Scenario,
                       uint32_t Location, const State &Initial) {
  assert(Initial.size() == Model.countStates());
  Runner Runs(Model, Scenario);
  Prediction Result;
  runWhole(Scenario, {Location, Initial, {}}, 0, Runs, Result);
  return Result;
}

std::vector<Prediction> predictAll(const Automaton &Model,
                                   std::span<const Trace> Scenarios,
                                   const PredictionOptions &Options,
                                   std::span<const size_t> WarmUps) {
  assert(Options.Initial.empty() ||
         Options.Initial.size() == Model.countStates());
  std::vector<Prediction> Results(Scenarios.size());
  if (Scenarios.empty())
    return Results;
  StartPrior Prior(Model, Scenarios.front().Values.size());
  parallelFor(Scenarios.size(), [&](size_t I) {
    const Trace &Scenario = Scenarios[I];
    PredictionOptions Own = Options;
    Own.WarmUp = std::min(WarmUps.empty() ? Options.WarmUp : WarmUps[I],
                          Scenario.size());
    Runner Runs(Model, Scenario);
    RunStart Start =
        estimateStart(Model, Scenario, Prior, Own, Runs, Results[I]);
    runWhole(Scenario, Start, Options.ZenoSwitches, Runs, Results[I]);
  });
  return Results;
}

Prediction predict(const Automaton &Model, const Trace &Scenario,
                   const PredictionOptions &Options) {
  return std::move(predictAll(Model, {&Scenario, 1}, Options).front());
}

double Prediction::errorAt(size_t Variable, size_t Row, double Value) const {
  double Error = States[Variable][Row] - Value;
  if (BeforeResets.empty())
    return Error;
  auto Reset = std::ranges::lower_bound(BeforeResets, Row, {},
                                        &std::pair<size_t, State>::first);
  if (Reset == BeforeResets.end() || Reset->first != Row)
    return Error;
  double Before = Reset->second[Variable] - Value;
  return std::abs(Before) < std::abs(Error) ? Before : Error;
}

double PredictionError::mean() const {
  return Count == 0 ? 0 : Sum / static_cast<double>(Count);
}

double PredictionError::rootMeanSquare() const {
  return Count == 0 ? 0 : std::sqrt(Squares / static_cast<double>(Count));
}

void PredictionError::include(const PredictionError &Other) {
  Count += Other.Count;
  Sum += Other.Sum;
  Squares += Other.Squares;
  Largest = std::max(Largest, Other.Largest);
}

std::vector<PredictionError> scorePrediction(const Prediction &Predicted,
                                             const Trace &Truth) {
  assert(Truth.size() == Predicted.Locations.size());
  std::vector<PredictionError> Errors(Truth.Values.size());
  for (size_t V = 0; V < Errors.size(); ++V)
    for (size_t Row = Predicted.WarmUp; Row < Truth.size(); ++Row) {
      if (std::isnan(Truth.Values[V][Row]))
        continue;
      double Error = std::abs(Predicted.errorAt(V, Row, Truth.Values[V][Row]));
      if (std::isnan(Error))
        Error = Infinity;
      Errors[V].include({1, Error, Error * Error, Error});
    }
  return Errors;
}

} // namespace hsynth
