// The discrete part of the automaton that a solution stands for.

#ifndef HSYNTH_LIB_ANALYSIS_STRUCTURE_H
#define HSYNTH_LIB_ANALYSIS_STRUCTURE_H

#include "hsynth/Analysis/Certify.h"

namespace hsynth {

/// Finds the parts of an automaton that an execution uses, in constant time.
class StructureIndex {
public:
  explicit StructureIndex(const Automaton &A);

  size_t transition(const Step &From, const Step &To) const {
    return To.Via != NoIndex ? To.Via
                             : Between[From.Location * Locations + To.Location];
  }
  size_t initialSet(const Execution &E) const {
    return Initials[E.Steps.front().Location];
  }

private:
  size_t Locations;
  std::vector<int32_t> Between, Initials;
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_STRUCTURE_H
