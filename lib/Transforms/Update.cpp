// The `update` pass.

#include "hsynth/Identify/Update.h"
#include "EpsilonOption.h"
#include "OutliersOption.h"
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
    identify::updateModel(M, {Targets, Outliers.keeps()}, Context.Diags, Bar);
    Target.reportMisses(Targets, M, Context);
    Context.count("locations", M.Model->Locations.size());
    Context.count("transitions", M.Model->Transitions.size());
  }

private:
  EpsilonOption Target{*this, "Change the model only for runs that it does not "
                              "capture within this, and exit with status 1 if "
                              "the certified epsilon is larger"};
  OutliersOption Outliers{*this};
};

} // namespace

std::unique_ptr<Pass> createUpdatePass() {
  return std::make_unique<UpdatePass>();
}

} // namespace hsynth
