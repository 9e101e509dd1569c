#include "Trial.h"

#include "Export.h"
#include "hsynth/Analysis/Prediction.h"

#include <cmath>

namespace hsynth::identify {

/// Errors below this share of the range are put down to whatever solver made
/// the data.
static constexpr double SolverError = 1e-5;
/// The share of the runs that validation leaves out; or, with too few runs, of
/// the samples of each.
static constexpr double LeftOut = 0.3;
static constexpr size_t FewestRunsToLeaveOut = 3;
/// A prediction counts as no worse than this many ranges off.
static constexpr double WorstError = 10;
/// The share of switches that may be spontaneous in a conclusive trial.
static constexpr double RareShare = 0.1;

Trial::Trial(FlowClass Class, std::shared_ptr<const ClassData> Over,
             Candidate Fit)
    : Class(std::move(Class)), Over(std::move(Over)), Fit(std::move(Fit)) {
  assess();
}

void Trial::assess() {
  const DataSet &Data = data();
  Left = errorsOf(Data, Fit);
  double Count = Data.size(), Logs = 0;
  double Unlikely = 0.7 + std::sqrt(2 * std::log(Count * Data.Variables));
  IsComplete = IsPerfect = Fit.countCoefficients() + Fit.countStays() +
                               Data.States * Fit.Runs.size() <
                           Count * Data.Variables;
  for (size_t V = 0; V < Data.Variables; ++V) {
    double Own = std::sqrt(Left.Squares[V] / Count), Noise = Data.Noise[V];
    Logs += std::log(Own + SolverError);
    // The stairs of a coarse sensor look like drift.
    if (Own < SolverError || (Left.Largest[V] < 1.5 * Data.Rounding[V]))
      continue;
    double Smoothness = Left.Squares[V] / Left.Roughness[V];
    IsComplete &= Smoothness < 2 && Own < 2 * Noise;
    IsPerfect &=
        IsComplete && Smoothness < 1.05 + 3 / std::sqrt(Count) &&
        std::max(Left.Drift[V], Left.Largest[V] / 1.3) < Unlikely * Own;
  }
  Deviation = std::exp(Logs / Data.Variables);
}

void Trial::explain(const Freedom &May) {
  if (Triggers)
    return;
  Triggers = learnTriggers(data(), Fit, May, !IsComplete);
  assess();
}

bool Trial::isConclusive() const {
  return IsPerfect && Triggers &&
         Triggers->Spontaneous <= RareShare * Triggers->Switches;
}

double Trial::score() const {
  const DataSet &Data = data();
  double Switches =
      Triggers ? Triggers->Loose : Fit.countStays() - Fit.Runs.size();
  double Parameters = Fit.countCoefficients() + 2.0 * Fit.Locations +
                      Fit.transitions().size() + Switches / 2 +
                      Data.Hidden.size() * Fit.Runs.size() / 2.0;
  return 2 * Data.Variables * std::log(Deviation) +
         penaltyOf(Data) * Parameters / Data.size();
}

/// Ends \p R before sample \p End.
static void truncate(Run &R, size_t End) {
  R.Range.End = End;
  while (R.Stays.size() > 1 && R.Stays.back().First + 1 >= End)
    R.Stays.pop_back();
}

/// The samples \p Range of \p Data in the user's units, but for unknown ones.
static Trace scenarioOf(const Observations &Seen, const DataSet &Data,
                        Span Range) {
  Trace T{"", {}, Matrix(Data.Variables), Matrix(Data.Holds.size())};
  for (size_t K = Range.Begin; K < Range.End; ++K) {
    T.Times.push_back(Seen.timeOf(K));
    auto Value = [&](size_t J) {
      return (Data.at(K)[J] + Data.Centres[J]) * Data.Ranges[J];
    };
    for (size_t V = 0; V < Data.Variables; ++V)
      T.Values[V].push_back(Data.isKnown(K, V) ? Value(V) : EmptyCell);
    for (size_t J = Data.States; J < Data.Width; ++J)
      T.Inputs[J - Data.States].push_back(Value(J));
  }
  return T;
}

std::optional<Validation> validate(const Observations &Seen, const Trial &T) {
  const DataSet &Data = T.data();
  PredictionOptions Options;
  Candidate Rest = T.Fit;
  std::vector<Trace> Scenarios;
  std::vector<size_t> Unscored;
  size_t Runs = Rest.Runs.size();
  size_t Out = Runs < FewestRunsToLeaveOut ? 0 : std::ceil(LeftOut * Runs);
  for (size_t I = Out > 0 ? Runs - Out : 0; I < Runs; ++I) {
    Span Range = Rest.Runs[I].Range;
    if (Range.size() < 2 * Options.WarmUp)
      continue;
    Scenarios.push_back(scenarioOf(Seen, Data, Range));
    Unscored.push_back(Out > 0 ? 0 : (1 - LeftOut) * Range.size());
    if (Out == 0)
      truncate(Rest.Runs[I], Range.Begin + Unscored.back());
  }
  if (Scenarios.empty())
    return std::nullopt;
  Rest.Runs.resize(Runs - Out);
  Objective Goal = likelihoodOf(Data, T.Fit, T.freedom());
  Goal.Iterations = 6;
  fitCandidate(Data, Rest, Goal);
  // What only the runs left out show of the structure stays in the model.
  Candidate Whole = T.Fit;
  std::tie(Whole.Maps, Whole.Surfaces) = std::tie(Rest.Maps, Rest.Surfaces);
  Automaton Model = exportModel(Seen, Data, Whole);
  Model.Executions.resize(Runs - Out);
  Model.Noise = exportModel(Seen, Data, T.Fit).Noise;

  std::vector<Prediction> Predictions = predictAll(Model, Scenarios, Options);
  std::vector<PredictionError> Total(Data.Variables);
  for (size_t I = 0; I < Scenarios.size(); ++I) {
    for (State &Column : Scenarios[I].Values)
      std::fill_n(Column.begin(), Unscored[I], EmptyCell);
    std::vector<PredictionError> Own =
        scorePrediction(Predictions[I], Scenarios[I]);
    for (size_t V = 0; V < Data.Variables; ++V)
      Total[V].include(Own[V]);
  }
  Validation Result{{}, Out};
  for (size_t V = 0; V < Data.Variables; ++V)
    Result.Errors.push_back(
        std::fmin(Total[V].rootMeanSquare() / Data.Ranges[V], WorstError));
  return Result;
}

} // namespace hsynth::identify
