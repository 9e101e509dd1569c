// Guards for the transitions that no trigger explains.
//
// Were such a transition as likely at any time, then n switches would all keep
// to a share f of the time in its source with the probability f^n. So a side of
// the box around its switches, with room to spare, becomes part of the guard
// only if the executions spent so much time beyond it that chance is ruled out.
// The most telling side comes first. Each further one is judged on the time
// that is left, so a variable that merely goes along with another stays free.

#ifndef HSYNTH_LIB_ANALYSIS_SPONTANEOUS_H
#define HSYNTH_LIB_ANALYSIS_SPONTANEOUS_H

#include "hsynth/Flow/Walk.h"

#include <map>

namespace hsynth {

class SpontaneousGuards {
public:
  /// Each transition has \p Counts switches within \p Switches, whose states
  /// are known to within \p Doubts.
  SpontaneousGuards(const Automaton &Model, std::span<const Box> Switches,
                    std::span<const size_t> Counts, const State &Doubts);

  /// Whether no transition has been taken often enough to get a guard.
  bool isEmpty() const { return Tallies.empty(); }
  void watch(const Execution &Run, const InputSignals &Inputs);
  void writeTo(Automaton &Model);

private:
  struct Tally {
    size_t Edge, Count;
    Box Room;
    /// The time in the source, by the sides that the state was beyond: the
    /// lower and then the upper of each variable.
    std::map<std::vector<bool>, double> Times;
  };

  Walker Along;
  std::multimap<uint32_t, Tally> Tallies; ///< By source.
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_SPONTANEOUS_H
