#include "Transpose.h"

#include "Number.h"
#include "Record.h"
#include "Vocabulary.h"
#include "hsynth/Support/Limits.h"

#include <algorithm>
#include <span>

namespace hsynth::table {
namespace {

/// The cells at the start of a row that show what it is. The row itself may be
/// far longer than the limit for lines.
constexpr size_t ProbedCells = 24;
constexpr size_t MostTitleLines = 64;

std::vector<Cell> firstCells(const Reading &R, std::string_view Line,
                             char Separator) {
  constexpr size_t ProbedBytes = 1 << 12;
  std::vector<Cell> Cells;
  Cursor In{Line.begin(), Line.substr(0, ProbedBytes).end(), Separator};
  while (!In.atLineEnd() && Cells.size() < ProbedCells)
    Cells.push_back(readCell(R, In.nextCell()));
  // A table in a sheet need not start in its first column.
  Cells.erase(Cells.begin(), std::ranges::find_if(Cells, [](const Cell &C) {
                return !C.Text.empty();
              }));
  return Cells;
}

/// How the values among \p Cells move. Dates count as rising if they differ.
struct RowTrend {
  size_t Up = 0, Down = 0, Flat = 0, Texts = 0;

  explicit RowTrend(std::span<const Cell> Cells) {
    const Cell *Before = nullptr;
    auto NumberOf = [](const Cell &C) {
      auto Found = parseQuantity(C.Text, '.');
      return (Found ? Found : parseQuantity(C.Text, ','))
          .value_or(Quantity{})
          .Value;
    };
    for (const Cell &C : Cells) {
      Texts += C.Kind == CellKind::Text;
      if (!C.isValue())
        continue;
      if (Before)
        ++(C.Text == Before->Text            ? Flat
           : NumberOf(C) < NumberOf(*Before) ? Down
                                             : Up);
      Before = &C;
    }
  }
};

bool isRowOfTimes(const Reading &R, std::span<const Cell> Cells) {
  if (Cells.size() < 4 || Cells[0].Kind != CellKind::Text ||
      (rateTimeName(Cells[0].Text) < TimeName::Likely &&
       Cells[0].Text != R.Options.TimeColumn))
    return false;
  RowTrend Trend(Cells.subspan(1));
  // The one text may be a unit.
  return Trend.Texts <= (Cells[1].Kind == CellKind::Text) &&
         std::max(Trend.Up, Trend.Down) >
             std::max<size_t>(std::min(Trend.Up, Trend.Down) + Trend.Flat, 1);
}

size_t countCells(std::string_view Line, char Separator) {
  size_t Count = 0, Filled = 0;
  for (Cursor In{Line.begin(), Line.end(), Separator}; !In.atLineEnd();)
    Filled = (++Count, In.nextCell().empty()) ? Filled : Count;
  return Filled;
}

/// The lines with content, unless they are too many to be variables.
std::vector<std::string_view> fewLines(std::string_view Text) {
  std::vector<std::string_view> Lines;
  for (Cursor In{Text.begin(), Text.end(), ','}; In.At != In.End;
       In.leaveLine()) {
    const char *Begin = In.At;
    In.At = std::find_if(Begin, In.End, isLineEnd);
    if (std::string_view Line(Begin, In.At);
        !isFiller(Line) && !commentMark(Line))
      Lines.push_back(Line);
    if (Lines.size() > limits::Variables + MostTitleLines)
      return {};
  }
  return Lines;
}

/// The rows of the table if it lies on its side under \p Separator.
std::vector<std::string_view> findRows(const Reading &R,
                                       std::vector<std::string_view> Lines,
                                       char Separator) {
  auto Top = std::span(Lines).first(std::min(Lines.size(), MostTitleLines));
  auto Times = std::ranges::find_if(Top, [&](std::string_view Line) {
    size_t First = Line.find_first_not_of("\t ,;\"'");
    return First != Line.npos && !isDigit(Line[First]) &&
           isRowOfTimes(R, firstCells(R, Line, Separator));
  });
  if (Times == Top.end()) {
    std::vector<Cell> Cells = firstCells(R, Lines[0], Separator);
    RowTrend Trend(Cells);
    constexpr size_t CellsPerRow = 4;
    bool Bare =
        !R.Options.TimeColumn && !R.Options.SamplePeriod && Trend.Up &&
        Trend.Up + 1 == Cells.size() &&
        countCells(Lines[0], Separator) >= CellsPerRow * (Lines.size() + 1);
    return Bare ? Lines : std::vector<std::string_view>();
  }
  // Under a header such as "time,400,410,420", the rows start with numbers.
  auto StartsWithValue = [&](std::string_view Line) {
    std::vector<Cell> Cells = firstCells(R, Line, Separator);
    return !Cells.empty() && Cells[0].isValue();
  };
  if (std::any_of(Lines.begin() + (Times - Top.begin()), Lines.end(),
                  StartsWithValue))
    return {};
  // Titles, settings and notes have a cell or two.
  std::erase_if(
      Lines, [&, Width = countCells(*Times, Separator)](std::string_view Line) {
        std::vector<Cell> Cells = firstCells(R, Line, Separator);
        size_t Count = countCells(Line, Separator);
        return Count < Width &&
               (Count <= 2 || std::ranges::none_of(Cells, &Cell::isValue)) &&
               (Separator == ' ' || Count <= 2);
      });
  return Lines;
}

} // namespace

void transposeIfNeeded(Reading &R) {
  const TableOptions &Options = R.Options;
  if (!R.Keys.empty() || Options.HeaderLine || Options.FirstLine ||
      Options.LastLine)
    return;
  std::vector<std::string_view> Lines = fewLines(R.text());
  for (char Separator : {'\t', ';', '|', ',', ' '}) {
    Separator = R.Separator.value_or(Options.Separator.value_or(Separator));
    std::vector<std::string_view> Rows =
        Lines.size() < 2 ? Lines : findRows(R, Lines, Separator);
    if (Rows.size() < 2)
      continue;
    std::vector<Cursor> Cursors;
    Cursors.reserve(Rows.size());
    for (std::string_view Row : Rows)
      Cursors.push_back({Row.begin(), Row.end(), Separator});
    // Rows of very different lengths must not fill the memory with padding.
    std::string Out;
    while (!std::ranges::all_of(Cursors, &Cursor::atLineEnd)) {
      for (Cursor &In : Cursors)
        (Out += In.nextCell()) += Separator == ' ' ? '\t' : Separator;
      Out.back() = '\n';
      if (Out.size() > 2 * R.text().size() + limits::LineBytes)
        throw R.error(nullptr,
                      "the rows of this table differ too much in length");
    }
    R.remark("one variable per row");
    R.Separator = Separator == ' ' ? '\t' : Separator;
    R.File =
        SourceFile::fromText(R.File.name() + " (transposed)", std::move(Out));
    return;
  }
}

} // namespace hsynth::table
