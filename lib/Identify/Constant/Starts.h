// Where the local search starts: straight pieces of the samples grouped by
// slope, and fits with a location more or less. None of these is fitted yet.

#ifndef HSYNTH_LIB_IDENTIFY_CONSTANT_STARTS_H
#define HSYNTH_LIB_IDENTIFY_CONSTANT_STARTS_H

#include "ConstantFit.h"

namespace hsynth::identify::constant {

/// The samples cut into pieces, each with its own least-squares line.
struct Segmentation {
  struct Piece {
    size_t Last = 0; ///< Its last sample, and the next piece's first.
    /// The squared residuals that an error of 1 in its slope adds.
    double Weight = 0;
  };
  std::vector<Piece> Pieces;
  std::vector<double> Slopes; ///< [piece * variables + variable]
};

/// From coarse to fine, found by merging the neighbours that fit one line best.
std::vector<Segmentation> segment(const DataSet &Data);

/// Groups the pieces into at most \p Locations by weighted k-means. Seed 0
/// takes the best of several tries, any other a single one.
ConstantFit groupPieces(const DataSet &Data, const Segmentation &Shape,
                        size_t Locations, uint64_t Seed);

/// The cost of 1, 2, ... \p Most groups, each number found by merging two of
/// the next.
std::vector<double> groupingCosts(const Segmentation &Shape, size_t Most);

/// A slope to add to \p Fit: that of the piece at its largest residual.
const double *missingSlope(const DataSet &Data, const ConstantFit &Fit,
                           const Segmentation &Shape);

/// The \p Count locations whose stays another slope would serve best.
std::vector<size_t> leastNeeded(const DataSet &Data, const ConstantFit &Fit,
                                size_t Count);

/// Gives the stays of \p Location to the one with the nearest slope.
ConstantFit mergeLocation(ConstantFit Fit, size_t Location);

/// Splits the location whose stays disagree most about its slope, if any do.
ConstantFit splitLocation(const DataSet &Data, ConstantFit Fit);

} // namespace hsynth::identify::constant

#endif // HSYNTH_LIB_IDENTIFY_CONSTANT_STARTS_H
