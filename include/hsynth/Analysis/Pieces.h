// The straight pieces between breakpoints, which the paper clusters by slope.
// A piece that takes no time has no slope, and is left out.

#ifndef HSYNTH_ANALYSIS_PIECES_H
#define HSYNTH_ANALYSIS_PIECES_H

#include "hsynth/IR/Module.h"
#include "hsynth/Solver/KMeans.h"

namespace hsynth {

/// Runs k-means on the slopes of the pieces, and remembers the cost of each
/// count. Without breakpoints, every sample is one.
class PieceClusterer {
public:
  /// With \p ByRange, each variable is divided by its range.
  PieceClusterer(const Module &M, bool ByRange);

  size_t pieces() const { return Slopes.size() / Width; }
  /// Makes no more clusters than there are pieces.
  Clustering run(size_t Count);
  /// The paper's refinement loop. Sets \p Why to the reason for stopping.
  Clustering runUntilSettled(std::string &Why);
  /// The cost against the number of clusters, up to \p Rows at least.
  std::string tabulate(size_t Rows);

private:
  double gain(size_t Count) const;

  size_t Width;
  std::vector<double> Slopes, Costs;
};

/// The schedules that give each piece its label as its location. A trace
/// without pieces gets the first label, or zero.
std::vector<Schedule> schedulePieces(const Module &M,
                                     std::span<const uint16_t> Labels);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_PIECES_H
