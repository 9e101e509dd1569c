// The `bound-guards` pass.

#include "hsynth/Analysis/Guards.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace {

class BoundGuardsPass final : public Pass {
public:
  BoundGuardsPass()
      : Pass("bound-guards",
             "Enclose the triggers in guards and invariants, with the least "
             "band that admits the executions and every prediction",
             Stage::Automaton, Understands::Version2) {}

  void run(Module &M, PassContext &) override {
    // A family's sets are parallel to those that are about to be replaced.
    M.Ranges.reset();
    boundByTriggers(M);
  }
};

} // namespace

std::unique_ptr<Pass> createBoundGuardsPass() {
  return std::make_unique<BoundGuardsPass>();
}

} // namespace hsynth
