// Which target an event leads to, where it leads to several.

#ifndef HSYNTH_LIB_IDENTIFY_TRIGGERS_BRANCHES_H
#define HSYNTH_LIB_IDENTIFY_TRIGGERS_BRANCHES_H

#include "Events.h"

namespace hsynth::identify {

/// Some switches of an event, and how they are told from the later branches'.
struct Branch {
  Outcome Next;
  Courses Taken;
  Region Also; ///< Further conditions; none for the last branch.
  /// Switches that pass through the target without staying in it.
  Courses Detours;
};

struct Branching {
  std::vector<Branch> Branches;
  double Cost = 0; ///< Of the conditions, and of the switches in no branch.
};

/// \p ByMode has the events of each mode, which may be left at once.
Branching findBranches(const DataSet &Data, const Candidate &D, const Event &E,
                       std::span<const std::vector<Event>> ByMode,
                       std::span<const Plane> Known);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_TRIGGERS_BRANCHES_H
