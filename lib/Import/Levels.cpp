#include "Levels.h"

#include "Table/Encoding.h"
#include "Table/Vocabulary.h"

#include <algorithm>
#include <cassert>
#include <tuple>

namespace hsynth::table {

static constexpr std::string_view Versus = " vs ";

std::string Indicator::name() const {
  return Column + '=' + Level +
         (Reference.empty() ? "" : std::string(Versus) + Reference);
}

std::optional<Indicator> parseIndicator(std::string_view Name) {
  size_t Equals = Name.rfind('=');
  if (Equals == Name.npos || Equals == 0 || Equals + 1 == Name.size())
    return std::nullopt;
  std::string_view Levels = Name.substr(Equals + 1);
  size_t Split = Levels.find(Versus);
  return Indicator{
      std::string(Name.substr(0, Equals)), std::string(Levels.substr(0, Split)),
      std::string(Split == Levels.npos ? ""
                                       : Levels.substr(Split + Versus.size()))};
}

bool isUsableLevel(std::string_view Level) {
  return Level.find('=') == Level.npos &&
         (std::string(Level) + ' ').find(Versus) == Level.npos;
}

bool isSameLevel(std::string_view A, std::string_view B) {
  return A == B || foldText(A) == foldText(B);
}

std::vector<Indicator> indicatorsOf(const std::string &Column,
                                    std::vector<std::string> Levels) {
  assert(!Levels.empty());
  // A level at which nothing happens makes the best reference.
  std::ranges::sort(Levels, {}, [](const std::string &Level) {
    std::string Lower = foldText(Level);
    return std::tuple(!isAmong(Lower, "|off|idle|none|stop|normal|0|"), Lower,
                      Level);
  });
  Levels.erase(std::unique(Levels.begin(), Levels.end(), isSameLevel),
               Levels.end());
  if (Levels.size() == 1)
    return {{Column, Levels[0], ""}};
  std::vector<Indicator> Code;
  for (size_t I = 1; I < Levels.size(); ++I)
    Code.push_back({Column, Levels[I], Levels[0]});
  return Code;
}

} // namespace hsynth::table
