// The `simplify` pass.

#include "hsynth/Analysis/Simplification.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace {

class SimplifyPass final : public Pass {
public:
  SimplifyPass()
      : Pass("simplify",
             "Choose the breakpoints of a polyline near each trace, by "
             "Ramer-Douglas-Peucker",
             Stage::Traces) {}

  void run(Module &M, PassContext &Context) override {
    M.dropAfter(Stage::Traces);
    M.Breakpoints = simplifyTraces(
        M.Traces, Distance.Value
                      ? Tolerance{State(M.Variables.size(), 1), *Distance.Value}
                      : defaultTolerance(M.Traces));
    size_t Kept = 0;
    for (const std::vector<uint32_t> &Cuts : M.Breakpoints)
      Kept += Cuts.size();
    Context.count("samples", countSamples(M.Traces));
    Context.count("breakpoints", Kept);
  }

private:
  NumberOption Distance{
      *this, "tolerance",
      "How far the polyline may be from a sample, in the data's units; 0 keeps "
      "every sample. By default six times each variable's noise, but between "
      "2% and 25% of its range",
      std::nullopt, 0};
};

} // namespace

std::unique_ptr<Pass> createSimplifyPass() {
  return std::make_unique<SimplifyPass>();
}

} // namespace hsynth
