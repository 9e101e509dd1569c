#include "Record.h"

#include "Number.h"
#include "Stamp.h"
#include "Vocabulary.h"

#include <algorithm>

namespace hsynth::table {

static CellKind classify(const Reading &R, std::string_view Text) {
  double Value = 0;
  if (R.Options.Missing.empty() &&
      scanPlainNumber(Text.begin(), Text.end(), '.', Value) == Text.end())
    return CellKind::Number;
  if (isMissing(R, Text))
    return CellKind::Missing;
  if (parseQuantity(Text, '.') || parseQuantity(Text, ','))
    return CellKind::Number;
  return parseStamp(Text) ? CellKind::Stamp : CellKind::Text;
}

bool isMissing(const Reading &R, std::string_view Text) {
  return isMissingWord(Text) || std::ranges::count(R.Options.Missing, Text);
}

bool startsComment(std::string_view Cell) {
  return Cell.starts_with('#') || Cell.starts_with('%') ||
         Cell.starts_with("//");
}

Record readRecord(const Reading &R, const char *At, char Separator) {
  Record Row{lineAt(R, At)};
  Cursor In{At, R.File.text().end(), Separator};
  while (!In.atLineEnd()) {
    std::string_view Raw = In.nextCell();
    std::string Text = cellText(Raw);
    CellKind Kind = classify(R, Text);
    Row.Cells.push_back({Raw, std::move(Text), Kind});
  }
  while (!Row.Cells.empty() && Row.Cells.back().Text.empty())
    Row.Cells.pop_back();
  In.leaveLine();
  Row.Next = In.At;
  return Row;
}

} // namespace hsynth::table
