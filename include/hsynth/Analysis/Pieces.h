// The straight pieces between breakpoints, which the paper clusters by slope.
// A piece that takes no time has no slope, and is left out.

#ifndef HSYNTH_ANALYSIS_PIECES_H
#define HSYNTH_ANALYSIS_PIECES_H

#include "hsynth/IR/Module.h"

namespace hsynth {

/// The slopes of all pieces, one after the other, with each variable multiplied
/// by its weight. Without breakpoints, every sample is one.
std::vector<double> pieceSlopes(const Module &M, const State &Weights);

/// The schedules that give each piece its label as its location. A trace
/// without pieces gets the first label, or zero.
std::vector<Schedule> schedulePieces(const Module &M,
                                     std::span<const uint16_t> Labels);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_PIECES_H
