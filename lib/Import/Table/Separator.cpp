// Guesses what separates the cells.

#include "Layout.h"

#include <algorithm>

namespace hsynth::table {

/// The bytes of \p Lines that are values in rows of several cells.
static size_t rate(const Reading &R, std::span<const std::string_view> Lines,
                   char Separator) {
  size_t Bytes = 0;
  for (std::string_view Line : Lines) {
    if (Line.find(Separator) == Line.npos)
      continue;
    Record Row = readRecord(R, Line.begin(), Separator);
    if (Row.Cells.size() > 1 || Separator != ' ')
      for (const Cell &C : Row.Cells)
        Bytes += C.isValue() ? C.Raw.size() + 1 : 0;
  }
  return Bytes;
}

char guessSeparator(const Reading &R, std::span<const std::string_view> Lines) {
  // A comma is the first guess only for want of another: 1,5;2,5 has two cells.
  char Best = ',';
  size_t BestRate = 0;
  for (char Separator : {'\t', ';', '|', ','})
    if (size_t Rate = rate(R, Lines, Separator); Rate > BestRate) {
      Best = Separator;
      BestRate = Rate;
    }
  // Blanks also occur within dates and remarks. So they must not leave the
  // other separator inside words, and need a clear lead if it is no decimal
  // mark.
  auto Stranded = std::ranges::count_if(Lines, [&](std::string_view Line) {
    return BestRate && Line.find(' ') != Line.npos &&
           std::ranges::any_of(readRecord(R, Line.begin(), ' ').Cells,
                               [&](const Cell &C) {
                                 return C.Kind == CellKind::Text &&
                                        C.Raw.find(Best) != C.Raw.npos;
                               });
  });
  if (2 * static_cast<size_t>(Stranded) > Lines.size())
    return Best;
  size_t Lead = Best == ',' ? 1 : 2;
  return rate(R, Lines, ' ') > Lead * BestRate ? ' ' : Best;
}

std::string describeSeparator(char Separator) {
  switch (Separator) {
  case ',':
    return "comma-separated";
  case ';':
    return "semicolon-separated";
  case '\t':
    return "tab-separated";
  case ' ':
    return "blank-separated";
  default:
    return fmt::format("separated by '{}'", Separator);
  }
}

} // namespace hsynth::table
