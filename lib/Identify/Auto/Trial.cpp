#include "Trial.h"

#include "Export.h"
#include "hsynth/Identify/Tuning.h"

#include <cmath>
#include <utility>

namespace hsynth::identify {

/// Errors below this share of the range are put down to whatever solver made
/// the data.
static constexpr double SolverError = 1e-5;

Trial::Trial(FlowClass Class, std::shared_ptr<const ClassData> Over,
             Candidate Fit)
    : Assessment{std::move(Class)}, Over(std::move(Over)), Fit(std::move(Fit)) {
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
  bool WasPerfect = IsPerfect;
  Triggers = learnTriggers(data(), Fit, May, !IsComplete);
  assess();
  // Triggers are made rigid only if that costs no more than chance would.
  IsPerfect |= WasPerfect && IsComplete;
}

void Trial::settleTerms(const DataSet &Data, const Freedom &May) {
  Objective Goal = likelihoodOf(Data, Fit, May);
  chooseEntries(Data, Fit, Goal, May);
  connect(Data, Fit);
  StandardErrors = standardErrors(Data, Fit, Goal);
  IsSettled = true;
}

bool Trial::isConclusive() const {
  return IsPerfect && Triggers && 2 * Triggers->Astray < Fit.Runs.size() + 1 &&
         Triggers->Spontaneous <= tuning::RareShare * Triggers->Switches;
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
  bool IsCut = std::exchange(R.Range.End, End) != End;
  while (IsCut && R.Stays.size() > 1 && R.Stays.back().First + 1 >= End)
    R.Stays.pop_back();
}

std::optional<Validation> validate(const Observations &Seen, const Trial &T) {
  const DataSet &Data = T.data();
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
