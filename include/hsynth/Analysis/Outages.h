// Gaps in a log that are too long for a model to bridge.

#ifndef HSYNTH_ANALYSIS_OUTAGES_H
#define HSYNTH_ANALYSIS_OUTAGES_H

#include "hsynth/IR/Automaton.h"

namespace hsynth {

/// The first sample after each outage of \p Samples: a time without any value
/// of a variable that is far longer than nearly all other such times.
std::vector<size_t> findOutages(const Trace &Samples);

/// The samples from \p Begin up to \p End. Inputs keep the values that they
/// have in the whole trace, which \p Holds say how to fill in.
Trace sliceTrace(const Trace &Samples, size_t Begin, size_t End,
                 std::span<const InputSignal> Holds);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_OUTAGES_H
