// Synthesises an automaton from samples in memory.

#include "ThinPass.h"

#include "hsynth/IR/Verifier.h"
#include "hsynth/Pass/PassManager.h"
#include "hsynth/Transforms/Passes.h"

using namespace hsynth;

/// A tank that fills for one second and drains for two, four times over.
static Module measureTank() {
  std::vector<double> Times, Levels;
  for (int K = 0; K <= 120; ++K) {
    double Phase = (K % 30) / 10.0;
    Times.push_back(K / 10.0);
    Levels.push_back(Phase < 1 ? 2 * Phase : 3 - Phase);
  }
  Module M;
  M.Variables = {"level"};
  M.Traces.push_back({"tank", Times, {Levels}});
  return M;
}

int main() try {
  Module M = measureTank();
  verify(M);

  PassRegistry Registry;
  registerBuiltinPasses(Registry);
  Registry.add(createThinPass);
  PassManager Passes;
  Passes.addPipeline(Registry, "thin{every=2},default");
  PassContext Context;
  Passes.run(M, Context);

  for (const Location &L : M.Model->Locations)
    fmt::print("{}: level' = {:.3g}\n", L.Name, L.Flow.B[0]);
  fmt::print("{} samples within {:.3f}\n", countSamples(M.Traces),
             M.Model->Epsilons[0]);
} catch (const Error &Problem) {
  std::fputs(render(Problem.Report, "from-arrays").c_str(), stderr);
  return static_cast<int>(Problem.Code);
}
