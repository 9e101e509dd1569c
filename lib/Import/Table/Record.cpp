#include "Record.h"

#include "Number.h"
#include "Stamp.h"
#include "Vocabulary.h"

#include <algorithm>

namespace hsynth::table {

static CellKind classify(const Reading &R, std::string_view Text) {
  double Value = 0;
  if (!Text.empty() &&
      scanPlainNumber(Text.begin(), Text.end(), '.', Value) == Text.end())
    return CellKind::Number;
  if (isMissing(R, Text))
    return CellKind::Missing;
  if (parseQuantity(Text, '.') || parseQuantity(Text, ','))
    return CellKind::Number;
  return parseStamp(Text) ? CellKind::Stamp : CellKind::Text;
}

static bool isOverload(std::string_view Text) {
  double Size = std::abs(parseNumber(Text).value_or(0));
  return Size == Overload || Size == 9.91e37;
}

bool isMissing(const Reading &R, std::string_view Text) {
  return isMissingWord(Text) || isOverload(Text) ||
         (std::ranges::count(R.Options.Missing, Text) &&
          !parseQuantity(Text, '.') && !parseQuantity(Text, ','));
}

bool startsComment(std::string_view Cell) {
  return Cell.starts_with('#') || Cell.starts_with('%') ||
         Cell.starts_with("//");
}

Cell readCell(const Reading &R, std::string_view Raw) {
  std::string Text = cellText(Raw);
  CellKind Kind = classify(R, Text);
  return {Raw, std::move(Text), Kind};
}

Record readRecord(const Reading &R, const char *At, char Separator) {
  Record Row{lineAt(R, At)};
  Cursor In{At, R.File.text().end(), Separator};
  while (!In.atLineEnd())
    Row.Cells.push_back(readCell(R, In.nextCell()));
  while (!Row.Cells.empty() && Row.Cells.back().Text.empty())
    Row.Cells.pop_back();
  In.leaveLine();
  Row.Next = In.At;
  return Row;
}

} // namespace hsynth::table
