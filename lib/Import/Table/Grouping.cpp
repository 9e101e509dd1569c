#include "Grouping.h"

#include "Vocabulary.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

namespace hsynth::table {
namespace {

size_t endOfRun(const Column &C, size_t Index, size_t Rows) {
  return Index + 1 < C.Runs.size() ? C.Runs[Index + 1].Row : Rows;
}

/// \p C with its numbers as labels, if each is shared by some rows.
std::optional<Column> asLabels(const Column &C, size_t Rows) {
  Column Result;
  std::unordered_map<double, uint32_t> Numbers;
  for (uint32_t Row = 0; Row < Rows; ++Row) {
    double Value = C.Values[Row];
    if (Row && Value == C.Values[Row - 1])
      continue;
    auto [Entry, New] = Numbers.try_emplace(Value, Numbers.size());
    if (Value != std::floor(Value) || 2 * Numbers.size() > Rows)
      return std::nullopt;
    if (New)
      Result.Labels.push_back(fmt::format("{}", Value));
    Result.Runs.push_back({Row, Entry->second});
  }
  return Result;
}

void adoptLabels(Column &C, Column From) {
  C.skip("");
  C.Runs = std::move(From.Runs);
  C.Labels = std::move(From.Labels);
  C.Holds = Content::Labels;
}

/// The steps that a single run of a clock would not make.
size_t disorder(const Movement &M) { return std::min(M.Up, M.Down) + M.Flat; }

/// Whether the labels of \p C tell traces apart.
bool separates(const Table &T, const Column &C, bool Suggestive,
               const Column &Time, const Movement &Whole) {
  if (Suggestive && C.Runs.size() == C.Labels.size() &&
      2 * C.Labels.size() <= T.Rows)
    return true;
  // Repeated times at events are few, and go with a change of mode.
  bool Interleaved =
      C.Runs.size() > C.Labels.size() && 4 * Whole.Flat > Whole.steps();
  if (!std::min(Whole.Up, Whole.Down) && !Interleaved)
    return false;
  Movement Within = measure(groupBy(T, &C), Time.Values);
  return 2 * C.Labels.size() <= T.Rows && !std::min(Within.Up, Within.Down) &&
         disorder(Within) < disorder(Whole) &&
         (!Interleaved || 2 * Within.Flat < Whole.Flat);
}

/// Long form has one column of values, whose name says nothing. Any other
/// numbers count the rows or belong to the entity.
bool hasAnonymousValues(const Table &T, const Column &Entity) {
  auto Describes = [&](const Column &C) {
    size_t Changes = 0;
    for (size_t Row = 1; Row < T.Rows; ++Row)
      Changes += C.Values[Row] != C.Values[Row - 1];
    return C.Use == Role::None && Changes < Entity.Runs.size() &&
           Entity.Runs.size() == Entity.Labels.size() && Entity.Runs.size() > 1;
  };
  size_t Anonymous = 0;
  for (const Column &C : T.Columns) {
    if (C.Holds != Content::Numbers || (C.Use != Role::None && !C.isSignal()) ||
        (C.Missing == T.Rows && !isValueName(C.Name)) || isIndexName(C.Name) ||
        &C == &Entity)
      continue;
    if (isValueName(C.Name) && C.Use == Role::None)
      ++Anonymous;
    else if (!Describes(C))
      return false;
  }
  return Anonymous == 1;
}

} // namespace

std::span<uint32_t> Grouping::rowsOf(const Group &Part) {
  if (Order.empty()) {
    Order.resize(Groups.back().End);
    std::iota(Order.begin(), Order.end(), 0);
  }
  return std::span(Order).subspan(Part.Begin, Part.End - Part.Begin);
}

void Grouping::filter(const std::vector<bool> &Keep) {
  rowsOf(Groups[0]);
  size_t Kept = 0;
  for (Group &Part : Groups) {
    for (size_t Place = std::exchange(Part.Begin, Kept); Place < Part.End;
         ++Place)
      if (Keep[Order[Place]])
        Order[Kept++] = Order[Place];
    Part.End = Kept;
  }
  Order.resize(Kept);
  std::erase_if(Groups,
                [](const Group &Part) { return Part.Begin == Part.End; });
}

Grouping groupBy(const Table &T, const Column *C) {
  if (!C)
    return {{{"", 0, T.Rows}}};
  std::vector<size_t> Next(C->Labels.size());
  for (size_t I = 0; I < C->Runs.size(); ++I)
    Next[C->Runs[I].Label] += endOfRun(*C, I, T.Rows) - C->Runs[I].Row;
  Grouping G;
  for (size_t Label = 0, Begin = 0; Label < Next.size(); ++Label) {
    G.Groups.push_back({C->Labels[Label], Begin, Begin + Next[Label]});
    Begin += std::exchange(Next[Label], Begin);
  }
  if (C->Runs.size() == C->Labels.size())
    return G;
  G.Order.resize(T.Rows);
  for (size_t I = 0; I < C->Runs.size(); ++I)
    for (uint32_t Row = C->Runs[I].Row; Row < endOfRun(*C, I, T.Rows); ++Row)
      G.Order[Next[C->Runs[I].Label]++] = Row;
  return G;
}

std::vector<uint32_t> labelsByRow(const Column &C, size_t Rows) {
  std::vector<uint32_t> Labels;
  Labels.reserve(Rows);
  for (size_t I = 0; I < C.Runs.size(); ++I)
    Labels.resize(endOfRun(C, I, Rows), C.Runs[I].Label);
  return Labels;
}

Movement measure(const Grouping &G, const std::vector<double> &Values) {
  Movement M;
  for (const Grouping::Group &Part : G.Groups) {
    double Before = NoValue;
    for (size_t Place = Part.Begin; Place < Part.End; ++Place) {
      double Value = Values[G.row(Place)];
      M.Up += Value > Before;
      M.Down += Value < Before;
      M.Flat += Value == Before;
      if (!std::isnan(Value))
        Before = Value;
    }
  }
  return M;
}

void findGroupColumn(Table &T) {
  for (Column &C : T.Columns) {
    if (C.Use != Role::None || !isEntityName(C.Name) || T.find(Role::Entity) ||
        !hasAnonymousValues(T, C))
      continue;
    if (C.Holds == Content::Numbers)
      if (std::optional<Column> Converted = asLabels(C, T.Rows);
          Converted && Converted->Labels.size() > 1)
        adoptLabels(C, std::move(*Converted));
    if (C.Holds == Content::Labels)
      C.Use = Role::Entity;
  }
  const Column *Time = T.find(Role::Time);
  if (T.find(Role::Trace))
    return;
  std::optional<Movement> Whole;
  for (bool ByName : {true, false})
    for (Column &C : T.Columns) {
      bool Numbers = C.isFree(Content::Numbers) && !C.Missing;
      // A number that is not named as a trace's has to come before the time.
      if ((!Numbers && !C.isFree(Content::Labels)) ||
          isTraceName(C.Name) != ByName ||
          (!ByName &&
           (!Time || T.find(Role::Entity) || (Numbers && &C > Time))))
        continue;
      std::optional<Column> Converted =
          Numbers ? asLabels(C, T.Rows) : std::nullopt;
      if (Numbers && !Converted)
        continue;
      const Column &Labels = Numbers ? *Converted : C;
      if (Time && !Whole)
        Whole = measure(groupBy(T, nullptr), Time->Values);
      if (Time ? !separates(T, Labels, ByName, *Time, *Whole)
               : 2 * Labels.Labels.size() > T.Rows ||
                     (Numbers && Labels.Runs.size() > Labels.Labels.size()))
        continue;
      if (Numbers)
        adoptLabels(C, std::move(*Converted));
      C.Use = Role::Trace;
      return;
    }
}

} // namespace hsynth::table
