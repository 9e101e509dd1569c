// First sketches: straight pieces of the samples, grouped by slope.

#ifndef HSYNTH_IDENTIFY_CONSTANT_STARTS_H
#define HSYNTH_IDENTIFY_CONSTANT_STARTS_H

#include "hsynth/Identify/Constant/Outline.h"
#include "hsynth/Identify/Constant/Sketch.h"

namespace hsynth::refine {

/// Groups the pieces into at most \p Locations by weighted k-means. Seed 0
/// takes the best of several tries, any other a single one. The result has not
/// been fitted.
Sketch groupPieces(const Outline &Shape, const Samples &Data, size_t Locations,
                   uint64_t Seed);

/// The cost of 1, 2, ... \p Most groups, each number found by merging two of
/// the next.
std::vector<double> groupingCosts(const Outline &Shape, size_t Width,
                                  size_t Most);

/// A slope to add to \p S: that of the piece at its largest residual.
State missingSlope(const Sketch &S, const Outline &Shape, const Samples &Data);

/// The \p Count locations whose stays another slope would serve best.
std::vector<size_t> leastNeeded(const Sketch &S, const Samples &Data,
                                size_t Count);

/// Gives the stays of \p Location to the one with the nearest slope. The result
/// has not been fitted.
Sketch mergeLocation(const Sketch &S, size_t Location);

/// Splits the location whose stays disagree most about its slope, if any do.
/// The result has not been fitted.
Sketch splitLocation(Sketch S, const Samples &Data);

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_STARTS_H
