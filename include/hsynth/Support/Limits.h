// The sizes beyond which input is refused at once.

#ifndef HSYNTH_SUPPORT_LIMITS_H
#define HSYNTH_SUPPORT_LIMITS_H

#include <cstddef>

namespace hsynth::limits {

inline constexpr size_t Variables = 1000;
inline constexpr size_t Locations = 1000;
inline constexpr size_t Samples = 1'000'000'000; ///< Over all traces.
inline constexpr size_t LineBytes = 1U << 20;    ///< Of a table.
inline constexpr size_t Nesting = 64;            ///< Of a JSON model.
/// In all the matrices and boxes of a model that is read from text.
inline constexpr size_t ModelNumbers = 50'000'000;
/// Of a time or a value, so that sums of squares stay finite.
inline constexpr double Magnitude = 1e100;

} // namespace hsynth::limits

#endif // HSYNTH_SUPPORT_LIMITS_H
