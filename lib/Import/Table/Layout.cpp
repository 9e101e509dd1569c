#include "Layout.h"

#include "Number.h"
#include "Vocabulary.h"

#include <algorithm>
#include <map>

namespace hsynth::table {
namespace {

constexpr size_t HeadRows = 40;         ///< Of data, read at the top.
constexpr size_t Probes = 16;           ///< Places further down,
constexpr size_t ProbeRows = 3;         ///< and the rows read at each.
constexpr size_t SampleBytes = 1 << 21; ///< Bounds the work on wide tables.
constexpr size_t MostLinesAbove = 10'000;

const char *startOfLine(const Reading &R, const char *Begin, size_t Number) {
  for (; Number > 1 && Begin != R.File.text().end(); --Number)
    Begin = nextLine(R, Begin);
  return Begin;
}

bool hasOddQuotes(std::string_view Line) {
  return Line.find('"') != Line.npos && std::ranges::count(Line, '"') % 2;
}

bool opensQuote(std::string_view Line) {
  size_t First = Line.find('"');
  return hasOddQuotes(Line) &&
         (First == 0 || Line.find_first_of(",;\t |", First - 1) == First - 1);
}

/// Lines from all over \p Text that may be data; all of a short text.
std::vector<std::string_view> probe(const Reading &R, const Layout &L,
                                    std::string_view Text) {
  std::vector<std::string_view> Lines;
  const char *At = Text.begin();
  size_t Bytes = 0;
  for (size_t P = 0; P < Probes && Bytes < SampleBytes; ++P) {
    if (const char *Place = Text.begin() + Text.size() * P / Probes; Place > At)
      At = nextLine(R, Place);
    for (size_t Taken = 0, Seen = 0;
         Taken < ProbeRows && ++Seen < HeadRows && At < Text.end();
         At = nextLine(R, At))
      if (std::string_view Line = lineAt(R, At);
          !isFiller(Line) && !L.isComment(Line)) {
        Lines.push_back(Line);
        Bytes += Line.size();
        ++Taken;
      }
  }
  // Where cells span lines, the last line of one starts no row.
  if (std::ranges::any_of(Lines, opensQuote))
    std::erase_if(Lines, [](std::string_view Line) {
      return hasOddQuotes(Line) && !opensQuote(Line);
    });
  return Lines;
}

/// The separator that a first line of "sep=;" declares.
std::optional<char> declaredSeparator(std::string_view Line) {
  Line.remove_prefix(Line.starts_with('"'));
  if (Line.size() < 5 || lowerCase(Line.substr(0, 4)) != "sep=")
    return std::nullopt;
  return Line.substr(4).starts_with("\\t") ? '\t' : Line[4];
}

/// Takes for typical the pattern of values that accounts for most of them.
void findValueColumns(Layout &L, std::span<const Record> Rows) {
  std::map<std::vector<size_t>, size_t> Weights;
  size_t Best = 0;
  for (const Record &Row : Rows) {
    std::vector<size_t> Pattern;
    for (size_t C = 0; C < Row.Cells.size(); ++C)
      if (Row.hasValue(C))
        Pattern.push_back(C);
    // Squared, so that long settings of one number each lose to a short table.
    if (size_t Weight = Weights[Pattern] += Pattern.size() * Pattern.size();
        Weight >= Best) {
      Best = Weight;
      L.ValueColumns = std::move(Pattern);
    }
  }
}

/// Settings with a value for each channel can outweigh a short table whose
/// channels are mostly empty. They have their keys in the first column, and
/// stand above a header that starts with the time.
void discountSettings(const Reading &R, Layout &L, std::vector<Record> &Rows,
                      const char *Start) {
  constexpr size_t MostSettings = 100;
  auto HasKey = [](const Record &Row) { return Row.kind(0) == CellKind::Text; };
  if (L.ValueColumns.empty() || L.ValueColumns[0] == 0 || Rows.empty() ||
      HasKey(Rows.back()))
    return;
  const char *At = Start;
  for (size_t Seen = 0; Seen < MostSettings && At < Rows.back().Line.begin();
       ++Seen) {
    Record Row = readRecord(R, At, L.Separator);
    At = Row.Next;
    if (Row.Cells.size() < 2 ||
        std::ranges::any_of(Row.Cells, &Cell::isValue) ||
        (!isAxisName(Row.Cells[0].Text) &&
         rateTimeName(Row.Cells[0].Text) != TimeName::Certain))
      continue;
    std::erase_if(Rows, [&](const Record &Above) {
      return Above.Line.begin() < At && HasKey(Above);
    });
    return findValueColumns(L, Rows);
  }
}

size_t usualWidth(const Layout &L, std::span<const Record> Rows) {
  std::map<size_t, size_t> Counts;
  for (const Record &Row : Rows)
    Counts[Row.Cells.size()] += L.isData(Row);
  auto Usual =
      std::ranges::max_element(Counts, {}, [](auto E) { return E.second; });
  return std::max(Usual->first, L.ValueColumns.back() + 1);
}

/// Whether \p Row is the 0,1,2 that data frames write for want of names.
bool numbersColumns(const Record &Row, const Record &Below) {
  if (Row.Cells.size() < 2 || Row.Cells.size() != Below.Cells.size())
    return false;
  size_t Index = Row.Cells[0].Text.empty();
  for (size_t C = Index; C < Row.Cells.size(); ++C)
    if (Row.Cells[C].Text != std::to_string(C - Index))
      return false;
  return Index || Below.Cells[0].Text == "0.0";
}

/// The first row of data in \p Head. Numbers among the settings can look like
/// data, but then the header is still to come.
size_t firstDataRow(const Layout &L, std::span<const Record> Head) {
  constexpr size_t MostFalseRows = 4;
  auto IsData = [&](const Record &Row) { return L.isData(Row); };
  auto IsHeading = [&](const Record &Row) {
    return !L.isComment(Row.Line) && L.isHeading(Row);
  };
  // Where the rows leave the first column empty, settings have their keys in
  // it.
  auto Plain = std::ranges::find_if(Head, [&](const Record &Row) {
    return L.isData(Row) && Row.kind(0) != CellKind::Text;
  });
  if (Plain != Head.begin() && Plain != Head.end() &&
      Plain->kind(0) == CellKind::Missing && IsHeading(Plain[-1]))
    return Plain - Head.begin();
  auto First = std::ranges::find_if(Head, IsData);
  auto Heading = std::ranges::find_if(Head, IsHeading);
  if (Heading > First) {
    auto Before = std::count_if(First, Heading, IsData);
    if (static_cast<size_t>(Before) <= MostFalseRows &&
        std::count_if(Heading, Head.end(), IsData) > Before)
      First = std::find_if(Heading, Head.end(), IsData);
    else if (Head.end() - First > 1 && numbersColumns(First[0], First[1]))
      ++First;
  }
  return First - Head.begin();
}

/// Reads the top of the file into Above, Sample and Body.
void readHead(const Reading &R, Layout &L, const char *Begin, const char *Start,
              const char *End) {
  std::vector<Record> Head;
  size_t Rows = 0, Bytes = 0, Skipped = 0;
  for (const char *At = Begin;
       At < End && Rows < HeadRows && Bytes < SampleBytes &&
       Head.size() < MostLinesAbove;
       At = Head.back().Next) {
    Head.push_back(readRecord(R, At, L.Separator));
    Skipped += At < Start;
    if (At >= Start && L.isData(Head.back()))
      ++Rows;
    Bytes += Head.back().Cells.size();
  }
  auto Rest = std::span(Head).subspan(Skipped);
  size_t First = 0;
  if (R.Options.HeaderLine || R.Options.FirstLine)
    while (First < Rest.size() && !L.isData(Rest[First]))
      ++First;
  else
    First = firstDataRow(L, Rest);
  if (First == Rest.size())
    return;
  L.Body = {Rest[First].Line.begin(), End};
  for (Record &Row : Rest.subspan(First))
    if (L.isData(Row))
      L.Sample.push_back(std::move(Row));
  Head.resize(Skipped + First);
  L.Above = std::move(Head);
}

/// Cuts rows such as "Total" off the body. A trace called "mean" has two.
void dropSummary(const Reading &R, Layout &L) {
  auto Label = [&](const char *At) {
    for (const Cell &C : readRecord(R, At, L.Separator).Cells)
      if (!C.Text.empty())
        return C.Text;
    return std::string();
  };
  for (size_t Seen = 0; Seen < HeadRows; ++Seen) {
    const char *Last = previousLine(R, L.Body.begin(), L.Body.end());
    if (Last == L.Body.begin())
      return;
    if (std::string Word = Label(Last); !Word.empty()) {
      if (!isSummaryWord(Word) ||
          Word == Label(previousLine(R, L.Body.begin(), Last)))
        return;
      ++L.SummaryRows;
    }
    L.Body = {L.Body.begin(), Last};
  }
}

/// Where rows are counted, lost samples before the first value count too, but
/// the empty rows that a spreadsheet leaves at the end do not.
void fitBodyToSamples(const Reading &R, Layout &L, const char *Start) {
  auto IsLost = [&](const Record &Row) {
    if (Row.Line.begin() < Start)
      return false;
    if (commentMark(Row.Line) && L.isData(Row))
      return true;
    // Right below a header, a dash is a unit.
    return L.isLostSample(Row) &&
           (Row.Cells.empty() || std::ranges::any_of(Row.Line, isLetter));
  };
  for (; !L.Above.empty() && IsLost(L.Above.back()); L.Above.pop_back())
    L.Body = {L.Above.back().Line.begin(), L.Body.end()};
  for (;;) {
    const char *Last = previousLine(R, L.Body.begin(), L.Body.end());
    if (Last == L.Body.begin() || !isFiller(lineAt(R, Last)))
      return;
    L.Body = {L.Body.begin(), Last};
  }
}

Layout tryLayout(const Reading &R, bool Comments) {
  const TableOptions &Options = R.Options;
  std::string_view Text = R.text();
  const char *Begin = Text.begin();
  const char *End = Options.LastLine
                        ? startOfLine(R, Begin, *Options.LastLine + 1)
                        : Text.end();
  const char *Start = startOfLine(
      R, Begin, Options.FirstLine.value_or(Options.HeaderLine.value_or(0) + 1));
  Layout L;
  L.Comments = Comments;
  if (Start >= End)
    return L;
  auto Lines = probe(R, L, {Start, End});
  std::optional<char> Declared = declaredSeparator(lineAt(R, Begin));
  L.Separator = R.Separator         ? *R.Separator
                : Options.Separator ? *Options.Separator
                : !R.Keys.empty()   ? '\t'
                : Declared          ? *Declared
                                    : guessSeparator(R, Lines);
  std::vector<Record> Rows;
  Rows.reserve(Lines.size());
  for (std::string_view Line : Lines)
    Rows.push_back(readRecord(R, Line.begin(), L.Separator));
  findValueColumns(L, Rows);
  discountSettings(R, L, Rows, Start);
  // The names of traces may be numbers and words alike.
  if (Record Top = readRecord(R, Begin, L.Separator);
      L.ValueColumns.size() > 2 && L.ValueColumns[0] == 0 &&
      Top.Cells.size() > L.ValueColumns.back() &&
      isTraceName(Top.Cells[0].Text))
    L.ValueColumns.erase(L.ValueColumns.begin());
  if (L.ValueColumns.empty())
    return L;
  L.Width = usualWidth(L, Rows);
  readHead(R, L, Begin, Start, End);
  if (L.Sample.empty())
    return L;
  dropSummary(R, L);
  L.CountsRows = Options.SamplePeriod || (!Options.TimeColumn && findTiming(L));
  if (L.CountsRows)
    fitBodyToSamples(R, L, Start);
  for (Record &Row : Rows)
    if (Row.Line.begin() >= L.Sample.back().Next && L.isData(Row))
      L.Sample.push_back(std::move(Row));
  std::erase_if(L.Sample, [&](const Record &Row) {
    return Row.Line.begin() >= L.Body.end();
  });
  return L;
}

} // namespace

bool Layout::isComment(std::string_view Line) const {
  if (!Comments || !commentMark(Line))
    return false;
  // A spreadsheet's #N/A may be a sample, whose place matters.
  std::string_view First = Line.substr(0, Line.find(Separator));
  return !CountsRows || First.find(' ') != First.npos || !isMissingWord(First);
}

size_t Layout::countValues(const Record &Row) const {
  return std::ranges::count_if(ValueColumns,
                               [&](size_t C) { return Row.hasValue(C); });
}

size_t Layout::countTexts(const Record &Row) const {
  return std::ranges::count_if(
      ValueColumns, [&](size_t C) { return Row.kind(C) == CellKind::Text; });
}

bool Layout::isData(const Record &Row) const {
  if (isComment(Row.Line) || Row.kind(ValueColumns[0]) == CellKind::Text)
    return false;
  return countValues(Row) >= std::max<size_t>(countTexts(Row), 1);
}

bool Layout::isHeading(const Record &Row) const {
  return Row.Cells.size() > ValueColumns.back() && countTexts(Row) &&
         !countValues(Row);
}

bool Layout::isLostSample(const Record &Row) const {
  if (Row.Cells.empty())
    return Width == 1 && Row.Line.find('"') != Row.Line.npos;
  return !isComment(Row.Line) && Row.Cells.size() > ValueColumns[0] &&
         !countValues(Row) && !countTexts(Row);
}

Layout findLayout(Reading &R) {
  Layout L = tryLayout(R, /*Comments=*/true);
  if (L.Sample.empty()) {
    // Rows may start with labels such as #1.
    L = tryLayout(R, /*Comments=*/false);
    if (!L.Sample.empty() &&
        L.Sample[0].Cells[0].Text.find(' ') != std::string::npos)
      L.Sample.clear();
  }
  if (R.File.text().empty())
    throw R.error(nullptr, "the file is empty");
  if (L.Sample.empty())
    throw R.error(nullptr, "found no rows of numbers")
        .note("if there are some, --separator and --first-line say how to find "
              "them");
  if (R.Keys.empty() && !R.Separator)
    R.remark("{}", describeSeparator(L.Separator));
  return L;
}

} // namespace hsynth::table
