// Outliers are found twice. Before the search, values are set aside that the
// data leaves by one jump and comes back from by another, and those of a sensor
// at the end of its range. After it, the model decides: what it passes near is
// taken back, and lone values far from it go too.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_OUTLIERS_H
#define HSYNTH_LIB_IDENTIFY_AUTO_OUTLIERS_H

#include "Observations.h"

namespace hsynth::identify {

/// Empties the cells of \p Pieces that look like outliers, and returns them.
/// Samples are counted through all pieces, and values are the user's. Sets
/// \p Uneven to the studyNoise() of each variable, which it goes by.
std::vector<Suspect> setSuspectsAside(std::span<Trace> Pieces,
                                      std::vector<UnevenNoise> &Uneven);

/// Leaves in \p Suspects the values that \p D is far from, and makes exactly
/// those unknown in \p Data beside its empty cells. Says if any has changed.
bool reviewSuspects(DataSet &Data, const Candidate &D,
                    std::vector<Suspect> &Suspects);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_OUTLIERS_H
