#include "hsynth/Solver/LevenbergMarquardt.h"

#include "hsynth/Support/DebugLog.h"

#include <algorithm>
#include <cassert>

namespace hsynth {

std::string_view describe(Termination Why) {
  switch (Why) {
  case Termination::Converged:
    return "converged";
  case Termination::Solved:
    return "solved";
  case Termination::Stalled:
    return "no step lowers the cost";
  case Termination::Exhausted:
    break;
  }
  return "out of steps";
}

static Termination takeDampedSteps(DampedProblem &Problem,
                                   const LevenbergMarquardtOptions &Options,
                                   LevenbergMarquardtSummary &Summary) {
  double Damping = Options.InitialDamping, Enough = 1 - Options.Tolerance;
  for (int Rejections = 0; Rejections < Options.MaxRejections;) {
    if (Problem.isSolved())
      return Termination::Solved;
    if (Summary.Steps >= Options.MaxSteps ||
        Summary.Trials >= Options.MaxTrials)
      return Termination::Exhausted;
    if (Rejections == 0)
      Summary.Cost = Problem.linearize();
    double Before = Summary.Cost, After = Problem.tryStep(Damping);
    ++Summary.Trials;
    HSYNTH_DEBUG(Steps, "{}: cost {:.6g} to {:.6g} with damping {:.3g}{}",
                 Options.Name, Before, After, Damping,
                 After < Before ? "" : ", rejected");
    if (!(After < Before)) {
      if (After * Enough < Before && Damping < Options.LightDamping)
        return Termination::Converged;
      Damping = std::max(Damping * Options.Growth, Options.RetryDamping);
      ++Rejections;
      continue;
    }
    Problem.accept();
    Summary.Cost = After;
    ++Summary.Steps;
    if (!(After < Before * Enough) && Damping < Options.HeavyDamping)
      return Termination::Converged;
    Damping *= Rejections == 0 ? Options.Decay : Options.SlowDecay;
    Rejections = 0;
  }
  return Termination::Stalled;
}

LevenbergMarquardtSummary
levenbergMarquardt(DampedProblem &Problem,
                   const LevenbergMarquardtOptions &Options) {
  assert(Options.Growth > 1 && Options.RetryDamping > 0 &&
         "a rejected step would be tried again unchanged");
  LevenbergMarquardtSummary Summary;
  Summary.Why = takeDampedSteps(Problem, Options, Summary);
  HSYNTH_DEBUG(Fit, "{}: cost {:.6g} after {} of {} steps tried; {}",
               Options.Name, Summary.Cost, Summary.Steps, Summary.Trials,
               describe(Summary.Why));
  return Summary;
}

} // namespace hsynth
