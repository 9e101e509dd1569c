// The range and the noise of the data, which defaults are derived from.

#ifndef HSYNTH_ANALYSIS_STATISTICS_H
#define HSYNTH_ANALYSIS_STATISTICS_H

#include "hsynth/IR/Automaton.h"

#include <optional>
#include <span>

namespace hsynth {

/// The smallest box around all samples. There must be a trace.
Box dataHull(std::span<const Trace> Traces);

/// The unit in which each variable is compared with the others: its range if
/// \p ByRange and it is not constant, and otherwise 1.
State variableScales(std::span<const Trace> Traces, bool ByRange);

inline constexpr size_t NoiseWindow = 4;
/// The divided difference of so many samples, scaled so that it keeps the
/// deviation of white noise. Nothing if two times are equal.
std::optional<double> probeNoise(const double *Times, const double *Values);
/// The deviation that the \p Sizes of such probes show. Reorders them.
double deviationOfProbes(std::span<double> Sizes);

/// So many places tell the noise to about a percent.
inline constexpr size_t NoiseProbes = 20000;

/// Each variable's measurement noise as a standard deviation. It comes from a
/// low quantile of high-order divided differences, so that neither curvature
/// nor occasional switches count as noise. Zero where there are too few
/// samples to tell. It looks at no more than \p Probes places.
State estimateNoise(std::span<const Trace> Traces, size_t Probes = NoiseProbes);

/// What no flow should try to follow, for each variable.
struct NoiseProfile {
  /// The standard deviation, which is at least that of the rounding.
  State Deviations;
  /// Half the step of a coarse sensor, where that shows as stairs or flicker.
  State Rounding;
};

NoiseProfile profileNoise(std::span<const Trace> Traces,
                          size_t Probes = NoiseProbes);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_STATISTICS_H
