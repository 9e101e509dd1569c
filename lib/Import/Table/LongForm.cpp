// Long form has one value per row, and a column that says of which variable.

#include "Body.h"
#include "Grouping.h"
#include "Suspects.h"
#include "Vocabulary.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>

namespace hsynth::table {
namespace {

Column &valueColumn(const Reading &R, Table &T) {
  std::vector<Column *> Found;
  for (Column &C : T.Columns)
    if (C.isFree(Content::Numbers))
      Found.push_back(&C);
  if (Found.size() > 1)
    std::erase_if(Found, [](const Column *C) { return !isValueName(C->Name); });
  if (Found.size() != 1)
    throw R.error(nullptr, "long form needs exactly one column of values")
        .note("--trace-column reads each entity as a trace instead");
  return *Found[0];
}

/// The column that each entity gets, or none.
std::vector<size_t> addColumns(const Reading &R, Table &T,
                               std::vector<std::string> Names) {
  std::vector<Role> Uses(
      Names.size(), R.Options.Variables.empty() ? Role::Variable : Role::None);
  for (const std::string &Name : R.Options.Variables)
    if (!isExcused(R, Names, Name, Role::Variable))
      Uses[lookUp(R, Names, Name, "--variables")] = Role::Variable;
  for (const std::string &Name : R.Options.Inputs)
    if (!isExcused(R, Names, Name, Role::Input))
      Uses[lookUpInput(R, Names, Name)] = Role::Input;
  if (size_t Count = Uses.size() - std::ranges::count(Uses, Role::None);
      Count > limits::Variables)
    throw R
        .error(nullptr, "{} entities are more than the limit of {} variables",
               Count, limits::Variables)
        .note("choose some with --variables, or read each as a trace with "
              "--trace-column");
  std::vector<size_t> Places(Names.size(), SIZE_MAX);
  for (size_t I = 0; I < Names.size(); ++I)
    if (Uses[I] != Role::None) {
      Places[I] = T.Columns.size();
      Column &C = T.Columns.emplace_back();
      C.Name = std::move(Names[I]);
      C.Holds = Content::Numbers;
      C.Use = Uses[I];
    }
  return Places;
}

/// Sorting by time would mix up runs that no column tells apart.
void refuseRestarts(const Reading &R, Table &T, const Grouping &G,
                    const std::vector<uint32_t> &Entities) {
  const Column &Time = *T.find(Role::Time);
  for (const Grouping::Group &Part : G.Groups) {
    std::unordered_map<uint32_t, std::pair<double, double>> Last;
    for (size_t Place = Part.Begin; Place < Part.End; ++Place) {
      size_t Row = G.row(Place);
      double Now = Time.Values[Row];
      auto &[Before, Direction] =
          Last.try_emplace(Entities[Row], Now, 0).first->second;
      if ((Now - Before) * Direction < 0)
        throw R
            .error(locateCell(R, T, Row, Time),
                   "the time of this entity changes direction")
            .note("--trace-column tells runs apart, and --backward-time sort "
                  "sorts the rows");
      Direction = Now == Before ? Direction : Now - Before;
      Before = Now;
    }
  }
}

} // namespace

void pivot(Reading &R, Table &T) {
  Column &Entity = *T.find(Role::Entity), &Source = valueColumn(R, T);
  R.remark("long form with variables named by '{}'", Entity.Name);
  warnOfLookalikes(R, T, Entity, "variable");
  std::vector<std::string> Names = Entity.Labels;
  std::vector<uint32_t> Entities = labelsByRow(Entity, T.Rows);
  if (Names[0].empty())
    throw R.error(locateCell(R, T, 0, Entity),
                  "expected the name of a variable");
  std::vector<double> Values = std::move(Source.Values);
  std::vector<std::string> Words = std::move(Source.Labels);
  std::vector<uint32_t> WordOf(Source.Texts.empty() ? 0 : T.Rows, UINT32_MAX);
  for (const TextCell &Text : Source.Texts)
    WordOf[Text.Row] = Text.Label;
  T.ValueColumn = &Source - T.Columns.data();
  Source.skip("");
  Entity.skip("");
  for (Column &C : T.Columns)
    if (C.Use == Role::None || C.isSignal())
      C.skip("");
  T.FirstEntity = T.Columns.size();
  std::vector<size_t> Places = addColumns(R, T, std::move(Names));

  Column &Time = *T.find(Role::Time);
  Grouping G = groupBy(T, T.find(Role::Trace));
  std::vector<bool> Keep(T.Rows);
  for (size_t Row = 0; Row < T.Rows; ++Row)
    Keep[Row] =
        Places[Entities[Row]] != SIZE_MAX && !std::isnan(Time.Values[Row]);
  G.filter(Keep);
  if (Time.Missing)
    R.remark("skipped {} without a time", countOf(Time.Missing, "row"));
  if (G.Groups.empty())
    throw R.error(nullptr, "no row of the variables has a time");
  if (R.Options.Backward != BackwardTime::Sort)
    refuseRestarts(R, T, G, Entities);

  std::vector<uint32_t> Origins;
  auto New = std::span(T.Columns).subspan(T.FirstEntity);
  std::map<std::pair<uint32_t, uint32_t>, uint32_t> OwnWords;
  for (const Grouping::Group &Part : G.Groups) {
    std::span<uint32_t> Rows = G.rowsOf(Part);
    std::ranges::stable_sort(Rows, {},
                             [&](uint32_t Row) { return Time.Values[Row]; });
    for (uint32_t Row : Rows) {
      Column &Into = T.Columns[Places[Entities[Row]]];
      // A second value at one time starts a second row.
      if (Row == Rows[0] || Time.Values[Row] != Time.Values[Origins.back()] ||
          !std::isnan(Into.Values.back()) ||
          (!Into.Texts.empty() &&
           Into.Texts.back().Row + 1 == Origins.size())) {
        Origins.push_back(Row);
        if (Origins.size() * New.size() > limits::Samples)
          throw R.error(nullptr,
                        "the entities fill more than the limit of {} cells",
                        limits::Samples);
        for (Column &C : New)
          C.Values.push_back(NoValue);
      }
      Into.Values.back() = Values[Row];
      if (WordOf.empty() || WordOf[Row] == UINT32_MAX)
        continue;
      auto [Word, Fresh] = OwnWords.try_emplace({Entities[Row], WordOf[Row]},
                                                Into.Labels.size());
      if (Fresh)
        Into.Labels.push_back(Words[WordOf[Row]]);
      Into.Texts.push_back(
          {static_cast<uint32_t>(Origins.size() - 1), Word->second, Row});
    }
  }

  for (Column &C : New)
    C.Missing =
        std::ranges::count_if(C.Values, [](double V) { return std::isnan(V); });
  std::vector<double> Times;
  Times.reserve(Origins.size());
  for (uint32_t Row : Origins)
    Times.push_back(Time.Values[Row]);
  Time.Values = std::move(Times);
  Time.Missing = 0;
  for (Column &C : T.Columns)
    if (C.Use == Role::Trace || C.Use == Role::Location) {
      std::vector<uint32_t> Labels = labelsByRow(C, T.Rows);
      std::vector<std::string> Old = std::exchange(C.Labels, {});
      std::vector<uint32_t> Numbers(Old.size(), UINT32_MAX);
      C.Runs.clear();
      for (uint32_t Row = 0; Row < Origins.size(); ++Row) {
        uint32_t &Number = Numbers[Labels[Origins[Row]]];
        if (Number == UINT32_MAX) {
          Number = C.Labels.size();
          C.Labels.push_back(Old[Labels[Origins[Row]]]);
        }
        if (C.Runs.empty() || C.Runs.back().Label != Number)
          C.Runs.push_back({Row, Number});
      }
    }
  T.Rows = Origins.size();
  T.Origins = std::move(Origins);
  T.Dividers.clear();
}

} // namespace hsynth::table
