// Arithmetic on several doubles at once, in a binary for any processor.

#ifndef HSYNTH_SUPPORT_LANES_H
#define HSYNTH_SUPPORT_LANES_H

#include <cstddef>

/// Compiles a function with and without AVX2; the loader picks one. Each lane
/// does the same operations in both, so the results have the same bits.
#if defined(__x86_64__) && defined(__GLIBC__)
#define HSYNTH_VECTORIZED __attribute__((target_clones("avx2", "default")))
#else
#define HSYNTH_VECTORIZED
#endif

namespace hsynth {

inline constexpr size_t LaneCount = 4;
using Lanes = double __attribute__((vector_size(8 * LaneCount)));
using UnalignedLanes =
    double __attribute__((vector_size(8 * LaneCount), aligned(8), may_alias));

/// A reference, since the two variants would return a value differently.
inline const UnalignedLanes &lanesAt(const double *First) {
  return *reinterpret_cast<const UnalignedLanes *>(First);
}
inline UnalignedLanes &lanesAt(double *First) {
  return *reinterpret_cast<UnalignedLanes *>(First);
}

/// \p Count, rounded up to whole lanes.
constexpr size_t wholeLanes(size_t Count) {
  return (Count + LaneCount - 1) / LaneCount * LaneCount;
}

/// Adds \p Factor times \p Count numbers to as many others.
[[gnu::always_inline]] inline void addScaled(double *To, double Factor,
                                             const double *From, size_t Count) {
  size_t I = 0;
  for (; I + LaneCount <= Count; I += LaneCount)
    lanesAt(To + I) += Factor * lanesAt(From + I);
  for (; I < Count; ++I)
    To[I] += Factor * From[I];
}

} // namespace hsynth

#endif // HSYNTH_SUPPORT_LANES_H
