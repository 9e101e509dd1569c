#include "Trial.h"

#include "hsynth/Identify/Selection.h"
#include "hsynth/Identify/Tuning.h"

#include <cmath>
#include <utility>

namespace hsynth::identify {

double Assessment::approximationScore(double Price) const {
  double Ahead = (Predicts ? Predicts->worst() : Deviation) + Deviation / 2;
  return std::lerp(std::log(Deviation), std::log(Ahead),
                   tuning::PredictionWeight) +
         Price;
}

Trial::Trial(FlowClass Class, std::shared_ptr<const ClassData> Over,
             Candidate Fit)
    : Assessment{std::move(Class)}, Over(std::move(Over)), Fit(std::move(Fit)) {
  assess();
}

/// Whether a hidden state of \p D settles between two samples in every
/// location, where noise hides it.
static bool hasIdleState(const DataSet &Data, const Candidate &D) {
  if (std::ranges::max(Data.Noise) <= tuning::ExactNoise)
    return false;
  for (size_t H = Data.Variables; H < Data.States; ++H)
    if (std::ranges::all_of(std::span(D.Maps).first(D.Locations),
                            [&](const ParametricMap &Flow) {
                              return Flow.entry(H, H) < -tuning::IdleDecay;
                            }))
      return true;
  return false;
}

void Trial::assess() {
  const DataSet &Data = data();
  Left = errorsOf(Data, Fit);
  bool IsRigid = Triggers && Triggers->isMostlyRigid();
  NoiseVerdict Verdict = judgeErrors(Data, Fit, Left, tuning::SolverError,
                                     IsRigid ? tuning::RigidLeniency : 1);
  IsComplete = Verdict.IsComplete && !hasIdleState(Data, Fit);
  IsFiltered = Verdict.IsFiltered;
  IsPerfect = IsComplete && !Verdict.Drifts;
  double Logs = 0;
  for (double Squares : Left.Squares)
    Logs += std::log(std::sqrt(Squares / Data.size()) + tuning::SolverError);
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
         Triggers->explainsNearlyAll();
}

double Trial::score() const {
  const DataSet &Data = data();
  double Switches = Triggers ? Triggers->Loose : Fit.countSwitches();
  double Parameters = Fit.countCoefficients() + 2.0 * Fit.Locations +
                      Fit.transitions().size() + Switches / 2 +
                      Data.Hidden.size() * Fit.Runs.size() / 2.0;
  return 2 * Data.Variables * std::log(Deviation) +
         penaltyOf(Data) * Parameters / Data.size();
}

} // namespace hsynth::identify
