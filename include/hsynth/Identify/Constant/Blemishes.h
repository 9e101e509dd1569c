// What the record of a variable holds that no flow should try to follow.

#ifndef HSYNTH_IDENTIFY_CONSTANT_BLEMISHES_H
#define HSYNTH_IDENTIFY_CONSTANT_BLEMISHES_H

#include "hsynth/IR/Trace.h"

namespace hsynth::refine {

/// Each has one entry per variable, in its units.
struct Blemishes {
  /// A standard deviation, which includes the rounding.
  State Noise;
  /// Half the step of a coarse sensor, where that shows as stairs or flicker.
  State Rounding;
  /// Half the largest change that takes no time.
  State Jumps;
};

Blemishes findBlemishes(std::span<const Trace> Traces);

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_BLEMISHES_H
