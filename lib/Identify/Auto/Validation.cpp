#include "Validation.h"

#include "hsynth/Analysis/Prediction.h"
#include "hsynth/Identify/Tuning.h"

#include <cmath>

namespace hsynth::identify {

double Assessment::approximationScore(double Price) const {
  double Ahead = (Predicts ? Predicts->worst() : Deviation) + Deviation / 2;
  return std::lerp(std::log(Deviation), std::log(Ahead),
                   tuning::PredictionWeight) +
         Price;
}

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

} // namespace hsynth::identify
