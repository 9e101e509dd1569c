#include "Columns.h"

#include "../Levels.h"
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

/// hsynth writes "trace,time" before the variables, or other words for these if
/// a variable has one of the names.
bool hasOwnHeader(const Table &T, std::span<const std::string> Names) {
  auto MayBe = [&](size_t Index, Role Use) {
    return std::ranges::all_of(T.Columns, [&](const Column &C) {
      return &C == &T.Columns[Index] ? C.Use == Use || C.Use == Role::None
                                     : C.Use != Use;
    });
  };
  if (Names.size() < 2 || !MayBe(0, Role::Trace) || !MayBe(1, Role::Time))
    return false;
  if (Names[0] == "trace" && Names[1] == "time")
    return true;
  // A foreign table would have seconds since 1970 beside its elapsed time.
  const Record &First = T.Form.Sample[0];
  constexpr double RecentEpoch = 1e9;
  return isAmong(Names[0], "|trace|run|trial|") &&
         isAmong(Names[1], "|time|timestamp|datetime|") && First.hasValue(1) &&
         parseNumber(First.Cells[1].Text).value_or(Infinity) < RecentEpoch &&
         std::ranges::any_of(
             Names.subspan(2),
             [](const std::string &Name) {
               return isAmong(lowerCase(Name), "|time|trace|");
             });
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
  auto Request = [&](Role Use, auto Find) {
    try {
      if (Column &C = T.Columns[Find()]; C.Use == Role::None)
        C.Use = Use;
    } catch (const Error &) {
      if (!R.Options.NameColumn && std::ranges::none_of(Names, isValueName))
        throw;
    }
  };
  for (const std::string &Wanted : R.Options.Inputs)
    if (!isExcused(R, Names, Wanted, Role::Input))
      Request(Role::Input, [&] { return lookUpInput(R, Names, Wanted); });
  for (const std::string &Wanted : R.Options.Variables)
    if (!isExcused(R, Names, Wanted, Role::Variable))
      Request(Role::Variable,
              [&] { return lookUp(R, Names, Wanted, "--variables"); });
  T.OwnFormat = !R.Options.SamplePeriod && hasOwnHeader(T, Names);
  if (T.OwnFormat) {
    T.Columns[0].Use = Role::Trace;
    if (Names[1] != "time")
      T.Columns[1].Use = Role::Time;
  }
  for (Column &C : T.Columns)
    if (C.Use == Role::None && lowerCase(C.Name) == "trace" &&
        !T.find(Role::Trace))
      C.Use = Role::Trace;
}

/// Decides whether 12:30 in \p C starts with hours or with minutes.
void decideFirstField(const Reading &R, const Layout &L, size_t Index,
                      Column &C) {
  bool TwoFields = false, Stopwatch = false, Long = false;
  for (const Record &Row : L.Sample)
    if (auto S = Row.hasValue(Index) ? parseStamp(Row.Cells[Index].Text)
                                     : std::nullopt) {
      TwoFields |= S->TwoFields;
      Stopwatch |= S->NoHours;
      Long |= S->TwoFields && S->Nanos > NanosPerDay;
    }
  // The form may be in the name, or in a row of units below it.
  std::string Header = C.Name;
  for (const Record &Row : L.Above)
    if (L.Header && Row.Line.begin() > L.Header && Index < Row.Cells.size())
      Header += Row.Cells[Index].Text;
  auto Says = [Lower = lowerCase(Header)](std::string_view Form) {
    return Lower.find(Form) != Lower.npos;
  };
  // 59:50 may also go on as 1:00:00.
  bool Minutes = Stopwatch || (Long && C.HasSeconds) ||
                 (!Says("h:m") && (Says("m:s") || Says("min:s")));
  if (R.Options.Format == TimeFormat::MinutesSeconds ||
      (Minutes && R.Options.Format != TimeFormat::HoursMinutes)) {
    C.FirstField = Column::Minutes;
    C.HasSeconds = true;
  } else if (TwoFields && !C.HasSeconds && !Says("h:m") && !R.Options.Format) {
    C.FirstField = Column::HoursByDefault;
  }
}

/// Whether the values in \p C may belong to several entities.
bool mayBeLongForm(const Reading &R, const Table &T, const Column &C) {
  return C.Use == Role::None && isValueName(C.Name) &&
         (R.Options.NameColumn ||
          std::ranges::any_of(T.Columns, isEntityName, &Column::Name));
}

void decideContent(const Reading &R, const Table &T, size_t Index, Column &C) {
  const Layout &L = T.Form;
  size_t Numbers = 0, Stamps = 0, Texts = 0, Dates = 0, Longest = 0;
  // Digits alone, as in 20240131, are a date only under a fitting name.
  bool MayBeDate =
      (C.Use == Role::Time || rateTimeName(C.Name) >= TimeName::Likely) &&
      R.Options.Format != TimeFormat::Number;
  for (const Record &Row : L.Sample) {
    CellKind Kind = Row.kind(Index);
    Texts += Kind == CellKind::Text;
    Numbers += Kind == CellKind::Number;
    Stamps += Kind == CellKind::Stamp;
    if (Kind != CellKind::Stamp && (Kind != CellKind::Number || !MayBeDate))
      continue;
    if (std::optional<Stamp> S = parseStamp(Row.Cells[Index].Text)) {
      if (!Longest)
        C.Zone = S->ZoneMinutes * int64_t{60};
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
  bool Wanted = C.Use == Role::Time || C.isSignal();
  // Some oscilloscopes put their settings beside the first rows.
  bool Margin = !C.Named && Texts && !Wanted &&
                !std::ranges::binary_search(L.ValueColumns, Index);
  bool Free = (C.Use == Role::None || Wanted) && !Margin;
  // The sample may miss every value of a sparse column.
  bool Unseen = Free && C.Named && C.Use != Role::Time &&
                !(Numbers + Texts + Stamps) &&
                (R.Options.Hold || R.keepsEmptyCells());
  C.KeepsText = C.Use == Role::Input || Unseen ||
                (C.Use == Role::Variable && Texts >= Numbers) ||
                mayBeLongForm(R, T, C);
  if (Free && Stamps > Numbers && Stamps >= Texts && !C.isSignal())
    C.Holds = Content::Stamps;
  else if (Wanted || C.KeepsText || (Free && Numbers && Numbers >= Texts))
    C.Holds = Content::Numbers;
  else if (Texts || !Free)
    C.Holds = Content::Labels;
  else
    C.skip(C.Named ? "empty or nearly so" : "");
  if (C.Holds == Content::Stamps && !C.HasDate)
    decideFirstField(R, L, Index, C);
}

} // namespace

void Column::skip(std::string Why) {
  Use = Role::Ignored;
  WhySkipped = std::move(Why);
  Values = std::vector<double>();
  Dates = std::vector<double>();
  Runs = std::vector<Run>();
  Texts = std::vector<TextCell>();
}

Column *Table::find(Role Use) {
  auto Found = std::ranges::find(Columns, Use, &Column::Use);
  return Found == Columns.end() ? nullptr : &*Found;
}

std::vector<size_t> findColumns(std::span<const std::string> Names,
                                const std::string &Wanted) {
  std::string Clean = cleanText(Wanted);
  if (auto Exact = std::ranges::find(Names, Clean); Exact != Names.end())
    return {static_cast<size_t>(Exact - Names.begin())};
  if (std::optional<size_t> Number = parseCount(Clean, 1, Names.size()))
    return {*Number - 1};
  std::string Lower = lowerCase(Clean);
  std::vector<size_t> Found;
  for (size_t I = 0; I < Names.size(); ++I) {
    std::string_view Name = Names[I];
    Name = Name.substr(0, Name.find_first_of("([,", Lower.size()));
    // A name in ASCII is found without the library for Unicode.
    std::string Own = cleanText(Name);
    if (lowerCase(Own) == Lower ||
        (std::ranges::any_of(Clean, [](char C) { return C & 0x80; }) &&
         foldText(Own) == foldText(Clean)))
      Found.push_back(I);
  }
  return Found;
}

size_t lookUp(const Reading &R, std::span<const std::string> Names,
              const std::string &Wanted, std::string_view Flag) {
  std::vector<size_t> Found = findColumns(Names, Wanted);
  if (Found.size() == 1)
    return Found[0];
  constexpr size_t MostShown = 20;
  throw R
      .error(nullptr, "{} '{}', but {}",
             Flag.empty() ? "expected the input" : std::string(Flag) + " names",
             cleanText(Wanted),
             Found.empty() ? "there is no such column"
                           : "several columns match")
      .note(fmt::format(
          "the columns are '{}'{}",
          fmt::join(Names.first(std::min(Names.size(), MostShown)), "', '"),
          Names.size() > MostShown ? ", ..." : ""));
}

size_t lookUpInput(const Reading &R, std::span<const std::string> Names,
                   const std::string &Wanted) {
  std::optional<Indicator> Code = parseIndicator(Wanted);
  bool Coded = Code && findColumns(Names, Wanted).empty();
  return lookUp(R, Names, Coded ? Code->Column : Wanted, "");
}

bool isExcused(const Reading &R, std::span<const std::string> Names,
               const std::string &Wanted, Role Use) {
  if (!R.Joined && (!R.Options.Scenario || Use == Role::Input))
    return false;
  std::vector<size_t> Found = findColumns(Names, Wanted);
  if (auto Code = parseIndicator(Wanted);
      Code && Found.empty() && Use == Role::Input)
    Found = findColumns(Names, Code->Column);
  // The variable T is not the time t.
  return Found.empty() || (Names[Found[0]] != Wanted &&
                           rateTimeName(Names[Found[0]]) == TimeName::Certain);
}

std::vector<std::string> choosableNames(const Table &T) {
  std::vector<std::string> Names;
  size_t End = T.Origins.empty() ? T.Plan.size() : T.Columns.size();
  for (size_t I = T.FirstEntity; I < End; ++I)
    Names.push_back(T.Columns[I].Name);
  return Names;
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
      decideContent(R, T, Index, C);
  }
  planNumbers(R, T);
}

} // namespace hsynth::table
