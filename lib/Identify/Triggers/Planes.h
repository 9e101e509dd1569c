// Planes through the points at which stays end.

#ifndef HSYNTH_LIB_IDENTIFY_TRIGGERS_PLANES_H
#define HSYNTH_LIB_IDENTIFY_TRIGGERS_PLANES_H

#include "Course.h"

namespace hsynth::identify {

/// A switch through a plane, into the side that Sign says.
struct Crossing {
  const Course *Of;
  double Sign = 1;
};

/// What to do with crossings far from the others' plane. On a cycle, those few
/// are all that shows its slant.
enum class Strays : uint8_t { Count, Ignore };

/// The plane in the columns \p Support that best predicts the times of the
/// \p Crossings. Its largest coefficient is 1 or -1.
std::optional<Plane> fitPlane(const DataSet &Data,
                              std::span<const Crossing> Crossings,
                              std::span<const size_t> Support,
                              Strays Far = Strays::Count);

/// The columns in which \p P has terms.
std::vector<size_t> supportOf(const Plane &P);

/// \p P as a map under fit, with all its terms free but the largest.
ParametricMap surfaceOf(const DataSet &Data, const Plane &P);

/// Thresholds, a timer and slanted planes that many of \p Group may cross.
std::vector<Plane> proposePlanes(const DataSet &Data,
                                 std::span<const Course *const> Group);

/// For each column and side, the threshold that has all of \p Inside on that
/// side and as many of \p Outside as can be on the other, midway between them.
std::vector<Plane> proposeSeparators(std::span<const double *const> Inside,
                                     std::span<const double *const> Outside,
                                     size_t Columns);

/// The standard error of the offset of \p P. If the crossings only bracket a
/// threshold, this moves it to the shortest decimal that they allow.
double settleOffset(const DataSet &Data, std::span<const Crossing> Crossings,
                    Plane &P);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_TRIGGERS_PLANES_H
