// An input that is text becomes numbers by dummy coding: one of its levels is
// the reference, and each other level gets an input that is 1 at that level and
// 0 elsewhere. With the levels idle, cool and heat, the column "mode" gives
// "mode=cool vs idle" and "mode=heat vs idle". The names hold the whole code,
// so a model needs nothing else to have later tables read in the same way.

#ifndef HSYNTH_IMPORT_LEVELS_H
#define HSYNTH_IMPORT_LEVELS_H

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace hsynth::table {

/// Beyond this, a column holds remarks or damaged numbers.
inline constexpr size_t MostLevels = 32;

struct Indicator {
  std::string Column, Level;
  std::string Reference; ///< Empty if the column had only one level.

  std::string name() const;
};

std::optional<Indicator> parseIndicator(std::string_view Name);

/// Whether parseIndicator() can find \p Level again in a name.
bool isUsableLevel(std::string_view Level);

/// Letter case does not tell levels apart.
bool isSameLevel(std::string_view A, std::string_view B);

/// The code for \p Levels, whatever their order and however often they repeat.
std::vector<Indicator> indicatorsOf(const std::string &Column,
                                    std::vector<std::string> Levels);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_LEVELS_H
