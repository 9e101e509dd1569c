// The samples as straight pieces, at several levels of detail.

#ifndef HSYNTH_IDENTIFY_CONSTANT_OUTLINE_H
#define HSYNTH_IDENTIFY_CONSTANT_OUTLINE_H

#include "hsynth/Identify/Constant/Samples.h"

namespace hsynth::refine {

/// The samples cut into pieces, each with its own least-squares line.
struct Outline {
  struct Piece {
    size_t Last = 0; ///< Its last sample, and the next piece's first.
    /// The squared residuals that an error of 1 in its slope adds.
    double Weight = 0;
  };
  std::vector<Piece> Pieces;
  std::vector<double> Slopes; ///< [piece * Width + variable]
};

/// Outlines from coarse to fine, found by merging the neighbours that fit one
/// line best.
std::vector<Outline> drawOutlines(const Samples &Data);

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_OUTLINE_H
