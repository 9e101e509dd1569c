#include "Validation.h"

#include "Export.h"
#include "hsynth/Analysis/Prediction.h"
#include "hsynth/Identify/Tuning.h"

#include <cassert>
#include <cmath>
#include <utility>

namespace hsynth::identify {

Holdout::Holdout(const Observations &Seen)
    : Kept(Seen.Data.Traces), Data(Seen.Data) {
  size_t Runs = Kept.size();
  size_t Out = Runs < tuning::FewestRunsToLeaveOut
                   ? 0
                   : std::ceil(tuning::LeftOut * Runs);
  for (size_t I = Out > 0 ? Runs - Out : 0; I < Runs; ++I) {
    if (Kept[I].size() < 2 * PredictionOptions().WarmUp)
      continue;
    Scenarios.push_back(Seen.scenario(Kept[I]));
    Unscored.push_back(Out > 0 ? 0 : (1 - tuning::LeftOut) * Kept[I].size());
    if (Out == 0)
      Kept[I].End = Kept[I].Begin + Unscored.back();
  }
  Kept.resize(Runs - Out);
}

std::optional<Validation> Holdout::validate(const Automaton &Model) const {
  if (Scenarios.empty())
    return std::nullopt;
  std::vector<Prediction> Predictions = predictAll(Model, Scenarios);
  std::vector<PredictionError> Total(Data.Variables);
  for (size_t I = 0; I < Scenarios.size(); ++I) {
    Trace Truth = Scenarios[I];
    for (State &Column : Truth.Values)
      std::fill_n(Column.begin(), Unscored[I], EmptyCell);
    std::vector<PredictionError> Own = scorePrediction(Predictions[I], Truth);
    for (size_t V = 0; V < Data.Variables; ++V)
      Total[V].include(Own[V]);
  }
  Validation Result{true, {}, Data.Traces.size() - Kept.size()};
  for (size_t V = 0; V < Data.Variables; ++V) {
    Result.Errors.push_back(std::fmin(
        Total[V].rootMeanSquare() / Data.Ranges[V], tuning::WorstPrediction));
    double Sum = 0, Squares = 0;
    for (size_t K = 0; K < Data.size(); ++K) {
      Sum += Data.at(K)[V] / Data.size();
      Squares += Data.at(K)[V] * Data.at(K)[V] / Data.size();
    }
    double Spread = std::sqrt(std::max(Squares - Sum * Sum, 0.0));
    Result.IsFair &=
        Result.Errors[V] <=
        std::max(std::min(tuning::FairShare * Spread, tuning::FairPrediction),
                 2 * Data.Noise[V] + tuning::NearExact);
  }
  return Result;
}

/// Ends \p R before sample \p End.
static void truncate(Run &R, size_t End) {
  bool IsCut = std::exchange(R.Range.End, End) != End;
  while (IsCut && R.Stays.size() > 1 && R.Stays.back().First + 1 >= End)
    R.Stays.pop_back();
}

std::optional<Validation> validate(const Observations &Seen, const Trial &T) {
  const DataSet &Data = T.data();
  assert(T.Triggers && Data.size() == Seen.Data.size());
  Holdout Split(Seen);
  Candidate Rest = T.Fit;
  Rest.Runs.resize(Split.Kept.size());
  for (size_t I = 0; I < Split.Kept.size(); ++I)
    truncate(Rest.Runs[I], Split.Kept[I].End);
  Objective Goal = likelihoodOf(Data, T.Fit, T.freedom());
  Goal.Iterations = tuning::RefitSteps;
  fitCandidate(Data, Rest, Goal);
  // What only the runs left out show of the structure stays in the model.
  Candidate Whole = T.Fit;
  std::tie(Whole.Maps, Whole.Surfaces) = std::tie(Rest.Maps, Rest.Surfaces);
  Automaton Model = exportModel(Seen, Data, Whole);
  Model.Executions.resize(Split.Kept.size());
  Model.Noise = exportModel(Seen, Data, T.Fit).Noise;
  return Split.validate(Model);
}

} // namespace hsynth::identify
