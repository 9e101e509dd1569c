// The judge of certificates, which shares no code with what makes them.
//
// An execution captures a trace if it starts with it, stays in its invariants
// at all times, switches only through enabled transitions, and passes within
// epsilon of every sample. A sample at the instant of a switch may match any
// state that the execution has at that instant.
//
// Doubles are rationals, and constant flows and resets only add and multiply
// them, so these are replayed exactly. An affine flow is carried along in 128
// bits and evaluated in long double; invariants and guards then have a margin
// of 2^-52 of the largest magnitude that the variable has had.

#ifndef HSYNTH_ANALYSIS_REPLAY_H
#define HSYNTH_ANALYSIS_REPLAY_H

#include "hsynth/IR/Automaton.h"

#include <optional>
#include <span>
#include <string>

namespace hsynth {

/// Whether an execution may miss a guard or an invariant by rounding. A guard
/// such as x = 1 is met at a time that is rarely a double, so no execution that
/// can be written down meets it exactly. Allowed, the margin is 2^-40 of the
/// variable's magnitude plus its change over four roundings of the time.
/// Samples never have a margin.
enum class Rounding { Forbidden, Allowed };

struct Violation {
  enum class Kind {
    Timing,     ///< The steps do not cover the trace's times in order.
    Transition, ///< None joins two consecutive steps.
    Guard,
    Invariant,
    Sample
  };
  Kind What = Kind::Timing;
  double Time = 0;
  uint32_t Location = 0;
  uint32_t Target = 0; ///< For Transition and Guard.
  /// For Guard, Invariant and Sample: the variable, its value in the execution,
  /// the bound or sample that it misses, and by how much more than is allowed.
  uint32_t Variable = 0;
  double Value = 0, Reference = 0, Margin = 0;
};

struct ReplayResult {
  /// The earliest violation. Without one, the trace is captured.
  std::optional<Violation> Failure;
  /// Whether the model has this execution, however far it is from the samples.
  bool IsExecution = false;
  /// If so, each variable's largest distance from a sample, rounded up.
  State Deviations;
  /// Whether all arithmetic was exact and no margin was needed.
  bool Exact = true;
};

/// \p Epsilons has one bound per variable, which may be infinite.
ReplayResult replay(const Automaton &Model, const Execution &Run,
                    const Trace &Samples, const State &Epsilons,
                    Rounding Leeway = Rounding::Forbidden);

/// For people: "at time 2, x = 5 is 0.5 above the invariant of l1".
std::string describe(const Violation &V, const Automaton &Model,
                     std::span<const std::string> Variables);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_REPLAY_H
