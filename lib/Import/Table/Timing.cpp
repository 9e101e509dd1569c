// Finds a start and an increment of time among the settings above the data.

#include "Layout.h"
#include "Number.h"
#include "Vocabulary.h"
#include "hsynth/Support/Limits.h"

#include <cmath>

namespace hsynth::table {
namespace {

/// \p Text in seconds or hertz. The unit follows the number or the key.
std::optional<double> inBaseUnits(std::string_view Key, std::string_view Text) {
  static constexpr std::pair<std::string_view, double> Scales[] = {
      {"||s|sec|second|seconds|hz|sa/s|s/s|sps|", 1},
      {"|ms|msec|", 1e-3},
      {"|us|\u00B5s|\u03BCs|", 1e-6},
      {"|ns|", 1e-9},
      {"|ps|", 1e-12},
      {"|min|", 60},
      {"|khz|ksa/s|ks/s|", 1e3},
      {"|mhz|msa/s|", 1e6},
      {"|ghz|gsa/s|gs/s|", 1e9}};
  auto Point = parseQuantity(Text, '.'), Comma = parseQuantity(Text, ',');
  if (Point && Text.find(',') != Text.npos && Text.find('.') == Text.npos)
    return std::nullopt; // 1,000 could be either.
  if (!Point && !Comma)
    return std::nullopt;
  Quantity Found = Point ? *Point : *Comma;
  if (size_t Open = Key.find_first_of("([");
      Found.Unit.empty() && Open != Key.npos)
    Found.Unit = Key.substr(Open + 1, Key.find_first_of(")]") - Open - 1);
  for (auto [Units, Scale] : Scales)
    if (isAmong(lowerCase(Found.Unit), Units) && Found.Unit != "mHz" &&
        std::abs(Found.Value) < limits::Magnitude)
      return Found.Value * Scale;
  return std::nullopt;
}

void applySetting(Timing &Found, std::string_view Key, std::string_view Text) {
  Text.remove_prefix(Text.starts_with(' '));
  std::optional<double> Value = inBaseUnits(Key, Text);
  if (!Value)
    return;
  std::string Words = wordsOf(Key);
  // A rate that is "in ms" is a period.
  bool InTime = (Text.ends_with('s') && !Text.ends_with("/s") &&
                 !Text.ends_with("sps")) ||
                Key.ends_with("s)") || Key.ends_with("s]");
  if (isAmong(Words,
              "|start|start time|t0|x0|tstart|x start|xzero|x origin|x org|"))
    Found.Start = *Value;
  else if (isAmong(Words,
                   "|increment|x increment|xincrement|xincr|x inc|t inc|tinc|"
                   "dt|delta t|delta x|time step|time increment|time "
                   "interval|interval|"
                   "sample interval|sampling interval|sample period|"
                   "sampling period|"))
    Found.Increment = *Value;
  else if (isAmong(Words, "|sample rate|samplerate|sampling rate|fs|"
                          "sample frequency|sampling frequency|") &&
           *Value > 1 / limits::Magnitude && Found.Increment == 0)
    Found.Increment = InTime ? *Value : 1 / *Value;
}

} // namespace

std::optional<Timing> findTiming(const Layout &L) {
  Timing Found;
  for (size_t I = 0; I < L.Above.size(); ++I) {
    const std::vector<Cell> &Cells = L.Above[I].Cells;
    // The value is in the key's own cell, beside it, or below it.
    for (size_t C = 0; C < Cells.size(); ++C) {
      std::string_view Key = Cells[C].Text;
      if (size_t Mark = Key.find_first_of(":=");
          Mark < Key.size() - 1 && !Key.empty())
        applySetting(Found, Key.substr(0, Mark), Key.substr(Mark + 1));
      else if (L.Above[I].hasValue(C + 1))
        applySetting(Found, Key,
                     Cells[C + 1].Text +
                         (C + 3 == Cells.size() && isUnitName(Cells[C + 2].Text)
                              ? Cells[C + 2].Text
                              : ""));
      else if (I + 1 < L.Above.size() && L.Above[I + 1].hasValue(C) &&
               L.Above[I + 1].Cells.size() == Cells.size())
        applySetting(Found, Key, L.Above[I + 1].Cells[C].Text);
    }
    std::string Line = cellText(L.Above[I].Line);
    if (size_t Mark = Line.find_first_of(":="); Mark != Line.npos)
      applySetting(Found, Line.substr(0, Mark), Line.substr(Mark + 1));
  }
  return Found.Increment > 0 ? std::optional(Found) : std::nullopt;
}

} // namespace hsynth::table
