#include "Variables.h"

#include "Body.h"
#include "Number.h"
#include "Signals.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace hsynth::table {
namespace {

/// "'a', 'b', 'c' and 2 more".
std::string listNames(std::span<const std::string> Names) {
  constexpr size_t Most = 3;
  std::string List = fmt::format(
      "'{}'", fmt::join(Names.first(std::min(Names.size(), Most)), "', '"));
  return Names.size() > Most
             ? fmt::format("{} and {} more", List, Names.size() - Most)
             : List;
}

std::vector<Column *> requested(Reading &R, Table &T) {
  std::vector<Column *> Chosen;
  std::vector<std::string> Names = choosableNames(T);
  for (const std::string &Name : R.Options.Variables) {
    bool Excused = isExcused(R, Names, Name, Role::Variable);
    if (Excused && R.Joined)
      continue;
    R.Facts.VariableRequests.push_back(&Name - R.Options.Variables.data());
    if (Excused) {
      R.remark("no column for '{}'", Name);
      Column &Absent = T.Absent.emplace_back();
      Absent.Name = Name;
      Absent.Values.resize(Absent.Missing = T.Rows, NoValue);
      Chosen.push_back(&Absent);
      continue;
    }
    Column *C =
        &T.Columns[T.FirstEntity + lookUp(R, Names, Name, "--variables")];
    if (C->Use != Role::Variable || std::ranges::count(Chosen, C))
      throw R.error(
          nullptr, "--variables names the column '{}', which is already in use",
          C->Name);
    Chosen.push_back(C);
  }
  return Chosen;
}

/// Text among numbers, or text that starts as they do, may be a variable that
/// is written in some new way.
void warnOfNumbersInText(const Reading &R, const Column &C) {
  size_t Numeric = 0;
  const std::string *Example = nullptr;
  for (const std::string &Label : C.Labels) {
    size_t First = Label.find_first_not_of("+-<>~$ ");
    Numeric += First != Label.npos && isDigit(Label[First]);
    if (!Example && !Label.empty() && !parseNumber(Label))
      Example = &Label;
  }
  if (Example && 2 * Numeric >= C.Labels.size())
    R.Diags.warn(fmt::format("skipped the column '{}', since '{}' is no number",
                             C.Name, Example->substr(0, 80)),
                 R.wholeFile());
}

void skipUnfit(const Reading &R, const Table &T, Column &C) {
  if (C.Holds != Content::Numbers) {
    if (C.Named)
      warnOfNumbersInText(R, C);
    C.skip(C.Holds == Content::Stamps ? "dates" : "text");
  } else if (C.Missing == T.Rows) {
    C.skip(C.Named ? "empty" : "");
  } else if (2 * C.Missing > T.Rows && !R.Options.Hold &&
             !R.keepsEmptyCells()) {
    R.Diags.warn(
        fmt::format(
            "skipped the column '{}', which has no value in {} of {} rows; "
            "--variables or --hold keeps it",
            C.Name, C.Missing, T.Rows),
        R.wholeFile());
    C.skip("empty or nearly so");
  }
}

/// Empty cells cost nothing, unless a variable has nothing else.
void keepEmptyCells(Reading &R, const Table &T,
                    std::span<Column *const> Variables) {
  size_t Cells = 0;
  std::vector<std::string> Void;
  for (const Column *C : Variables) {
    Cells += std::ranges::count_if(C->Values,
                                   [](double V) { return std::isnan(V); });
    if (C->Missing == T.Rows && !R.Options.Scenario)
      Void.push_back(C->Name);
  }
  if (Cells)
    R.remark("{}", countOf(Cells, "empty cell"));
  if (Void.size() == Variables.size())
    throw R.error(nullptr, "found no value of {}", listNames(Void));
  if (!Void.empty())
    R.Diags.warn("found no value of " + listNames(Void), R.wholeFile());
}

/// The number \p Text from --missing, written with a point or as in \p C.
std::optional<double> missingNumber(const std::string &Text, const Column &C) {
  for (char Mark : {Text.find(',') == Text.npos ? '.' : C.Mark, '.', ','})
    if (auto Found = parseQuantity(Text, Mark);
        Found && (Found->Unit.empty() || Found->Unit == C.Unit))
      return Found->Value;
  return std::nullopt;
}

} // namespace

size_t holdValues(const Grouping &G, std::vector<double> &Values) {
  size_t Filled = 0;
  for (const Grouping::Group &Part : G.Groups)
    for (size_t Place = Part.Begin + 1; Place < Part.End; ++Place)
      if (double &Value = Values[G.row(Place)]; std::isnan(Value)) {
        Value = Values[G.row(Place - 1)];
        Filled += !std::isnan(Value);
      }
  return Filled;
}

void dropMissingNumbers(Reading &R, Table &T) {
  for (size_t I = 0; I < R.Options.Missing.size(); ++I) {
    const std::string &Text = R.Options.Missing[I];
    // A column that has nothing else is not read at all.
    bool Seen = std::ranges::any_of(T.Form.Sample, [&](const Record &Row) {
      return std::ranges::any_of(Row.Cells, [&](const Cell &C) {
        return C.Text == Text && !C.isValue();
      });
    });
    for (Column &C : T.Columns) {
      std::optional<double> Number = missingNumber(Text, C);
      if (!Number || (!C.isFree(Content::Numbers) && !C.isSignal()))
        continue;
      // A logger may have kept it in single precision.
      double Single = std::abs(*Number) <= std::numeric_limits<float>::max()
                          ? static_cast<float>(*Number)
                          : *Number;
      for (double &Value : C.Values)
        if (Value == *Number ||
            (Value == Single && Single != std::floor(Single))) {
          Value = NoValue;
          ++C.Missing;
          Seen = true;
        }
    }
    if (Seen)
      R.Facts.MissingSeen[I] = true;
  }
}

std::vector<Column *> chooseVariables(Reading &R, Table &T) {
  std::vector<Column *> Chosen;
  std::map<std::string, std::vector<std::string>> Skipped;
  for (Column &C : T.Columns)
    if (C.Use != Role::Input)
      settleText(R, T, C);
  if (!R.Options.Variables.empty())
    Chosen = requested(R, T);
  else
    for (Column &C : T.Columns) {
      if (C.Use == Role::None)
        skipUnfit(R, T, C);
      if (C.Use == Role::None || C.Use == Role::Variable)
        Chosen.push_back(&C);
      else if (!C.WhySkipped.empty())
        Skipped[C.WhySkipped].push_back(C.Name);
    }
  if (Chosen.empty() && !R.Options.Scenario &&
      !(R.Joined && (T.find(Role::Input) || !R.Options.Variables.empty())))
    throw R
        .error(nullptr, "found no column of numbers beside the time in '{}'",
               T.find(Role::Time)->Name)
        .note("--variables names columns, --separator says how they are "
              "separated, and "
              "--sample-period reads a table without times");
  if (Chosen.size() > limits::Variables)
    throw R
        .error(nullptr, "{} columns are more than the limit of {} variables",
               Chosen.size(), limits::Variables)
        .note("choose some with --variables");
  for (const auto &[Why, Names] : Skipped)
    R.remark("skipped {} ({})", listNames(Names), Why);
  std::vector<std::string> Constant;
  for (const Column *C : Chosen)
    if (T.Rows > 1 && std::ranges::adjacent_find(
                          C->Values, std::not_equal_to()) == C->Values.end())
      Constant.push_back(C->Name);
  if (!Constant.empty())
    R.remark("kept {} (constant)", listNames(Constant));
  return Chosen;
}

void settleMissing(Reading &R, const Table &T,
                   std::span<Column *const> Variables, Grouping &G) {
  if (R.Joined || std::ranges::none_of(Variables, &Column::Missing))
    return;
  std::vector<bool> Keep(T.Rows, true);
  std::vector<std::string> Gappy;
  size_t Filled = 0, Rows = G.Groups.back().End, FirstRow = T.Rows,
         Traces = G.Groups.size();
  const Column *FirstColumn = nullptr;
  for (Column *C : Variables) {
    if (C->Missing && R.Options.Hold)
      Filled += holdValues(G, C->Values);
    for (size_t Place = 0; C->Missing && Place < Rows; ++Place)
      if (size_t Row = G.row(Place); std::isnan(C->Values[Row])) {
        Keep[Row] = false;
        if (Gappy.empty() || Gappy.back() != C->Name)
          Gappy.push_back(C->Name);
        if (Row < FirstRow)
          std::tie(FirstRow, FirstColumn) = std::pair(Row, C);
      }
  }
  if (Filled)
    R.remark("filled {} with the value before", countOf(Filled, "cell"));
  if (R.keepsEmptyCells())
    return keepEmptyCells(R, T, Variables);
  if (!FirstColumn)
    return;
  G.filter(Keep);
  size_t Lost = Rows - G.Order.size();
  SourceLocation Where =
      R.File.locate(locateCell(R, T, FirstRow, *FirstColumn));
  std::string What = fmt::format("{} of {} without a value of {}", Lost,
                                 countOf(Rows, "row"), listNames(Gappy));
  // Variables that are measured at different times leave next to nothing.
  if (Lost == Rows ||
      (2 * Lost > Rows && R.Options.Variables.empty() && !R.Options.Hold))
    throw Error(Where, "found " + What + ", the first here")
        .note("--hold repeats the value before, and --variables chooses what "
              "to keep");
  if (Traces > G.Groups.size())
    What +=
        fmt::format(" ({} wholly)", countOf(Traces - G.Groups.size(), "trace"));
  R.remark("skipped {} from line {}", What, Where.Line);
  R.Diags.warn("skipped " + What + ", the first here", Where);
}

} // namespace hsynth::table
