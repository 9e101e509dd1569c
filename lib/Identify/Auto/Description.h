// Where nothing predicts, a model can still describe the data.
//
// Least squares overlooks brief events, and labels that may switch freely
// follow every wiggle. The search for constant flows does neither, since it
// lowers the largest error and pays for each switch. So its automaton is taken
// as it is, and gets those triggers that hold.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_DESCRIPTION_H
#define HSYNTH_LIB_IDENTIFY_AUTO_DESCRIPTION_H

#include "../Search/Trial.h"
#include "hsynth/Identify/Auto.h"

namespace hsynth::identify {

/// The trial is explained and settled, and on all samples of \p Seen.
Trial describeData(const Observations &Seen, const AutoOptions &Options);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_DESCRIPTION_H
