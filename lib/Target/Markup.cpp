#include "Markup.h"

#include "hsynth/Support/Terminal.h"

#include <fmt/core.h>

#include <array>
#include <cmath>
#include <numbers>

using namespace hsynth;

std::string hsynth::locationColour(size_t Location) {
  static constexpr std::array<std::string_view, 10> Chosen = {
      "#2b6fc2", "#e07b12", "#1d9a6c", "#c93f6b", "#8257c7",
      "#b39b00", "#14a0b8", "#96582e", "#6f9e1f", "#66768c"};
  if (Location < Chosen.size())
    return std::string(Chosen[Location]);
  // Turning by the golden angle keeps any run of hues far apart, and these are
  // darker than the chosen ones.
  double Hue = static_cast<double>(Location) * std::numbers::phi;
  auto Channel = [&](double Phase) {
    return std::lround(92 +
                       62 * std::cos(2 * std::numbers::pi * (Hue + Phase / 3)));
  };
  return fmt::format("#{:02x}{:02x}{:02x}", Channel(0), Channel(1), Channel(2));
}

std::string hsynth::escapeMarkup(std::string_view Text) {
  std::string Escaped;
  for (char C : Text) {
    if (C == '&')
      Escaped += "&amp;";
    else if (C == '<')
      Escaped += "&lt;";
    else if (C == '>')
      Escaped += "&gt;";
    else if (C == '"')
      Escaped += "&quot;";
    else if (static_cast<unsigned char>(C) < ' ')
      Escaped += ' '; // XML has no way to write most control characters.
    else
      Escaped += C;
  }
  return printable(Escaped);
}
