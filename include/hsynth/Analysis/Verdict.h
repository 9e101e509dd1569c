// Whether a model captures traces, by its certificate or else by a search.
//
// A model knows its own traces by their digests, never by their names. The
// execution stored for such a trace must hold; any other trace is searched for.

#ifndef HSYNTH_ANALYSIS_VERDICT_H
#define HSYNTH_ANALYSIS_VERDICT_H

#include "hsynth/Analysis/Membership.h"
#include "hsynth/Analysis/Replay.h"

#include <span>

namespace hsynth {

enum class Evidence {
  Any,
  Certificate, ///< Never searches, and goes by name where no digest matches.
  Search       ///< Ignores the stored executions.
};

struct Verdict {
  enum class Kind {
    Captured,
    NotFound, ///< Which does not prove that there is no execution.
    FalseCertificate,
    NoCertificate, ///< Only with Evidence::Certificate.
    Late ///< Captured, but only by putting off a trigger; see Lateness.h.
  };
  Kind Is = Kind::NotFound;
  Membership Closest;
  bool IsStored = false; ///< Whether its witness is one of the model's.
  /// Whether the model was made from other samples under this name.
  bool IsNamesake = false;
  /// Where the execution stored for this trace, or for its namesake, fails.
  std::optional<Violation> Flaw;
  std::optional<Violation> Overdue; ///< Where a late witness is late.
  size_t Excused = 0; ///< The outliers that a stored witness passes over.
};

/// One verdict per trace. The traces have the model's variables in its order,
/// and \p Options.Epsilons is not empty.
std::vector<Verdict> judgeTraces(const Automaton &Model,
                                 std::span<const Trace> Traces,
                                 const MembershipOptions &Options,
                                 Evidence By = Evidence::Any,
                                 bool AllowLate = false);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_VERDICT_H
