// The search for an execution that follows a trace the model has not seen.
//
// A beam search proposes sequences of transitions, an interior-point method
// moves the initial state and the switching times of each to the least epsilon,
// and replay() judges the result. So a witness proves that the trace is
// captured, while the lack of one proves nothing.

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
};

/// \p Samples has the model's variables in the model's order. Throws an Error
/// if neither the options nor the model have epsilons.
Membership findExecution(const Automaton &Model, const Trace &Samples,
                         const MembershipOptions &Options = {});

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_MEMBERSHIP_H
