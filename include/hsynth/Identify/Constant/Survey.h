// The search on data of any length.
//
// Slopes and structure are sought on an excerpt of bounded size, and only then
// carried over to all samples, so the cost is linear in them. Where the rest
// holds something that the excerpt lacked, that part joins it.

#ifndef HSYNTH_IDENTIFY_CONSTANT_SURVEY_H
#define HSYNTH_IDENTIFY_CONSTANT_SURVEY_H

#include "hsynth/Identify/Constant/Curve.h"

#include "hsynth/Support/Progress.h"

namespace hsynth::refine {

struct Findings {
  Sketch Best; ///< Fitted to all samples.
  Curve Sizes;
  bool FromExcerpt = false; ///< Whether Sizes describes only a part.
};

/// \p Noise is each variable's standard deviation, in the units of \p Data.
Findings survey(const Samples &Data, const State &Noise, const Goal &Wanted,
                const std::optional<Sketch> &Hint, Progress &Bar);

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_SURVEY_H
