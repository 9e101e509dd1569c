// Small operations on the half-spaces of triggers, guards and invariants.

#ifndef HSYNTH_LIB_ANALYSIS_HALFSPACES_H
#define HSYNTH_LIB_ANALYSIS_HALFSPACES_H

#include "hsynth/Flow/ConvexSet.h"

#include <optional>

namespace hsynth {

/// The most that \p Normal times a point changes if its entries do by \p Slack.
double reachOf(const State &Normal, const State &Slack);

/// The closure of the complement.
HalfSpace opposite(HalfSpace H);

/// The bound that \p Set puts on the sum of \p H, if it has a parallel face.
std::optional<double> boundAlong(const ConvexSet &Set, const HalfSpace &H);

/// The faces of \p Set, in order, for points of \p Size entries.
std::vector<HalfSpace> halfSpacesOf(const ConvexSet &Set, size_t Size);

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_HALFSPACES_H
