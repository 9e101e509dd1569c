// Ramer-Douglas-Peucker: keeps the samples that a polyline needs to stay near
// a trace. The distance is the Euclidean one between a sample and the chord at
// the sample's time.
//
// The algorithm splits a stretch at its farthest sample, which takes quadratic
// time if that is always near an end. So lopsided splits are rationed: once a
// stretch descends from too many, it is split at the farthest sample near its
// middle. The tolerance holds either way. Data sets of up to 8192 samples never
// run out, and those of 2^19 or more get no ration at all.

#ifndef HSYNTH_ANALYSIS_SIMPLIFICATION_H
#define HSYNTH_ANALYSIS_SIMPLIFICATION_H

#include "hsynth/IR/Trace.h"

namespace hsynth {

/// A sample is dropped if its distance, with each variable's part multiplied by
/// its weight, is at most Distance. Zero keeps every sample.
struct Tolerance {
  State Weights;
  double Distance = 0;
};

/// Lets each variable stray by six times its noise, but by at least a fiftieth
/// and at most a quarter of its range.
Tolerance defaultTolerance(std::span<const Trace> Traces);

/// The samples to keep, per trace.
std::vector<std::vector<uint32_t>> simplifyTraces(std::span<const Trace> Traces,
                                                  const Tolerance &Within);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_SIMPLIFICATION_H
