// First sketches: straight pieces of the samples, grouped by slope.

#ifndef HSYNTH_TRANSFORMS_REFINE_STARTS_H
#define HSYNTH_TRANSFORMS_REFINE_STARTS_H

#include "Outline.h"
#include "Sketch.h"

namespace hsynth::refine {

/// Groups the pieces into at most \p Locations by weighted k-means, taking the
/// best of several seeded tries. The result has not been fitted.
Sketch groupPieces(const Outline &Shape, const Samples &Data, size_t Locations);

/// The cost of 1, 2, ... \p Most groups, each number found by merging two of
/// the next.
std::vector<double> groupingCosts(const Outline &Shape, size_t Width,
                                  size_t Most);

/// A slope to add to \p S: that of the piece at its largest residual.
State missingSlope(const Sketch &S, const Outline &Shape, const Samples &Data);

/// Splits the location whose stays disagree most about its slope, if any do.
/// The result has not been fitted.
Sketch splitLocation(Sketch S, const Samples &Data);

} // namespace hsynth::refine

#endif // HSYNTH_TRANSFORMS_REFINE_STARTS_H
