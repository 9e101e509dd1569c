// The `certify` pass.

#include "hsynth/Analysis/Certify.h"
#include "EpsilonOption.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace {

class CertifyPass final : public Pass {
public:
  CertifyPass()
      : Pass("certify",
             "Measure epsilon on the automaton's executions, and note the "
             "ranges of its states and inputs",
             Stage::Automaton, Understands::Version2) {}

  void run(Module &M, PassContext &Context) override {
    State Targets = Target.targets(M);
    if (M.Traces.empty())
      fail("certify needs the traces of the automaton's executions");
    M.setNote("margin", describeMargins(M, certify(M)));
    Target.reportMisses(Targets, M, Context);
    Context.count("executions", M.Model->Executions.size());
    Context.count("outliers", M.Model->Outliers.size());
  }

private:
  EpsilonOption Target{*this,
                       "Exit with status 1 if the certified epsilon is larger"};
};

} // namespace

std::unique_ptr<Pass> createCertifyPass() {
  return std::make_unique<CertifyPass>();
}

} // namespace hsynth
