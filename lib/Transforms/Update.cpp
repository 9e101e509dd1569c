// The `update` pass.

#include "hsynth/Identify/Update.h"
#include "EpsilonOption.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace {

class UpdatePass final : public Pass {
public:
  UpdatePass()
      : Pass("update",
             "Take the traces that have no execution into the automaton, "
             "changing as little as it must",
             Stage::Automaton, Understands::Version2) {}

  void run(Module &M, PassContext &Context) override {
    if (M.Traces.empty())
      fail("update needs traces");
    State Targets = Target.targets(M);
    Progress Bar(Name, Context.ShowProgress);
    identify::updateModel(M, {Targets, Outliers.Value == "keep"}, Context.Diags,
                          Bar);
    if (Target.given())
      Context.MissedTarget =
          describeMisses(M.Model->Epsilons, Targets, M.Variables);
    Context.count("locations", M.Model->Locations.size());
    Context.count("transitions", M.Model->Transitions.size());
  }

private:
  EpsilonOption Target{*this, "Change the model only for runs that it does not "
                              "capture within this, and exit with status 1 if "
                              "the certified epsilon is larger"};
  ChoiceOption Outliers{
      *this,
      "outliers",
      "Set outliers aside and list them, or cover every value",
      {"skip", "keep"}};
};

} // namespace

std::unique_ptr<Pass> createUpdatePass() {
  return std::make_unique<UpdatePass>();
}

} // namespace hsynth
