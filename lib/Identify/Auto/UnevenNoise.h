// Noise that depends on a variable's level: that of a sensor with a relative
// error, and the rounding of numbers that have so many significant digits.
//
// The usual estimate is that of the quieter samples. By that measure the louder
// ones would be jumps, spikes and drift, which no model can remove.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_UNEVENNOISE_H
#define HSYNTH_LIB_IDENTIFY_AUTO_UNEVENNOISE_H

#include "hsynth/Identify/DataSet.h"

namespace hsynth::identify {

/// \p Traces have one variable, which spans \p Range, has the \p Usual estimate
/// of its noise, and has no empty cells. The result is in its units.
UnevenNoise studyNoise(std::span<const Trace> Traces, double Usual,
                       double Range);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_UNEVENNOISE_H
