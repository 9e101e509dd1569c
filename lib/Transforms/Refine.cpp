// The `refine` pass.

#include "SearchPass.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace {

class RefinePass final : public SearchPass {
public:
  RefinePass()
      : SearchPass("refine",
                   "Choose the locations and switching times for a small "
                   "epsilon, with no more locations, transitions or switches "
                   "than schedules that are there") {}

  void run(Module &M, PassContext &Context) override {
    Progress Bar(Name, Context.ShowProgress);
    identify::SearchOutcome Outcome =
        identify::refineSchedules(M, options(M), Bar);
    report(Outcome, M, Context);
    Context.count("most locations tried", Outcome.Tried);
  }
};

} // namespace

std::unique_ptr<Pass> createRefinePass() {
  return std::make_unique<RefinePass>();
}

} // namespace hsynth
