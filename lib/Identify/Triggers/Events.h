// The regions whose entry ends the stays of one mode; see Triggers.h.

#ifndef HSYNTH_LIB_IDENTIFY_TRIGGERS_EVENTS_H
#define HSYNTH_LIB_IDENTIFY_TRIGGERS_EVENTS_H

#include "Course.h"

namespace hsynth::identify {

using Courses = std::vector<const Course *>;

struct Event {
  /// Where most of its switches lead.
  Outcome usualOutcome() const;

  Region When;
  Courses Explained;
  double Score = 0;
  /// The errors of the switching times, in multiples of their blur.
  double Slack = 1;
};

/// The events that pay among \p All stays of a mode, the best first. Each
/// switch is explained by at most one. \p Known planes come cheap.
std::vector<Event> findEvents(const DataSet &Data, const Courses &All,
                              std::span<const Plane> Known, Leaning Leans);

/// The switches of \p All by where they lead, the largest group first.
std::vector<Courses> groupByOutcome(const Courses &All);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_TRIGGERS_EVENTS_H
