#include "hsynth/Support/Numbers.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace hsynth {
namespace {

/// Whether an unsigned decimal that is out of range is tiny rather than huge.
bool underflows(std::string_view Text) {
  size_t Mark = std::min(Text.find_first_of("eE"), Text.size());
  double Exponent = 0;
  for (char C : Text.substr(Mark))
    if (C >= '0' && C <= '9')
      Exponent = Exponent * 10 + (C - '0');
  if (Text.find('-') != std::string_view::npos)
    Exponent = -Exponent;
  auto Point = static_cast<double>(std::min(Text.find('.'), Mark));
  auto Leading = static_cast<double>(Text.find_first_not_of("0."));
  return Exponent + Point - Leading < 0;
}

} // namespace

const char *scanNumber(const char *First, const char *Last, double &Value) {
  if (First == Last)
    return nullptr;
  bool Negative = *First == '-';
  First += Negative || *First == '+';
  // This also keeps out "inf", "nan" and a second sign.
  if (First == Last || !((*First >= '0' && *First <= '9') || *First == '.'))
    return nullptr;
  double Magnitude = 0;
  auto [End, Problem] = std::from_chars(First, Last, Magnitude);
  if (Problem != std::errc() &&
      (Problem != std::errc::result_out_of_range || !underflows({First, End})))
    return nullptr;
  Value = Negative ? -Magnitude : Magnitude;
  return End;
}

std::optional<double> parseNumber(std::string_view Text) {
  double Value = 0;
  const char *Last = Text.data() + Text.size();
  if (Text.empty() || scanNumber(Last - Text.size(), Last, Value) != Last)
    return std::nullopt;
  return Value;
}

std::optional<size_t> parseCount(std::string_view Text, size_t Min,
                                 size_t Max) {
  size_t Value = 0;
  const char *Last = Text.data() + Text.size();
  auto [End, Problem] = std::from_chars(Last - Text.size(), Last, Value);
  if (Problem != std::errc() || End != Last || Value < Min || Value > Max)
    return std::nullopt;
  return Value;
}

std::string describeCounts(size_t Min, size_t Max) {
  return Max == std::numeric_limits<size_t>::max()
             ? fmt::format("a whole number of at least {}", Min)
             : fmt::format("a whole number from {} to {}", Min, Max);
}

std::string describeNumbers(double Min, double Max) {
  if (Max != Infinity)
    return fmt::format("a number from {} to {}", Min, Max);
  return Min == -Infinity ? "a number"
                          : fmt::format("a number of at least {}", Min);
}

std::string approximate(double Value) {
  return fmt::format("{:.6g}", Value + 0.0); // Adding zero turns -0 into 0.
}

double roundUp(long double Value) {
  auto Nearest = static_cast<double>(Value);
  return Nearest < Value ? std::nextafter(Nearest, Infinity) : Nearest;
}

double roundDown(long double Value) { return -roundUp(-Value); }

} // namespace hsynth
