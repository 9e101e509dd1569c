// Simple statistics that tell what kind of signal a column is.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_STRUCTURE_H
#define HSYNTH_LIB_IDENTIFY_AUTO_STRUCTURE_H

#include "hsynth/Identify/DataSet.h"

namespace hsynth::identify {

/// Whether there are no inputs, and every variable that moves does so by
/// unrelated steps of about one size. Any model can follow that by switching.
bool isRandomWalk(const DataSet &Data);

/// Whether \p Column rests most of the time, and changes in steps.
bool movesInSteps(const DataSet &Data, size_t Column);

/// The share of the variance of the input in \p Column that an affine function
/// of the variables leaves; nothing if it does not vary.
std::optional<double> independentShare(const DataSet &Data, size_t Column);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_STRUCTURE_H
