#include "Descent.h"

#include "SlopeSweep.h"
#include "hsynth/Solver/LevenbergMarquardt.h"

#include <cmath>

namespace hsynth::identify::constant {
namespace {

/// Residuals below this are rounding errors.
constexpr double Roundoff = 1e-14;

class NormProblem final : DampedProblem {
public:
  NormProblem(const DataSet &Data, const ConstantFit &Start,
              const Conditions &Given)
      : Now(Start), Data(Data), Bounds(Given.Bounds), Next(Start),
        Norm{.Emphasis = Given.Emphasis}, Sweep(Data, Start) {}

  /// Sets the fit's error.
  void measure() {
    Sweep.expand(Now, Norm, Here);
    Now.Error = Here.Error;
  }

  /// Takes the step into the bounds, whatever it costs.
  void enterBounds() {
    Sweep.step(Now, Here, {.Lines = tuning::SquaresDamping}, Bounds, Next);
    std::swap(Now, Next);
    measure();
  }

  void minimize(tuning::Descent::Round Round, double Tolerance) {
    Norm.Level = Round.Level;
    Norm.Unit = std::max(Now.Error, Roundoff);
    measure();
    LevenbergMarquardtOptions Options = tuning::DescentDamping;
    Options.MaxTrials = Options.MaxRejections = Round.Trials;
    Options.Tolerance = Tolerance * Norm.power();
    if (Round.Level == 0)
      Options.InitialDamping = tuning::SquaresDamping;
    levenbergMarquardt(*this, Options);
    Now.Error = Here.Error;
  }

  ConstantFit Now;

private:
  // Each trial is expanded while its cost is summed up.
  double linearize() override { return Here.Cost; }
  double tryStep(double Caution) override {
    double PerStay = Here.Cost / Now.countStays();
    Sweep.step(Now, Here,
               {Caution * Here.Weight / Data.Values.size(),
                (Caution + tuning::DurationDamping) * PerStay,
                (Caution + tuning::SwitchDamping) * PerStay},
               Bounds, Next);
    Sweep.expand(Next, Norm, There);
    return There.Cost;
  }
  void accept() override {
    std::swap(Now, Next);
    std::swap(Here, There);
  }
  bool isSolved() const override { return Here.Error <= Roundoff; }

  const DataSet &Data;
  std::span<const LinearConstraint> Bounds;
  ConstantFit Next;
  PowerNorm Norm;
  SlopeSweep Sweep;
  LocalModel Here, There;
};

} // namespace

void descend(const DataSet &Data, ConstantFit &Fit, const tuning::Descent &Plan,
             const Conditions &Given) {
  NormProblem Problem(Data, Fit, Given);
  Problem.measure();
  // A plan that skips least squares is for a fit that is close already.
  bool IsClose = Plan.Rounds.front().Level > 0;
  if (!IsClose && !Given.Bounds.empty())
    Problem.enterBounds();
  Fit.Error = IsClose ? Problem.Now.Error : Infinity;
  for (tuning::Descent::Round Round : Plan.Rounds) {
    if (Round.Trials == 0 || !std::isfinite(Problem.Now.Error))
      break;
    Problem.minimize(Round, Plan.Tolerance);
    if (Problem.Now.Error < Fit.Error)
      Fit = Problem.Now;
  }
}

const tuning::Descent &finalDescentOn(const DataSet &Data) {
  return Data.Values.size() < tuning::LongDataValues ? tuning::FinalDescent
                                                     : tuning::LongDescent;
}

void balance(const DataSet &Data, ConstantFit &Fit, double Target,
             std::span<const LinearConstraint> Bounds) {
  if (Data.Width == 1)
    return;
  ConstantFit Even = Fit;
  descend(Data, Even, tuning::SquaresDescent, {.Bounds = Bounds});
  State Emphasis = variableErrors(Data, Even);
  for (double &Entry : Emphasis)
    Entry = std::min(tuning::MostEmphasis, Even.Error / (Entry + Tiny));
  if (Data.Values.size() >= tuning::LongDataValues &&
      std::ranges::max(Emphasis) < tuning::LeastEmphasis)
    return;
  descend(Data, Even, tuning::QuickDescent, {Emphasis, Bounds});
  double Limit = tuning::BalanceSlack * Fit.Error;
  if (Fit.Error <= Target)
    Limit = std::min(Limit, Target);
  for (int Try = 0;
       Try < tuning::BalanceTries && std::ranges::max(Emphasis) > 1; ++Try) {
    descend(Data, Even, finalDescentOn(Data), {Emphasis, Bounds});
    Even.Error = std::ranges::max(variableErrors(Data, Even));
    if (Even.Error <= Limit) {
      Fit = std::move(Even);
      return;
    }
    // Eases the others by twice what the largest is over.
    double Excess = std::pow(Even.Error / Fit.Error, 2);
    for (double &Entry : Emphasis)
      Entry = std::max(Entry / Excess, 1.0);
  }
}

} // namespace hsynth::identify::constant
