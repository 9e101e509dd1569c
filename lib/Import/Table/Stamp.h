// Reads dates and times of day.

#ifndef HSYNTH_IMPORT_TABLE_STAMP_H
#define HSYNTH_IMPORT_TABLE_STAMP_H

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

namespace hsynth::table {

inline constexpr int64_t NanosPerSecond = 1'000'000'000;
inline constexpr int64_t NanosPerDay = 86'400 * NanosPerSecond;

/// A date, a time of day, or both. Which field of 01/02/03 is the day shows
/// only from the whole column, so the fields stay as written.
struct Stamp {
  bool HasDate = false, HasClock = false;
  bool Dotted = false;     ///< As in 1.2.2024, where the month is never first.
  bool HasSeconds = false; ///< Unlike 12:30.
  bool TwoFields = false;  ///< 12:30 alone, which Nanos takes for 12 hours.
  bool NoHours = false;    ///< 12:30.5
  std::array<int, 3> Date = {}; ///< Year first if the month was a name.
  int64_t Nanos = 0;            ///< Since midnight in UTC, if a zone is given.
  int ZoneMinutes = 0;          ///< Ahead of UTC.
};

/// Two digits stand for a year from 1969 to 2068.
inline int fullYear(int Year) {
  return Year < 100 ? Year + (Year < 69 ? 2000 : 1900) : Year;
}

std::optional<Stamp> parseStamp(std::string_view Text);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_STAMP_H
