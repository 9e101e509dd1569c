// From a candidate with rules to an automaton in the user's units.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_EXPORT_H
#define HSYNTH_LIB_IDENTIFY_AUTO_EXPORT_H

#include "Observations.h"
#include "hsynth/Identify/Candidate.h"

namespace hsynth::identify {

/// The automaton of \p D, which is over \p Data and has runs on any of the
/// pieces of \p Seen. Its guards and invariants allow everything. If there are
/// timers, its last state is a clock. \p Errors may be empty.
Automaton exportModel(const Observations &Seen, const DataSet &Data,
                      const Candidate &D,
                      std::span<const ParametricMap> Errors = {});

/// The hold and the range of each input.
std::vector<InputSignal> inputSignalsOf(const DataSet &Data);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_EXPORT_H
