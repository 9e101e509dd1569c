// The `lower-polyhedron` pass.

#include "hsynth/Analysis/AffineProgram.h"
#include "hsynth/Analysis/SlopeFit.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace {

class LowerPolyhedronPass final : public Pass {
public:
  LowerPolyhedronPass()
      : Pass("lower-polyhedron",
             "Tie each sample to a step of its schedule, which fixes the rows "
             "of the flow polyhedron",
             Stage::Schedules) {}

  void run(Module &M, PassContext &Context) override {
    M.dropAfter(Stage::Dynamics);
    M.Rows = M.Shapes ? assignSamplesAcrossJumps(M)
                      : assignSamples(M.Traces, M.Schedules);
    Context.count("rows", 2 * countSamples(M.Traces) * M.Variables.size());
  }
};

} // namespace

std::unique_ptr<Pass> createLowerPolyhedronPass() {
  return std::make_unique<LowerPolyhedronPass>();
}

} // namespace hsynth
