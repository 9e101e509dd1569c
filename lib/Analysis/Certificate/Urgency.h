// Which sides an invariant may have, so that every prediction stays within it.
//
// A prediction leaves a location as soon as it is in a trigger, so the far side
// of a trigger is a candidate. It is kept if linear programs over the triggers,
// resets and flows show by induction that no prediction gets beyond it:
//
// - Along the flow. Nothing passes the only condition of a trigger. A condition
//   of a conjunction is passed unless the flow crosses it only where the others
//   hold: a ball goes down through x = 0 only with v <= 0. A trigger with a
//   period is passed by at most the period times the fastest rate beyond it.
// - On entry. Each triggered transition into the location, taken within the
//   invariant of its source, must land on the near side. Where only the
//   source's past ensures that, the side is carried back into the source's
//   invariant, if the flow there keeps it, and neither a trace nor a
//   spontaneous transition begins a stay there.
//
// A side that is passed by a bounded distance moves outward by that much.

#ifndef HSYNTH_LIB_ANALYSIS_URGENCY_H
#define HSYNTH_LIB_ANALYSIS_URGENCY_H

#include "../HalfSpaces.h"

namespace hsynth {

/// The opposite of one condition of a trigger, moved outward as far as the
/// executions go.
struct FarSide {
  size_t Edge = 0, Condition = 0;
  HalfSpace Near;
};

/// What the executions show.
struct UrgencyEvidence {
  std::vector<std::vector<FarSide>> Candidates; ///< Per location.
  std::vector<Box> Entries;   ///< The states in which each was entered.
  std::vector<bool> HasStart; ///< Whether a trace starts there.
  /// For each entry of the point: a typical value, a positive typical change,
  /// and the band that will be added for rounding.
  State Centres, Units, Bands;
  /// Holds the points that are not absurdly far from the data. A side is not
  /// given up for entries beyond it.
  std::vector<HalfSpace> Horizon;
};

/// The half-spaces of each location's invariant, without the band for rounding.
std::vector<std::vector<HalfSpace>> proveUrgency(const Automaton &Model,
                                                 const UrgencyEvidence &Seen);

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_URGENCY_H
