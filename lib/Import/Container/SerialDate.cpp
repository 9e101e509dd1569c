#include "SerialDate.h"

#include "../Table/Vocabulary.h"

#include <fmt/core.h>

#include <chrono>
#include <cmath>

namespace hsynth::table {

Shown classifyBuiltInFormat(unsigned Number) {
  auto Within = [&](unsigned Low, unsigned High) {
    return Number >= Low && Number <= High;
  };
  if (Number == 46)
    return Shown::Duration;
  if (Within(18, 21) || Within(32, 35) || Within(45, 47))
    return Shown::TimeOfDay;
  return Within(14, 22) || Within(27, 36) || Within(50, 58) ? Shown::Date
                                                            : Shown::Number;
}

Shown classifyFormat(std::string_view Code) {
  std::string Lower = lowerCase(Code), Letters;
  for (size_t At = 0; At < Lower.size() && Lower[At] != ';'; ++At) {
    char C = Lower[At];
    if (C == '\\' || C == '_' || C == '*') {
      ++At;
    } else if (C == '"' || C == '[') {
      size_t End =
          std::min(Lower.find(C == '[' ? ']' : C, At + 1), Lower.size());
      if (C == '[' &&
          isAmong(Lower.substr(At + 1, End - At - 1), "|h|hh|m|mm|s|ss|"))
        return Shown::Duration;
      At = End;
    } else {
      Letters += C;
    }
  }
  // A unit may follow digits without quotes, as in "0.0 ms".
  size_t First = Letters.find_first_of("ymdhs");
  if (First == Letters.npos || Letters.find_first_of("0#?") < First ||
      Letters.starts_with("standard"))
    return Shown::Number;
  return Letters.find_first_of("yd") == Letters.npos &&
                 Letters.find_first_of("hs") != Letters.npos
             ? Shown::TimeOfDay
             : Shown::Date;
}

std::string formatSerialDate(double Days, Shown Kind, bool From1904) {
  using namespace std::chrono;
  constexpr double Year10000 = 2'958'466, LongestDuration = 400;
  if (Kind == Shown::Number || !(Days >= 0 && Days < Year10000))
    return "";
  // Fifteen digits leave about ten microseconds, which must not show as jitter.
  constexpr double Noise = 10;
  double Micros = (Days - std::floor(Days)) * 86'400e6;
  double Millis = std::round(Micros / 1e3) * 1e3;
  microseconds Time =
      days(static_cast<int>(Days)) +
      microseconds(
          std::llround(std::abs(Micros - Millis) <= Noise ? Millis : Micros));
  auto Clock = [](microseconds Part) {
    hh_mm_ss Fields(Part);
    return fmt::format("{:02}:{:02}:{:02}.{:06}", Fields.hours().count(),
                       Fields.minutes().count(), Fields.seconds().count(),
                       Fields.subseconds().count());
  };
  // A format without the date may only be hiding it.
  if (Kind != Shown::Date && Days < LongestDuration)
    return Clock(Time);
  // The count from 1900 includes a 29th of February that never was.
  sys_days Zero = From1904    ? 1904y / 1 / 1
                  : Days < 60 ? 1899y / 12 / 31
                              : 1899y / 12 / 30;
  days Whole = floor<days>(Time);
  year_month_day Date(Zero + Whole);
  std::string Text = fmt::format(
      "{}-{:02}-{:02}", static_cast<int>(Date.year()),
      static_cast<unsigned>(Date.month()), static_cast<unsigned>(Date.day()));
  return Time == Whole ? Text : Text + ' ' + Clock(Time - Whole);
}

} // namespace hsynth::table
