// The judge of certificates, which shares no code with what makes them.
//
// An execution captures a trace if it starts with it, stays in its invariants
// at all times, switches only through enabled transitions, and passes within
// epsilon of every sample. A sample at the instant of a switch may match any
// state that the execution has at that instant. Empty cells and outliers bind
// nothing, and after an outage another execution may take over.
//
// The inputs are those of the trace. At a step they pass through all values on
// the line from the old to the new ones: a guard, or the invariant of a stay of
// no length, has to hold somewhere on it, and a reset sees the new values.
//
// Doubles are rationals, and constant flows and resets only add and multiply
// them, so these are replayed exactly. An affine flow is carried along in 128
// bits and evaluated in long double; invariants and guards then have a margin
// of 2^-52 of the largest magnitude that the variable has had. A polynomial
// flow is integrated by Taylor series in long double, twice with different
// tolerances, and both solutions have to pass.

#ifndef HSYNTH_ANALYSIS_REPLAY_H
#define HSYNTH_ANALYSIS_REPLAY_H

#include "hsynth/IR/Automaton.h"

#include <optional>
#include <span>
#include <string>
#include <vector>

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
    Sample,
    Escape, ///< A polynomial flow grows beyond all bounds.
    Overdue ///< A trigger is put off. No replay minds that.
  };
  Kind What = Kind::Timing;
  double Time = 0;
  uint32_t Location = 0;
  uint32_t Target = 0; ///< For Transition and Guard.
  /// For Guard, Invariant and Sample: the variable, its value in the execution,
  /// the bound or sample that it misses, and by how much more than is allowed.
  uint32_t Variable = 0;
  double Value = 0, Reference = 0, Margin = 0;
  /// If not empty, a half-space is missed: Value is this times the point.
  State Normal;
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
  size_t Excused = 0; ///< How many values were passed over as outliers.
};

/// What a model claims about one trace.
struct TraceCertificate {
  std::vector<const Execution *> Runs; ///< At least one, in order of time.
  std::vector<Outlier> Outliers;
};

/// Groups the executions and outliers of \p Model by trace. An execution
/// continues the last one of its name and digest if it starts after that.
std::vector<TraceCertificate> traceCertificates(const Automaton &Model);

/// The sample that \p Value stands for.
size_t sampleOf(const Outlier &Value, const Trace &Samples);

/// \p Epsilons has one bound per measured variable, which may be infinite.
ReplayResult replay(const Automaton &Model, const TraceCertificate &Claim,
                    const Trace &Samples, const State &Epsilons,
                    Rounding Leeway = Rounding::Forbidden);

/// The same for one execution and no outliers.
ReplayResult replay(const Automaton &Model, const Execution &Run,
                    const Trace &Samples, const State &Epsilons,
                    Rounding Leeway = Rounding::Forbidden);

/// For people: "at time 2, x = 5 is 0.5 above the invariant of l1".
/// \p Variables names the entries of the point.
std::string describe(const Violation &V, const Automaton &Model,
                     std::span<const std::string> Variables);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_REPLAY_H
