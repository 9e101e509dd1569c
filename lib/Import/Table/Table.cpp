// The steps from the bytes of a table to a module.

#include "hsynth/Import/Table.h"

#include "../Container/Container.h"
#include "Body.h"
#include "Encoding.h"
#include "Recast.h"
#include "Signals.h"
#include "Suspects.h"
#include "TimeColumn.h"
#include "Transpose.h"
#include "Variables.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Parallel.h"

#include <fmt/format.h>

namespace hsynth {
namespace table {
namespace {

/// A row's location holds from its time until that of the next row.
void addSchedules(Reading &R, const Table &T, const Column &C,
                  const Column &Time, const Grouping &G, Module &M) {
  std::vector<uint32_t> Labels = labelsByRow(C, T.Rows);
  if (C.Labels.size() > limits::Locations)
    throw R.error(nullptr,
                  "the {} different values in '{}' are more than the limit of "
                  "{} locations",
                  C.Labels.size(), C.Name, limits::Locations);
  if (C.Labels[0].empty())
    throw R.error(locateCell(R, T, 0, C), "expected the name of a location");
  warnOfLookalikes(R, T, C, "location");
  std::vector<Schedule> Schedules;
  for (const Grouping::Group &Part : G.Groups) {
    Schedule &Steps = Schedules.emplace_back();
    for (size_t Place = Part.Begin; Place < Part.End; ++Place) {
      size_t Row = G.row(Place);
      if (!Steps.empty())
        Steps.back().Until = Time.Values[Row];
      if (Steps.empty() || Steps.back().Location != Labels[Row])
        Steps.push_back({Labels[Row], NoIndex, Time.Values[Row]});
    }
  }
  std::vector<uint32_t> Used = M.setSchedules(std::move(Schedules));
  for (size_t L = 0; L < Used.size(); ++L)
    M.Locations[L] = C.Labels[Used[L]];
  R.remark("locations from '{}'", C.Name);
}

/// Hands \p Values out to the traces and frees them, so that no more than one
/// column is ever held twice.
template <typename Target>
void distribute(std::vector<double> Values, const Grouping &G, Module &M,
                Target In) {
  if (G.Groups.size() == 1 && G.Order.empty()) {
    In(M.Traces[0]) = std::move(Values);
    return;
  }
  auto Copy = [&](size_t Index) {
    const Grouping::Group &Part = G.Groups[Index];
    std::vector<double> &Into = In(M.Traces[Index]);
    if (G.Order.empty())
      return Into.assign(Values.begin() + Part.Begin,
                         Values.begin() + Part.End);
    Into.reserve(Part.End - Part.Begin);
    for (size_t Place = Part.Begin; Place < Part.End; ++Place)
      Into.push_back(Values[G.Order[Place]]);
  };
  constexpr size_t RowsPerTask = 1 << 18;
  size_t Grain = G.Groups.size() * RowsPerTask / Values.size() + 1;
  parallelChunks(G.Groups.size(), Grain, [&](size_t Begin, size_t End) {
    for (size_t Index = Begin; Index < End; ++Index)
      Copy(Index);
  });
}

Module read(Reading &R) {
  openContainer(R);
  decodeFile(R);
  transposeIfNeeded(R);
  recastLines(R);
  Table T{findLayout(R)};
  checkLastLine(R, T.Form);
  planColumns(R, T);
  readBody(R, T);
  bool HasTime = findTimeColumn(R, T);
  if (HasTime)
    skipCounters(R, T);
  findGroupColumn(T);
  if (!HasTime) {
    if (T.find(Role::Entity))
      throw R.error(nullptr, "long form needs a time column")
          .note("--trace-column reads each entity as a trace instead");
    countTime(R, T);
    skipCounters(R, T);
  }
  if (T.find(Role::Entity))
    pivot(R, T);
  Grouping G = orderTraces(R, T);
  dropMissingNumbers(R, T);
  std::vector<Column *> Variables = chooseVariables(R, T);
  for (const Column &C : T.Columns)
    if (C.Use == Role::Input || std::ranges::count(Variables, &C))
      warnOfSentinels(R, T, C, G);
  settleMissing(R, T, Variables, G);
  Column &Time = *T.find(Role::Time);
  if (!R.Options.MaxGap && !R.Options.Scenario && !Variables.empty())
    warnOfGaps(R, T, Time, G);
  if (R.Options.MaxGap && !R.Joined &&
      splitAtGaps(G, Time.Values, *R.Options.MaxGap))
    R.remark("a new trace after each gap of more than {}", *R.Options.MaxGap);
  std::vector<Signal> Inputs = takeInputs(R, T, G);

  R.Facts.Clock = !T.Origin      ? TableFacts::Numbers
                  : Time.HasDate ? TableFacts::Dates
                                 : TableFacts::TimesOfDay;
  R.Facts.Origin = T.Origin.value_or(Time.Base);

  Module M;
  if (const Column *Modes = T.find(Role::Location))
    addSchedules(R, T, *Modes, Time, G, M);
  M.Traces.reserve(G.Groups.size());
  std::optional<double> Epoch;
  if (T.Origin && Time.HasDate)
    Epoch = static_cast<double>(static_cast<long double>(*T.Origin) / 1e9L +
                                Time.Zone);
  for (Grouping::Group &Part : G.Groups)
    M.Traces.push_back({std::move(Part.Name),
                        {},
                        std::vector<std::vector<double>>(Variables.size()),
                        std::vector<std::vector<double>>(Inputs.size()),
                        Epoch});
  distribute(std::move(Time.Values), G, M,
             [](Trace &Into) -> auto & { return Into.Times; });
  for (size_t V = 0; V < Variables.size(); ++V) {
    M.Variables.push_back(Variables[V]->Name);
    distribute(std::move(Variables[V]->Values), G, M,
               [V](Trace &Into) -> auto & { return Into.Values[V]; });
  }
  for (size_t I = 0; I < Inputs.size(); ++I) {
    M.Inputs.push_back(Inputs[I].Name);
    distribute(std::move(Inputs[I].Values), G, M,
               [I](Trace &Into) -> auto & { return Into.Inputs[I]; });
  }
  M.setNote("input", fmt::to_string(fmt::join(R.Remarks, "; ")));
  return M;
}

} // namespace
} // namespace table

TablePart readTablePart(const SourceFile &File, const TableOptions &Options,
                        bool Joined, const Diagnostics &Diags) {
  if (Options.TimeColumn && Options.SamplePeriod)
    fail("--time-column and --sample-period exclude each other");
  table::Reading R{File, Options, Diags, table::fileStem(File.name())};
  R.Joined = Joined;
  R.Facts.MissingSeen.resize(Options.Missing.size());
  Module M = File.readIntact([&] { return table::read(R); });
  return {std::move(M), std::move(R.Facts)};
}

void warnOfUnusedMissing(std::span<const TableFacts> Tables,
                         const TableOptions &Options,
                         const Diagnostics &Diags) {
  for (size_t I = 0; I < Options.Missing.size(); ++I)
    if (std::ranges::none_of(Tables, [&](const TableFacts &Facts) {
          return Facts.MissingSeen[I];
        }))
      Diags.warn(fmt::format("--missing '{}' matches no value",
                             table::cleanText(Options.Missing[I])));
}

Module readTable(const SourceFile &File, const TableOptions &Options,
                 const Diagnostics &Diags) {
  TablePart Part = readTablePart(File, Options, /*Joined=*/false, Diags);
  warnOfUnusedMissing({&Part.Facts, 1}, Options, Diags);
  return std::move(Part.Contents);
}

} // namespace hsynth
