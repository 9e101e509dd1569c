// Splits groups of rows where their time starts again, and turns those round
// that have the newest row first.

#include "Body.h"
#include "Encoding.h"
#include "Grouping.h"
#include "Suspects.h"
#include "Vocabulary.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <unordered_map>

namespace hsynth::table {
namespace {

using Group = Grouping::Group;

class Splitter {
public:
  Splitter(Reading &R, const Table &T, const Column &Time, Grouping &G)
      : R(R), T(T), Time(Time), G(G),
        Divided(std::ranges::any_of(T.Dividers, &Divider::StartsTrace)) {}

  void run() {
    std::vector<Group> Traces;
    for (const Group &Part : G.Groups)
      split(Part, Traces);
    if (Traces.size() > G.Groups.size())
      R.remark("a new trace {}", Divided ? "at each dividing line"
                                         : "where the time starts again");
    if (Reversed)
      R.remark("newest row first");
    if (Repeats)
      R.remark("{}", countOf(Repeats, "repeated time"));
    if (Repeats > 2 && 2 * Repeats >= G.Groups.back().End - Traces.size())
      R.Diags.warn("most rows repeat the time before them; --sample-period "
                   "replaces a clock "
                   "that is too coarse, and --trace-column or --name-column "
                   "tells series apart",
                   R.wholeFile());
    G.Groups = std::move(Traces);
  }

private:
  double timeAt(size_t Place) const { return Time.Values[G.row(Place)]; }

  const Divider *dividerAt(size_t Place) const {
    size_t Row = G.row(Place);
    auto After = std::ranges::upper_bound(T.Dividers, Row, {}, &Divider::Row);
    return After != T.Dividers.begin() && After[-1].Row == Row ? &After[-1]
                                                               : nullptr;
  }

  /// A run starts again near where the one before started. Any other step back
  /// is a clock that was set, or rows out of order.
  void checkRestart(size_t Begin, size_t Place, size_t End, double Sign) const {
    double First = Sign * timeAt(Begin), Last = Sign * timeAt(Place - 1),
           Now = Sign * timeAt(Place);
    // Newest first, runs of different lengths agree only in where they end.
    size_t Next = Place + 1;
    while (Sign < 0 && Next < End && timeAt(Next) <= timeAt(Next - 1))
      ++Next;
    double Miss =
        Sign > 0 ? Now - First : std::abs(timeAt(Next - 1) - timeAt(Place - 1));
    bool Runs =
        Last > First && Place + 1 < End && Sign * timeAt(Place + 1) >= Now;
    if (R.Options.Backward || dividerAt(Place) ||
        (Runs && 10 * std::abs(Miss) <= Last - First))
      return;
    throw R
        .error(locateCell(R, T, G.row(Place), Time),
               "the time in '{}' goes {} by {} here, but does not start again",
               Time.Name, Sign > 0 ? "back" : "forward",
               approximate(Last - Now))
        .note("--backward-time split starts a new trace, --backward-time sort "
              "sorts the rows, "
              "and --time-column and --trace-column name the columns");
  }

  void split(const Group &Part, std::vector<Group> &Traces) {
    size_t Up = 0, Down = 0;
    for (size_t Place = Part.Begin + 1; Place < Part.End; ++Place) {
      Up += timeAt(Place) > timeAt(Place - 1);
      Down += timeAt(Place) < timeAt(Place - 1);
    }
    if (Up && Down && R.Options.Backward == BackwardTime::Sort) {
      std::ranges::stable_sort(G.rowsOf(Part), {},
                               [&](uint32_t Row) { return Time.Values[Row]; });
      Down = 0;
    }
    double Sign = Down > Up ? -1 : 1;
    size_t Begin = Part.Begin;
    for (size_t Place = Begin + 1; Place <= Part.End; ++Place) {
      if (Place < Part.End) {
        double Step = Sign * (timeAt(Place) - timeAt(Place - 1));
        const Divider *Line = Divided ? dividerAt(Place) : nullptr;
        if (Step >= 0 && !(Line && Line->StartsTrace)) {
          Repeats += Step == 0;
          continue;
        }
        checkRestart(Begin, Place, Part.End, Sign);
      }
      const Divider *Title =
          Divided && Part.Name.empty() ? dividerAt(Begin) : nullptr;
      Traces.push_back({Title ? Title->Text : Part.Name, Begin, Place});
      if (Sign < 0)
        std::ranges::reverse(G.rowsOf(Traces.back()));
      Begin = Place;
    }
    Reversed |= Sign < 0;
  }

  Reading &R;
  const Table &T;
  const Column &Time;
  Grouping &G;
  bool Divided, Reversed = false;
  size_t Repeats = 0;
};

/// Traces that share a name get numbers.
void numberTraces(std::vector<Group> &Traces) {
  std::unordered_map<std::string, std::pair<size_t, size_t>> Uses;
  Uses.reserve(Traces.size());
  for (const Group &Part : Traces)
    ++Uses[Part.Name].first;
  for (Group &Part : Traces)
    if (auto &[Count, Last] = Uses[Part.Name]; Count > 1) {
      std::string Name;
      do
        Name = fmt::format("{}_{}", Part.Name, ++Last);
      while (!Uses.try_emplace(Name).second);
      Part.Name = std::move(Name);
    }
}

} // namespace

Grouping orderTraces(Reading &R, Table &T) {
  const Column &Time = *T.find(Role::Time), *Labels = T.find(Role::Trace);
  Grouping G = groupBy(T, Labels);
  if (Labels) {
    R.remark("traces from '{}'", Labels->Name);
    warnOfLookalikes(R, T, *Labels, "trace");
  }
  R.Facts.NamedTraces = Labels;
  if (Time.Missing) {
    std::vector<bool> Keep(T.Rows);
    for (size_t Row = 0; Row < T.Rows; ++Row)
      Keep[Row] = !std::isnan(Time.Values[Row]);
    G.filter(Keep);
    SourceLocation First = R.File.locate(
        locateCell(R, T, std::ranges::find(Keep, false) - Keep.begin(), Time));
    if (G.Groups.empty())
      throw Error(First, "no row has a time");
    std::string What = countOf(Time.Missing, "row") + " without a time";
    R.remark("skipped {} from line {}", What, First.Line);
    R.Diags.warn(fmt::format("skipped {}, the first here", What), First);
  }
  Splitter(R, T, Time, G).run();
  for (Group &Part : G.Groups)
    if (Part.Name.empty())
      Part.Name = R.Stem;
  numberTraces(G.Groups);
  return G;
}

bool splitAtGaps(Grouping &G, const std::vector<double> &Times, double MaxGap) {
  std::vector<Group> Traces;
  for (const Group &Part : G.Groups) {
    Traces.push_back(Part);
    for (size_t Place = Part.Begin + 1; Place < Part.End; ++Place)
      if (Times[G.row(Place)] - Times[G.row(Place - 1)] > MaxGap) {
        Traces.back().End = Place;
        Traces.push_back({Part.Name, Place, Part.End});
      }
  }
  numberTraces(Traces);
  std::swap(G.Groups, Traces);
  return G.Groups.size() > Traces.size();
}

std::string fileStem(const std::string &Path) {
  if (Path == "<stdin>")
    return "stdin";
  std::filesystem::path Name(Path);
  if (isAmong(lowerCase(Name.extension().string()), "|.gz|.xz|.zst|.bz2|.zip|"))
    Name = Name.stem();
  std::string Stem = cleanText(Name.stem().string());
  return Stem.empty() ? "trace" : Stem;
}

} // namespace hsynth::table
