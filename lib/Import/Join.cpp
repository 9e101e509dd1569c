#include "hsynth/Import/Join.h"

#include "Table/Variables.h"
#include "hsynth/Import/Merge.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace hsynth {
namespace {

/// A variable or an input of one of the tables.
struct JoinedColumn {
  std::string Name;
  size_t File, Place, Request;
};

/// The times of one trace of all tables, and the row of each table's samples.
struct Timeline {
  std::vector<double> Times;
  std::vector<std::vector<uint32_t>> Rows; ///< [table][sample]
};

/// Where a time repeats, the tables' first rows go together, then the second.
Timeline interleave(std::span<const Trace *const> Traces) {
  Timeline Line{{}, std::vector<std::vector<uint32_t>>(Traces.size())};
  auto Next = [&](size_t F) {
    size_t Sample = Line.Rows[F].size();
    return Sample < Traces[F]->size() ? Traces[F]->Times[Sample] : Infinity;
  };
  while (true) {
    double Now = Infinity;
    for (size_t F = 0; F < Traces.size(); ++F)
      Now = std::min(Now, Next(F));
    if (Now == Infinity)
      return Line;
    for (size_t F = 0; F < Traces.size(); ++F)
      if (Next(F) == Now)
        Line.Rows[F].push_back(Line.Times.size());
    Line.Times.push_back(Now);
  }
}

class Joiner {
public:
  Joiner(const TableOptions &Options, const Diagnostics &Diags)
      : Options(Options), Diags(Diags) {}

  void read(const SourceFile &File) {
    TableOptions Own = Options;
    std::string Prefix = table::fileStem(File.name()) + '/';
    for (auto *Names : {&Own.Variables, &Own.Inputs})
      for (std::string &Name : *Names)
        if (Name.starts_with(Prefix))
          Name.erase(0, Prefix.size());
    TablePart Part = readTablePart(File, Own, /*Joined=*/true, Diags);
    auto Add = [&](std::vector<JoinedColumn> &Columns,
                   std::span<const std::string> Names,
                   std::span<const size_t> Requests,
                   std::span<const std::string> Wanted) {
      for (size_t I = 0; I < Names.size(); ++I) {
        size_t Request = Requests.empty() ? 0 : Requests[I];
        bool Prefixed = !Wanted.empty() && Wanted[Request].starts_with(Prefix);
        Columns.push_back({Prefixed ? Prefix + Names[I] : Names[I],
                           Tables.size(), I, Request});
      }
    };
    Add(Variables, Part.Contents.Variables, Part.Facts.VariableRequests,
        Options.Variables);
    Add(Inputs, Part.Contents.Inputs, Part.Facts.InputRequests, Options.Inputs);
    Tables.push_back({File.name(), std::move(Part.Contents)});
    Facts.push_back(std::move(Part.Facts));
  }

  Module join() {
    warnOfUnusedMissing(Facts, Options, Diags);
    order(Variables, Options.Variables, Options.Scenario);
    order(Inputs, Options.Inputs, /*Optional=*/false);
    if (Variables.empty() && !Options.Scenario)
      fail("--inputs leaves no variable");
    if (std::max(Variables.size(), Inputs.size()) > limits::Variables)
      fail("the tables have more than the limit of {} variables",
           limits::Variables);
    tellNamesApart();
    alignClocks();
    for (const JoinedColumn &C : Variables)
      M.Variables.push_back(C.Name);
    for (const JoinedColumn &C : Inputs)
      M.Inputs.push_back(C.Name);
    for (size_t Index = 0; Index < Tables[0].Contents.Traces.size(); ++Index)
      addTraces(joinTrace(Index));
    report();
    return std::move(M);
  }

private:
  static constexpr size_t NoFile = SIZE_MAX;

  static void order(std::vector<JoinedColumn> &Columns,
                    std::span<const std::string> Wanted, bool Optional) {
    for (size_t Request = 0; Request < Wanted.size(); ++Request) {
      if (std::ranges::count(Columns, Request, &JoinedColumn::Request))
        continue;
      if (!Optional)
        fail("none of the joined tables has a column '{}'", Wanted[Request]);
      Columns.push_back({Wanted[Request], NoFile, 0, Request});
    }
    std::ranges::stable_sort(Columns, {}, &JoinedColumn::Request);
  }

  void tellNamesApart() {
    auto Names = [&] {
      std::vector<std::string> All;
      for (const auto *Columns : {&Variables, &Inputs})
        for (const JoinedColumn &C : *Columns)
          All.push_back(C.Name);
      return All;
    };
    std::vector<std::string> All = Names();
    for (auto *Columns : {&Variables, &Inputs})
      for (JoinedColumn &C : *Columns)
        if (C.File != NoFile && std::ranges::count(All, C.Name) > 1)
          C.Name = table::fileStem(Tables[C.File].File) + '/' + C.Name;
    All = Names();
    std::ranges::sort(All);
    if (auto Twice = std::ranges::adjacent_find(All); Twice != All.end())
      fail("two of the joined columns are called '{}'", *Twice);
  }

  /// Each table counts its stamps from its own first one.
  void alignClocks() {
    static constexpr std::string_view Kinds[] = {"numbers", "times of day",
                                                 "dates"};
    size_t First = std::ranges::min_element(Facts, {}, &TableFacts::Origin) -
                   Facts.begin();
    Epoch = Tables[First].Contents.Traces[0].Epoch;
    for (size_t F = 0; F < Tables.size(); ++F) {
      if (Facts[F].Clock != Facts[0].Clock)
        throw Error(
            SourceLocation{Tables[F].File},
            fmt::format("the times here are {}, but those of '{}' are {}",
                        Kinds[Facts[F].Clock], Tables[0].File,
                        Kinds[Facts[0].Clock]));
      auto Shift = static_cast<double>(Facts[F].Origin - Facts[First].Origin);
      // In whole nanoseconds, so that equal stamps stay equal.
      for (Trace &T : Tables[F].Contents.Traces)
        for (double &Time : T.Times)
          if (Shift > 0)
            Time = Facts[F].Clock == TableFacts::Numbers
                       ? Time + Shift
                       : (std::round(Time * 1e9) + Shift) / 1e9;
    }
  }

  /// The trace of table \p F that goes with this one of the first table.
  const Trace &partner(size_t F, size_t Index) const {
    const std::vector<Trace> &Own = Tables[F].Contents.Traces,
                             &First = Tables[0].Contents.Traces;
    SourceLocation Where{Tables[F].File};
    if (Own.size() != First.size())
      throw Error(Where, fmt::format("this table has {}, but '{}' has {}",
                                     countOf(Own.size(), "trace"),
                                     Tables[0].File, First.size()));
    const std::string &Name = First[Index].Name;
    if (!Facts[F].NamedTraces || !Facts[0].NamedTraces || Own.size() == 1 ||
        Own[Index].Name == Name)
      return Own[Index];
    auto Found = std::ranges::find(Own, Name, &Trace::Name);
    if (Found == Own.end())
      throw Error(Where, fmt::format("this table has no trace '{}'", Name));
    return *Found;
  }

  Trace joinTrace(size_t Index) {
    std::vector<const Trace *> Parts;
    for (size_t F = 0; F < Tables.size(); ++F) {
      Parts.push_back(&partner(F, Index));
      if ((Parts[F]->Times.front() > Parts[0]->Times.back() ||
           Parts[F]->Times.back() < Parts[0]->Times.front()) &&
          !Tables[F].Contents.Variables.empty() && !std::exchange(Apart, true))
        Diags.warn(fmt::format("the times here do not overlap those of '{}'",
                               Tables[0].File),
                   {Tables[F].File});
    }
    Timeline Line = interleave(Parts);
    Rows += Line.Times.size();
    if (Rows * (Variables.size() + Inputs.size()) > limits::Samples)
      fail("the joined tables fill more than the limit of {} cells",
           limits::Samples);
    auto Spread = [&](std::span<const JoinedColumn> Columns, auto Member) {
      std::vector<std::vector<double>> All;
      for (const JoinedColumn &C : Columns) {
        auto &Values = All.emplace_back(Line.Times.size(), EmptyCell);
        for (size_t K = 0; C.File != NoFile && K < Parts[C.File]->size(); ++K)
          Values[Line.Rows[C.File][K]] = (Parts[C.File]->*Member)[C.Place][K];
      }
      return All;
    };
    return {Parts[0]->Name, Line.Times, Spread(Variables, &Trace::Values),
            Spread(Inputs, &Trace::Inputs), Epoch};
  }

  /// Treats the empty cells and the gaps of \p Whole as those of one table.
  void addTraces(Trace Whole) {
    table::Grouping G{{{Whole.Name, 0, Whole.size()}}};
    std::vector<bool> Keep(Whole.size(), true);
    for (std::vector<double> &Values : Whole.Values) {
      Filled += Options.Hold ? table::holdValues(G, Values) : 0;
      for (size_t Row = 0; Row < Whole.size(); ++Row)
        Keep[Row] = Keep[Row] && !std::isnan(Values[Row]);
    }
    if (!Options.KeepEmptyCells && !Options.Scenario && Inputs.empty()) {
      Lost += std::ranges::count(Keep, false);
      G.filter(Keep);
    }
    if (Options.MaxGap)
      table::splitAtGaps(G, Whole.Times, *Options.MaxGap);
    for (const table::Grouping::Group &Part : G.Groups) {
      auto Cut = [&](const std::vector<double> &Values) {
        std::vector<double> Own;
        Own.reserve(Part.End - Part.Begin);
        for (size_t Place = Part.Begin; Place < Part.End; ++Place)
          Own.push_back(Values[G.row(Place)]);
        return Own;
      };
      Trace &T = M.Traces.emplace_back(
          Trace{Part.Name, Cut(Whole.Times), {}, {}, Epoch});
      for (const std::vector<double> &Values : Whole.Values)
        T.Values.push_back(Cut(Values));
      for (const std::vector<double> &Values : Whole.Inputs)
        if (std::ranges::all_of(T.Inputs.emplace_back(Cut(Values)),
                                [](double V) { return std::isnan(V); }))
          fail("the input '{}' has no value in the trace '{}'",
               M.Inputs[T.Inputs.size() - 1], T.Name);
    }
  }

  void report() {
    std::string Text = describeReading(Tables) + ". Joined by time";
    if (Filled)
      Text += fmt::format("; filled {} with the value before",
                          countOf(Filled, "cell"));
    std::string What = fmt::format("{} of {} that only some tables fill", Lost,
                                   countOf(Rows, "row"));
    if (Lost == Rows || (2 * Lost > Rows && !Options.Hold))
      throw Error("found " + What)
          .note("--hold repeats the value before, and hsynth --auto takes "
                "empty cells as they are");
    if (Lost)
      Text += "; skipped " + What;
    if (Lost && !Options.Hold)
      Diags.warn("skipped " + What + "; --hold repeats the value before");
    M.setNote("input", std::move(Text));
  }

  const TableOptions &Options;
  const Diagnostics &Diags;
  std::vector<NamedModule> Tables;
  std::vector<TableFacts> Facts;
  std::vector<JoinedColumn> Variables, Inputs;
  std::optional<double> Epoch;
  Module M;
  size_t Rows = 0, Filled = 0, Lost = 0;
  bool Apart = false;
};

} // namespace

Module joinTables(std::span<const SourceFile> Files,
                  const TableOptions &Options, const Diagnostics &Diags) {
  if (Options.LocationColumn)
    fail("--join and --location-column exclude each other");
  Joiner All(Options, Diags);
  for (const SourceFile &File : Files)
    All.read(File);
  return All.join();
}

} // namespace hsynth
