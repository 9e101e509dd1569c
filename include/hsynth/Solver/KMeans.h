// Lloyd's algorithm, started from the first points as in the paper.
//
// A point goes to the first of its nearest centres, and a centre without points
// stays where it is. Hamerly's bounds skip the points that cannot have changed
// their centre, which saves most distances and alters no result.

#ifndef HSYNTH_SOLVER_KMEANS_H
#define HSYNTH_SOLVER_KMEANS_H

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace hsynth {

struct Clustering {
  std::vector<uint16_t> Labels;
  double Cost = 0; ///< The summed squared distance to the centres.
  size_t Iterations = 0;
};

/// \p Points holds \p Dimension numbers for each point, and at least as many
/// points as there are \p Clusters. Some clusters may end up empty.
Clustering kMeans(std::span<const double> Points, size_t Dimension,
                  size_t Clusters);

} // namespace hsynth

#endif // HSYNTH_SOLVER_KMEANS_H
