// Chooses what each input does between its samples.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_HOLDS_H
#define HSYNTH_LIB_IDENTIFY_AUTO_HOLDS_H

#include "Observations.h"
#include "hsynth/Identify/Auto.h"

namespace hsynth::identify {

/// Gives each input the hold that explains more, unless \p Options names one.
Observations observeWithBestHolds(const Module &M, const AutoOptions &Options);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_HOLDS_H
