// From a model to random traces: all that hsynth-sim does between reading and
// writing.

#ifndef HSYNTH_DRIVER_SIMULATIONS_H
#define HSYNTH_DRIVER_SIMULATIONS_H

#include "hsynth/Analysis/Simulation.h"
#include "hsynth/Driver/CommandLine.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"

namespace hsynth {

/// The flags of the same names; docs/simulation.md gives the defaults.
struct SimulationRequest {
  std::optional<std::string> Noise, Start, Initial, Variables;
  std::optional<size_t> Traces, Seed, Decimals;
  std::optional<double> Duration, Step;
  std::string Policy; ///< As --switching takes it; empty is random.
  bool SampleSwitches = false;
  /// Traces with the model's inputs, as loadScenarios() reads them. The runs
  /// take turns with them; without any, the inputs are drawn.
  std::vector<Trace> Scenarios;
};

void addSimulationFlags(CommandLine &Flags, SimulationRequest &R);

struct SimulatedTraces {
  Module Contents;  ///< Has traces alone.
  size_t Short = 0; ///< How many of them end early, each with a warning.
};

SimulatedTraces simulateTraces(const Module &M, const SimulationRequest &R,
                               const Diagnostics &Diags);

} // namespace hsynth

#endif // HSYNTH_DRIVER_SIMULATIONS_H
