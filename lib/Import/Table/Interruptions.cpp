#include "Interruptions.h"

#include "Encoding.h"
#include "Number.h"
#include "Vocabulary.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <cmath>

namespace hsynth::table {
namespace {

std::string firstWord(std::string_view Line) {
  std::string Words = wordsOf(Line);
  return Words.substr(0, Words.find_first_of(" 0123456789"));
}

/// Whether \p Row has a word for each column, and is no sentence.
bool spansColumns(const Layout &L, const Record &Row) {
  return L.isHeading(Row) &&
         (L.Separator != ' ' || Row.Cells.size() == L.Width);
}

/// A dividing line as the name of a trace.
std::string titleOf(const Layout &L, std::string_view Line) {
  Line =
      Line.substr(0, Line.find_last_not_of(std::string{L.Separator, ' '}) + 1);
  std::string Title = cellText(Line);
  constexpr std::string_view LTspice = "Step Information: ";
  if (Title.starts_with(LTspice))
    return cleanText(Title.substr(0, Title.rfind('(')).substr(LTspice.size()));
  return Title;
}

} // namespace

Interruptions::Interruptions(Reading &R, Table &T) : R(R), T(T) {
  // The last line above the data that is not the header may open a trace.
  size_t Seen = 0;
  for (auto Row = T.Form.Above.rbegin(); Row != T.Form.Above.rend() && Seen < 2;
       ++Row) {
    if (Row->Cells.empty() || isFiller(Row->Line) ||
        T.Form.isComment(Row->Line))
      continue;
    ++Seen;
    if (Row->Line.begin() == T.Form.Header || spansColumns(T.Form, *Row))
      continue;
    // A line that opens a trace has a number or a parameter in it.
    if (std::ranges::any_of(Row->Line, isDigit) &&
        firstWord(Row->Line) != "page")
      Opening = firstWord(Row->Line);
    T.Dividers.push_back({0, titleOf(T.Form, Row->Line), false});
    break;
  }
}

void Interruptions::judge(const Oddity &Odd) {
  const Layout &L = T.Form;
  Record Row = readRecord(R, Odd.Line, L.Separator);
  auto SameCells = [&](const Record &Other) {
    return std::ranges::equal(Row.Cells, Other.Cells, {}, &Cell::Text,
                              &Cell::Text);
  };
  size_t Index = T.Rows + Odd.Row;
  bool Data = L.isData(Row);
  if (!Data && !Opening.empty() && firstWord(Row.Line) == Opening) {
    T.Dividers[0].StartsTrace = true;
    T.Dividers.push_back({Index, titleOf(L, Row.Line), true});
    return;
  }
  constexpr size_t MostHeaderRows = 64;
  if (std::ranges::any_of(
          std::span(L.Above).last(std::min(L.Above.size(), MostHeaderRows)),
          SameCells))
    return;
  // No footer starts with a whole row that has a date.
  Data |= Row.Cells.size() == L.Width &&
          std::ranges::any_of(L.ValueColumns, [&](size_t C) {
            return Row.kind(C) == CellKind::Stamp &&
                   L.Sample[0].kind(C) == CellKind::Stamp;
          });
  if (Data && Odd.Is != Oddity::TooShort && !Trailing.Count)
    throw explain(Odd);
  if (!Fault && Odd.Is != Oddity::Words &&
      (spansColumns(L, Row) || L.countValues(Row)))
    Fault = Odd;
  if (!Trailing.Count++) {
    Trailing.First = Odd.Line;
    TrailingRow = Index;
    if (Odd.Is != Oddity::Words)
      T.Dividers.push_back({Index, titleOf(L, Row.Line), false});
  }
}

void Interruptions::add(const Block &B) {
  auto Reach = [&](size_t Row) {
    if (!Trailing.Count || T.Rows + Row == TrailingRow)
      return;
    if (Fault)
      throw explain(*Fault);
    Skipped = {Skipped.Count + Trailing.Count,
               Skipped.Count ? Skipped.First : Trailing.First};
    Trailing = {};
  };
  for (const Oddity &Odd : B.Oddities) {
    Reach(Odd.Row);
    judge(Odd);
  }
  Reach(B.Rows);
  Comments += B.Comments;
  Blanks += B.Blanks;
  Margins += B.Margins;
}

Error Interruptions::explain(const Oddity &Odd) const {
  const char *At = Odd.Cell.begin();
  Record Row = readRecord(R, Odd.Line, T.Form.Separator);
  if (T.Form.isHeading(Row) && T.Form.ValueColumns.size() > 1)
    return R
        .error(Odd.Line,
               "expected data, but found what looks like another header")
        .note("--header-line, --first-line and --last-line choose one table");
  if (Odd.Is != Oddity::BadCell)
    return R.error(At, "expected {} in this row, but found {}",
                   countOf(T.Form.Width, "cell"), Row.Cells.size());
  const Column &C = T.Columns[Odd.ColumnIndex];
  std::string Text = cellText(Odd.Cell);
  std::optional<Quantity> Own = parseQuantity(Text, C.Mark);
  if (C.Holds == Content::Numbers && Own &&
      std::abs(Own->Value) > limits::Magnitude)
    return R.error(At, "this number is beyond the limit of {}",
                   limits::Magnitude);
  bool OtherMark =
      Own ? !C.MarkKnown && Text.find(',') != Text.npos
          : parseQuantity(Text, C.Mark == '.' ? ',' : '.').has_value();
  if (C.Holds == Content::Numbers && OtherMark)
    return R
        .error(At,
               "expected a number with a decimal {} in the column '{}', but "
               "found '{}'",
               C.Mark == '.' ? "point" : "comma", C.Name, Text)
        .note("--decimal-mark sets the mark");
  return R
      .error(At, "expected {} in the column '{}', but found '{}'",
             C.Holds == Content::Stamps
                 ? (C.HasDate ? "a date" : "a time of day")
             : C.Unit.empty() ? "a number"
                              : "a number of " + C.Unit,
             C.Name, Text.substr(0, 80))
      .note("--missing TEXT reads such a cell as empty, and --variables leaves "
            "columns out");
}

void Interruptions::finish() {
  if (!T.Rows && Fault)
    throw explain(*Fault);
  if (Comments)
    R.remark("skipped {} among the rows", countOf(Comments, "comment"));
  // One after every row is only wide spacing.
  if (Blanks && Blanks + 1 < T.Rows && T.Form.CountsRows && T.Form.Width == 1)
    R.Diags.warn(fmt::format("skipped {} among the rows, which take no time; "
                             "write NaN for a sample that is missing",
                             countOf(Blanks, "blank line")),
                 R.wholeFile());
  if (Skipped.Count) {
    std::string What = countOf(Skipped.Count, "line") + " without data";
    SourceLocation Where = R.File.locate(Skipped.First);
    R.remark("skipped {} from line {}", What, Where.Line);
    R.Diags.warn(fmt::format("skipped {}, the first here", What), Where);
  }
  if (Margins)
    R.remark("skipped notes beside {}", countOf(Margins, "row"));
  if (Fault && Fault->Line == Trailing.First &&
      T.Form.countValues(readRecord(R, Fault->Line, T.Form.Separator)))
    R.Diags.warn("skipped this line below the data, which is not a whole row",
                 R.File.locate(Fault->Line));
  if (size_t Footer = Trailing.Count + T.Form.SummaryRows)
    R.remark("skipped a footer of {}", countOf(Footer, "line"));
}

} // namespace hsynth::table
