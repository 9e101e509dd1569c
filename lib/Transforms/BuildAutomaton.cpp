// The `build-automaton` pass.

#include "EpsilonOption.h"
#include "hsynth/Analysis/Certify.h"
#include "hsynth/Analysis/FamilyOfModels.h"
#include "hsynth/Analysis/Misfit.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Transforms/Passes.h"

#include <fmt/format.h>

#include <algorithm>

namespace hsynth {
namespace {

std::string describeMargins(const Module &M, const State &Margins) {
  std::string Text;
  for (size_t V = 0; V < Margins.size(); ++V)
    Text += fmt::format("{} {:.2g} for {}",
                        V ? "," : "epsilon includes a numerical margin of",
                        Margins[V], quoteIfNeeded(M.Variables[V]));
  return Text;
}

class BuildAutomatonPass final : public Pass {
public:
  BuildAutomatonPass()
      : Pass("build-automaton",
             "Add invariants, guards and the witness executions, and measure "
             "epsilon on them",
             Stage::Solution) {}

  void run(Module &M, PassContext &Context) override {
    State Targets = Target.targets(M);
    M.dropAfter(Stage::Family);
    CertifiedModel Built;
    std::string Hint;
    parallelFor(2, [&](size_t Task) {
      if (Task == 0)
        Built = buildAutomaton(M);
      else if (M.Constraints.empty())
        Hint = suggestRicherModel(M);
    });
    M.Model = std::move(Built.Model);
    if (M.Ranges) {
      // Outward rounding can carry the model just out of the tightest family.
      for (size_t V = 0; V < M.Variables.size(); ++V)
        M.Ranges->Epsilons[V] =
            std::max(M.Ranges->Epsilons[V], M.Model->Epsilons[V]);
      encloseFamily(M);
    }
    M.setNote("margin", describeMargins(M, Built.Margins));
    M.setNote("hint", Hint);
    if (Target.given())
      Context.MissedTarget =
          describeMisses(M.Model->Epsilons, Targets, M.Variables);
    Context.count("locations", M.Model->Locations.size());
    Context.count("transitions", M.Model->Transitions.size());
  }

private:
  EpsilonOption Target{*this,
                       "Exit with status 1 if the certified epsilon is larger"};
};

} // namespace

std::unique_ptr<Pass> createBuildAutomatonPass() {
  return std::make_unique<BuildAutomatonPass>();
}

} // namespace hsynth
