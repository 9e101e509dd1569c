// The search for an execution that follows a trace the model has not seen.
//
// A run by the triggers and a beam search propose sequences of transitions, an
// interior-point method moves the initial state and the switching times of each
// to the least epsilon, and replay() judges the result. So a witness proves
// that the trace is captured, while the lack of one proves nothing.

#ifndef HSYNTH_ANALYSIS_MEMBERSHIP_H
#define HSYNTH_ANALYSIS_MEMBERSHIP_H

#include "hsynth/Analysis/Replay.h"

#include <optional>
#include <vector>

namespace hsynth {

struct MembershipOptions {
  /// The bounds to meet, which may be infinite; the model's if empty. The
  /// search minimises the largest ratio of a deviation to its bound.
  State Epsilons;
  /// Where an execution may start; anywhere if empty.
  std::vector<InitialSet> Starts;
  /// Whether to look for the Departure, which takes several more searches.
  bool FindDeparture = true;
  /// Whether another execution, from anywhere, takes over after a long gap.
  bool RestartsAfterOutages = false;
};

/// The sample after the longest beginning of a trace that was captured.
struct Departure {
  size_t Sample = 0;
  /// What goes wrong there for the execution that captures this beginning, if
  /// there is one.
  std::optional<Violation> Cause;
};

struct Membership {
  /// The closest execution found, within the bounds or not. replay() has
  /// accepted it, with Rounding::Allowed, for the epsilons below.
  std::optional<Execution> Witness;
  State Epsilons;                  ///< Of the witness; empty without one.
  bool Captured = false;           ///< Whether they are within the bounds.
  bool Exact = false;              ///< As in ReplayResult.
  std::optional<Departure> Leaves; ///< If asked for and not captured.
  /// The executions that take over from the witness after outages.
  std::vector<Execution> Resumed;
};

/// \p Samples has the model's variables and inputs in its order. Throws an
/// Error if neither the options nor the model have epsilons.
Membership findExecution(const Automaton &Model, const Trace &Samples,
                         const MembershipOptions &Options = {});

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_MEMBERSHIP_H
