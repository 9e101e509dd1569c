// Picks the names of the columns from the lines above the data.

#include "Encoding.h"
#include "Layout.h"
#include "Vocabulary.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <set>

namespace hsynth::table {
namespace {

using Names = std::vector<std::string>;

Names textsOf(const Record &Row) {
  Names Texts;
  for (const Cell &C : Row.Cells)
    Texts.push_back(C.Text);
  return Texts;
}

/// Names in a blank-separated header may hold blanks themselves: either a unit
/// follows, or wider gaps separate the names.
Names joinWords(const Record &Row, size_t Width) {
  for (bool ByGap : {false, true}) {
    Names Joined;
    const char *Before = nullptr;
    for (const Cell &C : Row.Cells) {
      if (Before && (ByGap ? std::string_view(Before, C.Raw.data()) == " "
                           : C.Text.find_first_of("([") == 0))
        Joined.back() += ' ' + C.Text;
      else
        Joined.push_back(C.Text);
      Before = C.Raw.end();
    }
    if (Joined.size() == Width)
      return Joined;
  }
  return textsOf(Row);
}

bool countsRows(const Layout &L) {
  return L.Sample.size() > 1 && L.Sample[0].Cells[0].Text == "1" &&
         L.Sample[1].Cells[0].Text == "2";
}

/// The cells of \p Row, lined up with the columns of the data.
Names namesIn(const Reading &R, const Layout &L, const Record &Row) {
  const char *Begin = Row.Line.data();
  // A '#' that is a cell of its own names the column of row numbers.
  bool NamesIndex = !Row.Cells.empty() && Row.Cells[0].Text.size() == 1 &&
                    (L.Separator != ' ' || countsRows(L)) &&
                    Row.Cells.size() > L.Width - 1 &&
                    (Row.Cells.size() == L.Width || countsRows(L));
  bool Comment = L.isComment(Row.Line) && !NamesIndex;
  Begin += Comment ? commentMark(Row.Line) : 0;
  while (Comment && Begin != Row.Line.end() &&
         (*Begin == ' ' || *Begin == '\t'))
    ++Begin;
  Record Cut = readRecord(R, Begin, L.Separator);
  bool Blanks = L.Separator == ' ';
  if (Cut.Cells.size() == 1 && L.Width > 1 &&
      (Comment || L.Separator == '\t')) {
    Cut = readRecord(R, Begin, ' ');
    Blanks = true;
    if (joinWords(Cut, L.Width).size() != L.Width)
      return {};
  }
  Names Found = Blanks && Cut.Cells.size() > L.Width ? joinWords(Cut, L.Width)
                                                     : textsOf(Cut);
  if (Found.size() + 1 == L.Width && L.Width > 2) {
    const Record &First = L.Sample[0];
    if (First.kind(0) == CellKind::Stamp && First.kind(1) == CellKind::Stamp &&
        Blanks)
      Found.insert(Found.begin(), "date"); // One name for date and time.
    else if (countsRows(L) && (Blanks || First.Cells[0].Raw.starts_with('"')))
      Found.insert(Found.begin(), ""); // R does not name its row numbers.
  }
  return Found;
}

/// How much \p Found looks like the names of the columns; 0 for not at all.
int rate(const Layout &L, const Record &Row, const Names &Found) {
  if (Found.size() <= L.ValueColumns.back())
    return 0;
  size_t Units = 0, Settings = 0;
  bool Time = false;
  std::set<std::string_view> Distinct;
  for (size_t C : L.ValueColumns) {
    const std::string &Name = Found[C];
    bool Unit = isUnitName(Name);
    Units += Unit;
    Settings += Name.ends_with(':') || Name.find('=') != Name.npos ||
                Name.find(": ") != Name.npos || (Row.hasValue(C) && C < 2);
    Time |= !Unit && rateTimeName(Name) >= TimeName::Likely;
    if (!Name.empty())
      Distinct.insert(Name);
  }
  size_t Count = L.ValueColumns.size();
  bool Prose = L.isComment(Row.Line) || L.Separator == ' ';
  if (Prose && (Settings || (Found.size() > L.Width && L.Separator == ' ')) &&
      !(Time && Found.size() == L.Width))
    return 0;
  bool Complete = Distinct.size() + 1 >= Count + (Count < 3);
  if (Time && Complete && !Settings)
    return L.isComment(Row.Line) ? 5 : 6;
  if (Settings)
    return Time ? 3 : 1;
  return 2 * Units > Count || !Complete || L.isComment(Row.Line) ? 2 : 4;
}

/// A line just above the data that is too narrow for it is either a title, or
/// a sign that the cells were cut in the wrong places.
void refuseNarrowHeader(const Reading &R, const Layout &L, const Record &Row) {
  bool NamesTime = std::ranges::any_of(Row.Cells, [](const Cell &C) {
    return rateTimeName(C.Text) == TimeName::Certain;
  });
  bool Words = std::ranges::none_of(Row.Cells, &Cell::isValue);
  if (L.isComment(Row.Line) || !Words || Row.Cells.size() < 2 ||
      (L.Separator == ' ' && !NamesTime))
    return;
  throw R
      .error(Row.Line.data(), "the header has {}, but the rows have {}",
             countOf(Row.Cells.size(), "name"), countOf(L.Width, "cell"))
      .note(L.Separator == ','
                ? "decimal commas need quotes or another separator; "
                  "--header-line 0 reads the table without names"
                : "--header-line 0 reads the table without names");
}

} // namespace

std::vector<std::string> findHeader(Reading &R, const Layout &L) {
  constexpr size_t MostRowsBelowHeader = 6;
  const Record *Best = nullptr, *Nearest = nullptr;
  if (size_t Line = R.Options.HeaderLine.value_or(0)) {
    for (const Record &Row : L.Above)
      if (R.File.locate(Row.Line.data()).Line == Line)
        Best = &Row;
    if (!Best || namesIn(R, L, *Best).size() <= L.ValueColumns.back())
      throw R.error(Best ? Best->Line.data() : nullptr,
                    "line {} does not name the {} of the data", Line,
                    countOf(L.Width, "column"));
  } else if (!R.Options.HeaderLine) {
    int BestRate = 0;
    size_t Seen = 0;
    for (auto Row = L.Above.rbegin();
         Row != L.Above.rend() && Seen < MostRowsBelowHeader; ++Row) {
      if (isFiller(Row->Line) || L.isData(*Row))
        continue;
      Nearest = Seen++ ? Nearest : &*Row;
      if (int Rate = rate(L, *Row, namesIn(R, L, *Row)); Rate > BestRate) {
        Best = &*Row;
        BestRate = Rate;
      }
    }
    if (BestRate == 1) // A setting, not a header.
      Best = nullptr;
    if (!Best && Nearest)
      refuseNarrowHeader(R, L, *Nearest);
  }
  if (!Best) {
    R.remark("no header");
    if (!L.Above.empty())
      R.remark("data from line {}", R.File.locate(L.Body.data()).Line);
    return {};
  }
  if (L.Above.size() > 1)
    R.remark("header on line {}, data from line {}",
             R.File.locate(Best->Line.data()).Line,
             R.File.locate(L.Body.data()).Line);
  for (const Record *Row = Best + 1; Row <= &L.Above.back(); ++Row)
    if (!R.Options.FirstLine && !L.isComment(Row->Line) &&
        Row->Cells.size() == L.Width && Row->hasValue(L.ValueColumns.back()) &&
        L.Separator != ' ')
      R.Diags.warn("skipped this line between the header and the data",
                   R.File.locate(Row->Line.data()));
  if (!isUTF8(Best->Line))
    R.remark("names read as Windows-1252 (see --encoding)");
  return namesIn(R, L, *Best);
}

} // namespace hsynth::table
