#include "Columns.h"

#include "Encoding.h"
#include "Stamp.h"
#include "Vocabulary.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"

#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

namespace hsynth::table {
namespace {

/// Time, trace and the like come on top of the variables.
constexpr size_t MostColumns = limits::Variables + 8;

void nameColumns(Reading &R, Table &T) {
  std::vector<std::string> Header = findHeader(R, T.Form);
  size_t Width = std::max(Header.size(), T.Form.Width);
  if (Header.empty())
    for (const Record &Row : T.Form.Sample)
      if (Row.Cells.size() > Width && Row.kind(Width) == CellKind::Text)
        Width = Row.Cells.size();
  Header.resize(Width);
  T.Columns.resize(Width);
  for (size_t C = 0; C < Width; ++C) {
    T.Columns[C].Named = !Header[C].empty();
    T.Columns[C].Name =
        Header[C].empty() ? fmt::format("column{}", C + 1) : Header[C];
  }
  // Of equal names, the later ones get a number.
  std::unordered_map<std::string, size_t> Uses;
  for (const Column &C : T.Columns)
    Uses[C.Name] = 0;
  for (Column &C : T.Columns)
    if (size_t &Count = Uses[C.Name]; Count++) {
      while (!Uses.emplace(fmt::format("{} ({})", C.Name, Count), 1).second)
        ++Count;
      C.Name = fmt::format("{} ({})", C.Name, Count);
    }
}

void assignRoles(const Reading &R, Table &T) {
  std::vector<std::string> Names;
  Names.reserve(T.Columns.size());
  for (const Column &C : T.Columns)
    Names.push_back(C.Name);
  auto Assign = [&](const std::optional<std::string> &Name, Role Use,
                    std::string_view Flag) {
    if (!Name)
      return;
    Column &C = T.Columns[lookUp(R, Names, *Name, Flag)];
    if (C.Use != Role::None)
      throw R.error(nullptr,
                    "{} names the column '{}', which is already in use", Flag,
                    C.Name);
    C.Use = Use;
  };
  Assign(R.Options.TimeColumn, Role::Time, "--time-column");
  Assign(R.Options.TraceColumn, Role::Trace, "--trace-column");
  Assign(R.Options.LocationColumn, Role::Location, "--location-column");
  Assign(R.Options.NameColumn, Role::Entity, "--name-column");
  // In long form the variables are known only once the rows are read.
  for (const std::string &Wanted : R.Options.Variables)
    try {
      Column &C = T.Columns[lookUp(R, Names, Wanted, "--variables")];
      if (C.Use == Role::None)
        C.Use = Role::Variable;
    } catch (const Error &) {
      if (!R.Options.NameColumn && std::ranges::none_of(Names, isValueName))
        throw;
    }
  for (Column &C : T.Columns)
    if (C.Use == Role::None && lowerCase(C.Name) == "trace" &&
        !T.find(Role::Trace))
      C.Use = Role::Trace;
}

void decideContent(const Reading &R, const Layout &L, size_t Index, Column &C) {
  size_t Numbers = 0, Stamps = 0, Texts = 0, Dates = 0, Longest = 0;
  // Digits alone, as in 20240131, are a date only under a fitting name.
  bool MayBeDate =
      C.Use == Role::Time || rateTimeName(C.Name) >= TimeName::Likely;
  for (const Record &Row : L.Sample) {
    CellKind Kind = Row.kind(Index);
    Texts += Kind == CellKind::Text;
    Numbers += Kind == CellKind::Number;
    Stamps += Kind == CellKind::Stamp;
    if (Kind != CellKind::Stamp && (Kind != CellKind::Number || !MayBeDate))
      continue;
    if (std::optional<Stamp> S = parseStamp(Row.Cells[Index].Text)) {
      Dates += Kind == CellKind::Number;
      Longest = std::max(Longest, Row.Cells[Index].Text.size());
      C.HasDate |= S->HasDate;
      C.HasClock |= S->HasClock;
      C.HasSeconds |= S->HasSeconds;
      C.Dotted |= S->Dotted;
    }
  }
  // Up to ten digits may also be seconds.
  if (Dates == Numbers &&
      (Longest > 10 || wordsOf(C.Name).find("dat") != std::string::npos))
    Stamps += std::exchange(Numbers, 0);
  bool Wanted = C.Use == Role::Time || C.Use == Role::Variable;
  // Some oscilloscopes put their settings beside the first rows.
  bool Margin = !C.Named && Texts && !Wanted &&
                !std::ranges::binary_search(L.ValueColumns, Index);
  bool Free = (C.Use == Role::None || Wanted) && !Margin;
  if (Free && Stamps > Numbers && Stamps >= Texts && C.Use != Role::Variable)
    C.Holds = Content::Stamps;
  else if (Wanted || (Free && (Numbers || (R.Options.Hold && C.Named)) &&
                      Numbers >= Texts))
    C.Holds = Content::Numbers;
  else if (Texts || !Free)
    C.Holds = Content::Labels;
  else
    C.skip(C.Named ? "empty or nearly so" : "");
}

} // namespace

void Column::skip(std::string Why) {
  Use = Role::Ignored;
  WhySkipped = std::move(Why);
  Values = std::vector<double>();
  Dates = std::vector<double>();
  Runs = std::vector<Run>();
}

Column *Table::find(Role Use) {
  auto Found = std::ranges::find(Columns, Use, &Column::Use);
  return Found == Columns.end() ? nullptr : &*Found;
}

size_t lookUp(const Reading &R, std::span<const std::string> Names,
              const std::string &Wanted, std::string_view Flag) {
  std::string Clean = cleanText(Wanted);
  if (auto Exact = std::ranges::find(Names, Clean); Exact != Names.end())
    return Exact - Names.begin();
  if (std::optional<size_t> Number = parseCount(Clean, 1, Names.size()))
    return *Number - 1;
  std::string Lower = lowerCase(Clean);
  auto Resembles = [&](std::string_view Name) {
    Name = Name.substr(0, Name.find_first_of("([,", Lower.size()));
    return lowerCase(cleanText(Name)) == Lower;
  };
  auto Count = std::ranges::count_if(Names, Resembles);
  if (Count == 1)
    return std::ranges::find_if(Names, Resembles) - Names.begin();
  constexpr size_t MostShown = 20;
  throw R
      .error(nullptr, "{} names '{}', but {}", Flag, Clean,
             Count ? "several columns match" : "there is no such column")
      .note(fmt::format(
          "the columns are '{}'{}",
          fmt::join(Names.first(std::min(Names.size(), MostShown)), "', '"),
          Names.size() > MostShown ? ", ..." : ""));
}

void planColumns(Reading &R, Table &T) {
  auto RefuseBeyondLimit = [&](size_t Count) {
    if (Count > MostColumns)
      throw R
          .error(nullptr, "{} columns are more than the limit of {} variables",
                 Count, limits::Variables)
          .note("choose some with --variables");
  };
  RefuseBeyondLimit(R.Options.Variables.empty() ? T.Form.ValueColumns.size()
                                                : R.Options.Variables.size());
  nameColumns(R, T);
  assignRoles(R, T);
  for (size_t Index = 0; Index < T.Columns.size(); ++Index) {
    Column &C = T.Columns[Index];
    // Of a very wide table, only what is asked for or may be the time is read.
    if (T.Form.ValueColumns.size() > MostColumns && C.Use == Role::None &&
        Index > T.Form.ValueColumns[0] &&
        rateTimeName(C.Name) != TimeName::Certain)
      C.skip("");
    else
      decideContent(R, T.Form, Index, C);
  }
  planNumbers(R, T);
}

} // namespace hsynth::table
