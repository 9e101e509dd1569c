// Triggers that no invariant enforces.
//
// Where a location can be entered deep in a trigger, its invariant has to admit
// that, and so it also admits executions that put the switch off. A monitor
// should not. The timely version of a model shuts out the far side of each such
// threshold, and passes through the location by a direct transition instead.

#ifndef HSYNTH_ANALYSIS_LATENESS_H
#define HSYNTH_ANALYSIS_LATENESS_H

#include "hsynth/Analysis/Membership.h"

namespace hsynth {

/// Whether \p Edge has a trigger, and no side of its source's invariant faces
/// it.
bool mayBeLate(const Automaton &Model, const Transition &Edge);

class LatenessJudge {
public:
  /// \p Model must outlive this.
  explicit LatenessJudge(const Automaton &Model);

  /// Whether the trigger of the transition \p Edge is enforced here: it may be
  /// late, and has one condition, no period and a guard.
  bool enforces(size_t Edge) const { return Limits[Edge].has_value(); }

  /// Where the witness of \p Found, which captures \p Samples, is overdue the
  /// first time, unless it is not or a timely execution captures them too.
  std::optional<Violation> judge(const Trace &Samples, const Membership &Found,
                                 MembershipOptions Options) const;

private:
  void allowForExecutions();
  void buildTimelyModel();
  std::optional<Violation> findOverdue(const Trace &Samples,
                                       const Execution &Run) const;

  const Automaton &Model;
  /// For each transition, the half-space in which time may pass in its source.
  std::vector<std::optional<HalfSpace>> Limits;
  std::optional<Automaton> Timely;
};

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_LATENESS_H
