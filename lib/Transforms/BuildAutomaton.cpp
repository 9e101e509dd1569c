// The `build-automaton` pass.

#include "EpsilonOption.h"
#include "hsynth/Analysis/Certify.h"
#include "hsynth/Analysis/FamilyOfModels.h"
#include "hsynth/Analysis/Guards.h"
#include "hsynth/Analysis/Misfit.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Transforms/Passes.h"

#include <algorithm>

namespace hsynth {
namespace {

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
    State Margins;
    std::string Hint;
    parallelFor(2, [&](size_t Task) {
      if (Task == 0) {
        M.Model = buildStructure(M);
        Margins = certify(M, &*M.Rows);
        boundBySamples(M, Margins);
      } else if (M.Constraints.empty()) {
        Hint = suggestRicherModel(M);
      }
    });
    if (M.Ranges) {
      // Outward rounding can carry the model just out of the tightest family.
      for (size_t V = 0; V < M.Variables.size(); ++V)
        M.Ranges->Epsilons[V] =
            std::max(M.Ranges->Epsilons[V], M.Model->Epsilons[V]);
      encloseFamily(M);
    }
    M.setNote("margin", describeMargins(M, Margins));
    M.setNote("hint", Hint);
    Target.reportMisses(Targets, M, Context);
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
