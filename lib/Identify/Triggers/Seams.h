// Rules for a vector field that is continuous, as with a saturation, a dead
// zone or a diode.
//
// Two flows that agree where they meet hardly show when a switch took place,
// and one at an input's step shows only on which side the point has landed. So
// switching times say little about the surface. The flows say it instead: it is
// their seam, the plane on which their difference is zero.

#ifndef HSYNTH_LIB_IDENTIFY_TRIGGERS_SEAMS_H
#define HSYNTH_LIB_IDENTIFY_TRIGGERS_SEAMS_H

#include "hsynth/Identify/Fit.h"

namespace hsynth::identify {

/// \p D with its seams as triggers, refitted to its free runs. Locations
/// without one go. Nothing if no seam lies between the samples of its
/// locations.
std::optional<Candidate> withSeams(const DataSet &Data, Candidate D,
                                   const Objective &Goal);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_TRIGGERS_SEAMS_H
