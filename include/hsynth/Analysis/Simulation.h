// Seeded random executions of an automaton.
//
// A stay may last until its flow leaves the invariant or a trigger fires, and
// may end through any spontaneous transition whose guard holds and whose target
// admits the new state. All are found as roots of the trajectory, so switches
// do not depend on the sampling step.
//
// Where a choice leads to a deadlock or a Zeno run, the simulator goes
// back and chooses again, and in the end keeps the execution that got furthest.

#ifndef HSYNTH_ANALYSIS_SIMULATION_H
#define HSYNTH_ANALYSIS_SIMULATION_H

#include "hsynth/IR/Automaton.h"

#include <cstdint>
#include <string>
#include <vector>

namespace hsynth {

/// When a stay ends, among the times at which a spontaneous transition is
/// enabled.
enum class Switching { Random, Earliest, Latest };

struct SimulationOptions {
  std::string Name = "run1"; ///< Of the trace.
  double Start = 0, Duration = 1;
  double Step = 0.01; ///< Between samples.
  /// Each variable's half-width of uniform measurement noise; empty for none.
  /// Further entries are for hidden states. The execution does not depend on
  /// it.
  State Noise;
  Switching Policy = Switching::Random;
  /// Where to start; `{{Location, {X, X}}}` is one state. If empty, the model's
  /// initial sets, or else any invariant. Along an unbounded side of a set, the
  /// start is the value nearest to zero.
  std::vector<InitialSet> Starts;
  /// Also samples each switch, twice where it resets.
  bool SampleSwitches = false;
  uint64_t Seed = 1;
  /// How many of the last states are hidden, and so no part of the samples.
  size_t Hidden = 0;
  /// A trace with the model's inputs, at whose times samples are taken too. If
  /// null, each input is drawn within its range, which must be finite.
  const Trace *Inputs = nullptr;
};

enum class Ending {
  Complete, ///< Lasts the whole duration.
  Deadlock, ///< Must leave an invariant, and no transition is enabled.
  Zeno,     ///< Keeps switching while time all but stands still.
  Overflow  ///< A value grows beyond limits::Magnitude.
};

struct Simulation {
  /// Ends with a sample at the end of the execution, however early that is.
  Trace Samples;
  Execution Run;
  Ending Outcome = Ending::Complete;
  Matrix Hidden; ///< [hidden state][sample]
};

/// Throws an Error if no start lies in its location's invariant, or if the
/// options ask for more samples or switches than can be held.
Simulation simulate(const Automaton &Model, const SimulationOptions &Options);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_SIMULATION_H
