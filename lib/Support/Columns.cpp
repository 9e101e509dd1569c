#include "hsynth/Support/Columns.h"

#include <algorithm>

namespace hsynth {

static size_t charactersIn(const std::string &Cell) {
  return std::ranges::count_if(
      Cell, [](unsigned char Byte) { return (Byte & 0xC0) != 0x80; });
}

std::string alignColumns(std::span<const std::vector<std::string>> Rows) {
  std::vector<size_t> Widths;
  for (const std::vector<std::string> &Row : Rows) {
    Widths.resize(std::max(Widths.size(), Row.size()));
    for (size_t I = 0; I < Row.size(); ++I)
      Widths[I] = std::max(Widths[I], charactersIn(Row[I]));
  }
  std::string Text;
  for (const std::vector<std::string> &Row : Rows) {
    for (size_t I = 0; I < Row.size(); ++I) {
      Text += Row[I];
      if (I + 1 < Row.size())
        Text.append(Widths[I] + 2 - charactersIn(Row[I]), ' ');
    }
    Text += '\n';
  }
  return Text;
}

} // namespace hsynth
