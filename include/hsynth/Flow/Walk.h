// The walk along an execution: its states at the samples and at its switches.
//
// The walk follows flows and applies resets. It checks nothing; whoever visits
// the stops compares them with samples, guards and invariants.

#ifndef HSYNTH_FLOW_WALK_H
#define HSYNTH_FLOW_WALK_H

#include "hsynth/Flow/Integrator.h"
#include "hsynth/Flow/Signals.h"

#include <functional>

namespace hsynth {

/// Each step has an Entry, a Sample for each time in its closed interval, and
/// an Exit. So a sample at a switch is visited on both sides of it.
struct WalkStop {
  enum Kind {
    Entry, ///< After the reset that leads into the step.
    Sample,
    Exit ///< Before the reset that leads out of it.
  };
  Kind Is = Entry;
  size_t Step = 0; ///< Into Execution::Steps.
  uint32_t Location = 0;
  /// The transition just taken at an Entry, or about to be at an Exit; NoIndex
  /// at a Sample and at the ends of the execution.
  int32_t Via = NoIndex;
  size_t Index = 0; ///< Of a Sample, into the times.
  double Time = 0;
  /// The state and then the inputs just after Time, which resets use, and just
  /// before it. Both are valid during the visit.
  std::span<const double> Point, PointBefore;
};

struct WalkEnd {
  enum Reason {
    Complete,
    Stopped,     ///< By the visitor.
    Escaped,     ///< See Integrator::advance().
    NoTransition ///< None leads from the step before to this one.
  };
  Reason Why = Complete;
  size_t Step = 0;
  double Time = 0; ///< The last that was reached.
};

/// Returns whether to go on.
using WalkVisitor = std::function<bool(const WalkStop &)>;

/// Keeps the integrators of a model from one walk to the next, and shares their
/// rule about threads.
class Walker {
public:
  /// \p Model must outlive this.
  explicit Walker(const Automaton &Model)
      : Model(Model), Flows(integratorsOf(Model)) {}

  /// Stops at the times of the trace that \p Inputs come from.
  WalkEnd walk(const Execution &Run, const InputSignals &Inputs,
               const WalkVisitor &Visit) {
    return walk(Run, Inputs, Inputs.times(), Visit);
  }
  /// Stops at \p Times instead, which do not decrease.
  WalkEnd walk(const Execution &Run, const InputSignals &Inputs,
               std::span<const double> Times, const WalkVisitor &Visit);

private:
  const Automaton &Model;
  std::vector<Integrator> Flows;
};

} // namespace hsynth

#endif // HSYNTH_FLOW_WALK_H
