// The `solve-lp` pass.

#include "EpsilonOption.h"
#include "hsynth/Analysis/AffineProgram.h"
#include "hsynth/Analysis/ExplicitProgram.h"
#include "hsynth/Analysis/Misfit.h"
#include "hsynth/Analysis/SlopeFit.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace {

class SolveLPPass final : public Pass {
public:
  SolveLPPass()
      : Pass("solve-lp",
             "Find the flows and initial states with the least epsilon",
             Stage::Polyhedron) {}

  void run(Module &M, PassContext &Context) override {
    bool Single = Method.Value == "single";
    if (M.Shapes && (Single || objective() != Objective::Largest))
      fail("{} applies to constant flows without resets only",
           Single ? "the single LP" : "the summed deviation");
    if (Single && objective() != Objective::Largest)
      fail("the single LP minimises epsilon only");

    M.dropAfter(Stage::Polyhedron);
    // Scales matter only where matrices or constraints couple the variables.
    bool Coupled = M.Shapes || !M.Constraints.empty();
    State Scales = variableScales(M.Traces, Coupled && Scale.byRange());
    if (Coupled && Target.given()) {
      State Targets = Target.targets(M);
      Scales = variableScales(M.Traces, /*ByRange=*/true);
      for (size_t V = 0; V < Scales.size(); ++V)
        Scales[V] = std::clamp(Targets[V], 1e-15 * Scales[V], Scales[V]);
    }
    if (M.Shapes) {
      M.Point = solveAffine(M, Scales, Scale.byRange() && !Target.given(),
                            Context.Diags);
    } else if (Single) {
      M.Point = solveExplicit(M);
    } else {
      SlopeFitResult Fit = fitSlopes(M, objective(), Scales);
      M.Point = std::move(Fit.Point);
      Context.count("rounds", Fit.Rounds);
      Context.count("rows generated", Fit.Rows);
    }
    if (!M.Shapes || M.Shapes->Jumps.empty())
      warnOfJumps(M, Context.Diags);
  }

private:
  Objective objective() const {
    if (Goal.Value == "max")
      return Objective::Largest;
    return Goal.Value == "sum" ? Objective::Sum : Objective::LargestThenSum;
  }

  static void warnOfJumps(const Module &M, const Diagnostics &Diags) {
    for (auto [T, Sample, V] : findLimitingRepeats(M))
      Diags.warn(fmt::format(
          "the epsilon of {} is limited by a jump: trace {} has different "
          "values at the repeated time {}; --resets can model it",
          quoteIfNeeded(M.Variables[V]), quoteIfNeeded(M.Traces[T].Name),
          M.Traces[T].Times[Sample]));
  }

  ChoiceOption Goal{*this,
                    "objective",
                    "Minimise the largest deviation; the summed deviation "
                    "among the models with the least epsilon; or the summed "
                    "deviation alone",
                    {"max", "max-then-sum", "sum"}};
  ChoiceOption Method{*this,
                      "method",
                      "Generate rows as needed, variable by variable; or solve "
                      "the paper's one LP with all rows, which is slow",
                      {"lazy", "single"}};
  ScaleOption Scale{*this};
  EpsilonOption Target{*this,
                       "Weigh coupled variables by these targets instead"};
};

} // namespace

std::unique_ptr<Pass> createSolveLPPass() {
  return std::make_unique<SolveLPPass>();
}

} // namespace hsynth
