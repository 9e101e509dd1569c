// The data sets that the search derives from the whole: weighted and thinned
// out.

#ifndef HSYNTH_LIB_IDENTIFY_CONSTANT_SUBSAMPLE_H
#define HSYNTH_LIB_IDENTIFY_CONSTANT_SUBSAMPLE_H

#include "ConstantFit.h"

namespace hsynth::identify::constant {

/// The variables that change. Of too many, those that the others explain least,
/// with each divided by its entry of \p Scales.
std::vector<size_t> pickVariables(const DataSet &Data, const State &Scales);

/// Only \p Variables of \p Data, each multiplied by its entry of \p Weights,
/// and with no step taken for a jump.
DataSet weigh(DataSet Data, std::span<const size_t> Variables,
              const State &Weights);

/// The number of chords that a greedy polyline needs to stay within
/// \p Tolerance of every sample.
size_t countChords(const DataSet &Data, double Tolerance);

/// Keeps a few samples of each chord of such a polyline, among them the
/// farthest on either side; more, if that leaves fewer than \p Budget. Rounds
/// them, so that the last bits of a change of units do not steer the search.
DataSet thin(const DataSet &Data, const State &Tolerances, size_t Budget);

} // namespace hsynth::identify::constant

#endif // HSYNTH_LIB_IDENTIFY_CONSTANT_SUBSAMPLE_H
