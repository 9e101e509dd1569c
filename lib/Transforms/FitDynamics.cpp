// The `fit-dynamics` pass.

#include "SearchPass.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace {

class FitDynamicsPass final : public SearchPass {
public:
  FitDynamicsPass()
      : SearchPass(
            "fit-dynamics",
            "Find locations with affine flows, resets and switching times") {}

  void run(Module &M, PassContext &Context) override {
    checkApplies(M);
    Progress Bar(Name, Context.ShowProgress);
    identify::DynamicsOptions Kind{Flows.Value == "affine", Resets.Value,
                                   KeepSchedule.Value};
    report(identify::fitDynamics(M, options(M), Kind, Bar), M, Context);
    Context.count("resets", M.Shapes ? M.Shapes->Jumps.size() : 0);
  }

private:
  void checkApplies(const Module &M) const {
    if (!M.Constraints.empty())
      fail("constraints on slopes do not apply to affine flows or resets");
    if (!KeepSchedule.Value)
      return;
    if (!M.has(Stage::Schedules))
      fail("keep-schedule needs schedules; write them in the IR or run "
           "'cluster' first");
    if (Locations.Value || MaxTransitions.Value)
      fail("keep-schedule leaves no choice of locations or transitions");
  }

  ChoiceOption Flows{
      *this, "flows", "The kind of flow", {"affine", "constant"}};
  FlagOption Resets{*this, "resets", "Model jumps in the data as resets"};
  FlagOption KeepSchedule{*this, "keep-schedule",
                          "Use the module's locations and switching times"};
};

} // namespace

std::unique_ptr<Pass> createFitDynamicsPass() {
  return std::make_unique<FitDynamicsPass>();
}

} // namespace hsynth
