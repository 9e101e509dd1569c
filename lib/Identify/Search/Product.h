// A candidate for variables that switch independently, as several thermostats
// do.
//
// Two such switches often fall within a step or two, and labels for the whole
// state cannot see the stay between them. But each variable alone, with the
// others as its inputs, has few flows and long stays. So each is labelled
// alone, and the locations are the combinations of their flows that occur.

#ifndef HSYNTH_LIB_IDENTIFY_SEARCH_PRODUCT_H
#define HSYNTH_LIB_IDENTIFY_SEARCH_PRODUCT_H

#include "hsynth/Identify/Candidate.h"

namespace hsynth::identify {

/// Not yet fitted, and without resets. \p Data has no hidden states and no
/// monomials. Nothing unless a few flows explain each variable, and at least
/// two of them switch.
std::optional<Candidate> productCandidate(const DataSet &Data, bool Matrices);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_SEARCH_PRODUCT_H
