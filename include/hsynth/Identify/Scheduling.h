// The searches as the passes call them: from a module's traces to its
// schedules, with a report on the size.

#ifndef HSYNTH_IDENTIFY_SCHEDULING_H
#define HSYNTH_IDENTIFY_SCHEDULING_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Progress.h"

namespace hsynth::identify {

struct SearchOptions {
  std::optional<size_t> Locations; ///< The most to use.
  size_t Transitions = SIZE_MAX;   ///< Likewise.
  State Targets; ///< The epsilons to reach, one per variable, or none.
  /// Whether errors count relative to their variable's range.
  bool ByRange = true;
};

struct SearchOutcome {
  std::string Explanation; ///< Why the automaton has its size.
  std::string Table;       ///< Epsilon against the size.
  State Epsilons;          ///< The least ones, or others within the targets.
  size_t Tried = 0;        ///< The most locations that were tried.
};

/// Gives \p M schedules for constant flows. If it has some already, the new
/// ones are no worse, and have no more locations, transitions or switches.
SearchOutcome refineSchedules(Module &M, SearchOptions Options, Progress &Bar);

struct DynamicsOptions {
  bool Affine = true, Resets = false;
  bool KeepSchedule = false; ///< Whether to use the schedules of the module.
};

/// Gives \p M schedules, and the shapes of its flows and resets unless it gets
/// neither matrices nor resets.
SearchOutcome fitDynamics(Module &M, const SearchOptions &Options,
                          DynamicsOptions Kind, Progress &Bar);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_SCHEDULING_H
