// Picks the names of the columns from the lines above the data.

#include "Encoding.h"
#include "Layout.h"
#include "Number.h"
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
      if (Before && (ByGap ? std::string_view(Before, C.Raw.begin()) == " "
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
  if (L.Sample.size() < 2)
    return false;
  const std::string &First = L.Sample[0].Cells[0].Text,
                    &Second = L.Sample[1].Cells[0].Text;
  return (First == "0" && Second == "1") || (First == "1" && Second == "2");
}

/// Whether \p Row is a comment. A '#' that is a cell of its own names the
/// column of row numbers instead.
bool isCommented(const Layout &L, const Record &Row) {
  if (!L.isComment(Row.Line))
    return false;
  size_t Count = Row.Cells.size();
  if (Count < L.Width || Row.Cells[0].Text.size() != 1)
    return true;
  return L.Separator == ' ' ? Count != L.Width || !countsRows(L)
                            : Count != L.Width && !countsRows(L);
}

/// A header that is one name short leaves out that of the row numbers, as R
/// and pandas do, or has one name for date and time.
void addOmittedName(const Layout &L, const Record &Row, bool Blanks,
                    Names &Found) {
  if (Found.size() + 1 != L.Width || L.Width < 3)
    return;
  const Record &First = L.Sample[0];
  // With commas, 0,0,5 under two names is more likely a decimal comma.
  bool Numbered = countsRows(L) &&
                  (L.Separator != ',' || First.Cells[0].Raw.starts_with('"'));
  if (Numbered && rateTimeName(Found[0]) == TimeName::Certain)
    Numbered = std::ranges::is_sorted(
        std::span(L.Sample).first(std::min<size_t>(L.Sample.size(), 4)), {},
        [](const Record &Data) {
          auto Time = Data.hasValue(1) ? parseQuantity(Data.Cells[1].Text, '.')
                                       : std::nullopt;
          return Time ? Time->Value : 0;
        });
  if (Blanks && First.kind(0) == CellKind::Stamp &&
      First.kind(1) == CellKind::Stamp)
    Found.insert(Found.begin(), "date");
  else if (!Blanks && Row.Line.ends_with(L.Separator) &&
           !First.Line.ends_with(L.Separator))
    Found.emplace_back();
  else if (Numbered)
    Found.insert(Found.begin(), "");
}

/// Runs of tabs line names up on the screen, but not by their count.
void alignOverTabs(const Layout &L, Names &Found) {
  Names Words = Found;
  std::erase(Words, "");
  if (L.Separator != '\t' || Words.size() != L.ValueColumns.size() ||
      Found[0].empty() || L.ValueColumns[0] != 0 ||
      L.Width != L.ValueColumns.back() + 1)
    return;
  for (size_t C = 0; C < L.Width; ++C)
    if (L.Sample[0].kind(C) == CellKind::Text)
      return;
  Found.assign(L.Width, "");
  for (size_t I = 0; I < Words.size(); ++I)
    Found[L.ValueColumns[I]] = std::move(Words[I]);
}

/// The cells of \p Row, lined up with the columns of the data.
Names namesIn(const Reading &R, const Layout &L, const Record &Row) {
  const char *Begin = Row.Line.begin();
  bool Comment = isCommented(L, Row);
  Begin += Comment ? commentMark(Row.Line) : 0;
  while (Comment && Begin != Row.Line.end() &&
         (*Begin == ' ' || *Begin == '\t'))
    ++Begin;
  // A header that was typed by hand need not have the separator of the rows.
  bool Blanks = L.Separator == ' ';
  if (Comment && Blanks && L.Width > 1)
    if (Record Cut = readRecord(R, Begin, ',');
        Cut.Cells.size() == L.Width &&
        readRecord(R, Begin, ' ').Cells.size() <= L.Width)
      return textsOf(Cut);
  if (Blanks && Row.Line.starts_with("(\"") && Row.Line.ends_with("\")")) {
    // A list in the manner of Lisp, as Fluent writes it.
    Names Found;
    for (Cursor In{Begin + 1, Row.Line.end() - 1, ' '}; !In.atLineEnd();)
      Found.push_back(cellText(In.nextCell()));
    return Found;
  }
  Record Cut = readRecord(R, Begin, L.Separator);
  if (Cut.Cells.size() == 1 && L.Width > 1 &&
      (Comment || L.Separator == '\t')) {
    Cut = readRecord(R, Begin, ' ');
    Blanks = true;
    if (joinWords(Cut, L.Width).size() != L.Width)
      return {};
  }
  Names Found = Blanks && Cut.Cells.size() > L.Width ? joinWords(Cut, L.Width)
                                                     : textsOf(Cut);
  addOmittedName(L, Row, Blanks, Found);
  alignOverTabs(L, Found);
  return Found;
}

/// How much a line looks like the names of the columns.
struct Rating {
  enum {
    No,
    Setting,
    Comment,
    Weak,
    TimeAndNumbers,
    Words,
    CommentWithTime,
    WithTime
  } Kind = No;
  size_t Merit = 0; ///< Among lines of one kind.

  auto operator<=>(const Rating &) const = default;
};

bool isSetting(std::string_view Name) {
  Name = Name.substr(0, Name.find_first_of("(["));
  return Name.ends_with(':') || Name.find('=') != Name.npos ||
         Name.find(": ") != Name.npos;
}

Rating rate(const Layout &L, const Record &Row, const Names &Found) {
  bool Directive = Row.Line.starts_with("@ ") ||
                   (Row.Line.starts_with("; ") && L.Separator != ';');
  if (Found.size() <= L.ValueColumns.back() || Directive)
    return {};
  size_t Units = 0, Settings = 0;
  TimeName Clock = TimeName::No;
  std::set<std::string_view> Distinct;
  for (size_t C : L.ValueColumns) {
    const std::string &Name = Found[C];
    if (Row.kind(C) == CellKind::Stamp)
      return {};
    bool Unit = isUnitName(Name);
    Units += Unit;
    Settings +=
        isSetting(Name) || (Row.hasValue(C) && C <= L.ValueColumns[0] + 1);
    Clock = std::max(Clock, Unit ? TimeName::No : rateTimeName(Name));
    if (!Name.empty())
      Distinct.insert(Name);
  }
  size_t Count = L.ValueColumns.size();
  bool Time = Clock >= TimeName::Likely, Comment = isCommented(L, Row);
  bool Prose = Comment || L.Separator == ' ';
  if (Prose && (Settings || (Found.size() > L.Width && L.Separator == ' ')) &&
      !(Time && Found.size() == L.Width))
    return {};
  bool Complete = Distinct.size() + 1 >= Count + (Count < 3);
  size_t Merit = 2 * (Count - Units) + (Clock == TimeName::Certain);
  if (Time && Complete && !Settings)
    return {Comment ? Rating::CommentWithTime : Rating::WithTime, Merit};
  if (Settings)
    return {Time ? Rating::TimeAndNumbers : Rating::Setting};
  if (Comment)
    return {Rating::Comment, Merit};
  return {2 * Units > Count || !Complete ? Rating::Weak : Rating::Words};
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
      .error(Row.Line.begin(), "the header has {}, but the rows have {}",
             countOf(Row.Cells.size(), "name"), countOf(L.Width, "cell"))
      .note(L.Separator == ','
                ? "decimal commas need quotes or another separator; "
                  "--header-line 0 reads the table without names"
                : "--header-line 0 reads the table without names");
}

const Record *givenHeader(const Reading &R, const Layout &L, size_t Line) {
  auto Row =
      std::ranges::lower_bound(L.Above, Line, {}, [&](const Record &Above) {
        return R.File.locate(Above.Line.begin()).Line;
      });
  bool Found =
      Row != L.Above.end() && R.File.locate(Row->Line.begin()).Line == Line;
  if (!Found || namesIn(R, L, *Row).size() <= L.ValueColumns.back())
    throw R.error(Found ? Row->Line.begin() : nullptr,
                  "line {} does not name the {} of the data", Line,
                  countOf(L.Width, "column"));
  return &*Row;
}

/// Looks upwards from the data, past units and the like, as far as the first
/// setting above some line of words.
const Record *guessHeader(const Reading &R, const Layout &L) {
  constexpr size_t MostRowsBelowHeader = 6;
  const Record *Best = nullptr, *Nearest = nullptr;
  Rating BestRating{Rating::Setting};
  size_t Seen = 0;
  for (auto Row = L.Above.rbegin();
       Row != L.Above.rend() && Seen < MostRowsBelowHeader; ++Row) {
    if (isFiller(Row->Line))
      continue;
    if (!L.isData(*Row)) {
      Nearest = Seen++ ? Nearest : &*Row;
      if (Rating Own = rate(L, *Row, namesIn(R, L, *Row)); Own > BestRating) {
        Best = &*Row;
        BestRating = Own;
      }
    }
    if (Best && L.countValues(*Row) && !L.isComment(Row->Line))
      break;
  }
  if (!Best && Nearest)
    refuseNarrowHeader(R, L, *Nearest);
  return Best;
}

} // namespace

std::vector<std::string> findHeader(Reading &R, Layout &L) {
  if (!R.Keys.empty())
    return R.Keys;
  std::optional<size_t> Line = R.Options.HeaderLine;
  const Record *Best = !Line   ? guessHeader(R, L)
                       : *Line ? givenHeader(R, L, *Line)
                               : nullptr;
  if (!Best) {
    R.remark("no header");
    if (!L.Above.empty())
      R.remark("data from line {}", R.File.locate(L.Body.begin()).Line);
    return {};
  }
  L.Header = Best->Line.begin();
  if (L.Above.size() > 1)
    R.remark("header on line {}, data from line {}",
             R.File.locate(Best->Line.begin()).Line,
             R.File.locate(L.Body.begin()).Line);
  for (const Record *Row = Best + 1; Row <= &L.Above.back(); ++Row)
    if (!R.Options.FirstLine && !L.isComment(Row->Line) &&
        Row->Cells.size() == L.Width && Row->hasValue(L.ValueColumns.back()) &&
        L.Separator != ' ')
      R.Diags.warn("skipped this line between the header and the data",
                   R.File.locate(Row->Line.begin()));
  if (!isUTF8(Best->Line))
    R.remark("names read as Windows-1252 (see --encoding)");
  return namesIn(R, L, *Best);
}

} // namespace hsynth::table
