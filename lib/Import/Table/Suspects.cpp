#include "Suspects.h"

#include "Body.h"
#include "Encoding.h"
#include "Number.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_map>

namespace hsynth::table {
namespace {

/// The rows on either side that show what is usual at a place.
constexpr size_t Neighbours = 8;
/// A change of value is abrupt if it is this many times the usual ones.
constexpr double AbruptChange = 10;
/// And a step of time is a gap if it is this many times the usual ones.
constexpr double GapSteps = 20;
/// The most rows of a burst that --auto sets aside as outliers.
constexpr size_t ShortBurst = 2;

/// What sensors and loggers write when they have no reading.
enum class Sentinel {
  No,
  Zero,     ///< Also an honest value, so only brief dropouts count.
  Possible, ///< A set point might step to it.
  Likely
};

Sentinel rateSentinel(double Value) {
  static constexpr double Possible[] = {85, 99, 99.9, 99.99, 255, 1023, 4095};
  static constexpr double Likely[] = {
      -99,     -99.9,      -99.99,  -127,      -128,    -196.6, 185,
      -273.15, -327.68,    327.67,  655.35,    999,     -999,   999.9,
      -999.9,  999.99,     -999.99, -999.25,   -3276.8, 3276.7, 6553.5,
      -6999,   -7999,      -8888,   9999,      -9999,   9999.9, -9999.9,
      -32767,  -32768,     32767,   65535,     99999,   -99999, 999999,
      -999999, 0x1p31 - 1, -0x1p31, 0x1p32 - 1};
  constexpr double FillValue = 1e30; // And beyond, up to the largest float.
  if (Value == 0)
    return Sentinel::Zero;
  if (std::abs(Value) >= FillValue || std::ranges::count(Likely, Value))
    return Sentinel::Likely;
  return std::ranges::count(Possible, Value) ? Sentinel::Possible
                                             : Sentinel::No;
}

/// The values of sentinels that \p C jumps to or starts with.
std::set<double> findCandidates(const Column &C, const Grouping &G) {
  constexpr size_t MostCandidates = 8;
  std::set<double> Found;
  for (const Grouping::Group &Part : G.Groups) {
    double Before = NoValue, Change = 0;
    for (size_t Place = Part.Begin; Place < Part.End; ++Place) {
      double Value = C.Values[G.row(Place)];
      if (std::isnan(Value))
        continue;
      auto Recovers = [&] {
        size_t Later = std::min(Place + ShortBurst, Part.End - 1);
        return 2 * std::abs(C.Values[G.row(Later)] - Before) < std::abs(Before);
      };
      double Last = std::exchange(Change, std::abs(Value - Before));
      if (!(Change <= AbruptChange * Last) && Found.size() < MostCandidates &&
          rateSentinel(Value) != Sentinel::No && (Value != 0 || Recovers()))
        Found.insert(Value);
      Before = Value;
    }
  }
  return Found;
}

/// How one value stands among the others of its column.
struct Occurrences {
  size_t Count = 0, Others = 0, FirstRow = 0;
  size_t Episodes = 0, Abrupt = 0; ///< Stretches of rows with the value.
  size_t Longest = 0;
  size_t Changes = 0;           ///< Among the others,
  double Resolution = Infinity; ///< and the least of them.
  double Nearest = Infinity, Low = Infinity, High = -Infinity;
};

/// The largest change among up to Neighbours values from \p First on, which
/// end at \p Last or at \p Value.
template <typename Iterator>
double usualChange(Iterator First, const Iterator &Last, double Value) {
  double Largest = 0;
  for (size_t Seen = 0;
       Seen < Neighbours && Last - First > 1 && First[1] != Value;
       ++Seen, ++First)
    Largest = std::max(Largest, std::abs(First[1] - First[0]));
  return Largest;
}

/// The other \p Candidates are left out, or they would hide each other.
Occurrences study(const Column &C, const Grouping &G, double Value,
                  const std::set<double> &Candidates) {
  Occurrences S;
  std::vector<std::pair<double, double>> Jumps; // With the usual change there.
  std::vector<double> Series;
  for (const Grouping::Group &Part : G.Groups) {
    Series.clear();
    for (size_t Place = Part.Begin; Place < Part.End; ++Place) {
      double Now = C.Values[G.row(Place)];
      if (Now == Value && !S.Count++)
        S.FirstRow = G.row(Place);
      if (std::isnan(Now) || (Now != Value && Candidates.contains(Now)))
        continue;
      if (Now != Value) {
        ++S.Others;
        S.Nearest = std::min(S.Nearest, std::abs(Now - Value));
        S.Low = std::min(S.Low, Now);
        S.High = std::max(S.High, Now);
        if (!Series.empty() && Series.back() != Value && Series.back() != Now) {
          ++S.Changes;
          S.Resolution = std::min(S.Resolution, std::abs(Now - Series.back()));
        }
      }
      Series.push_back(Now);
    }
    for (auto End = Series.begin();;) {
      auto Begin = std::find(End, Series.end(), Value);
      End = std::find_if(Begin, Series.end(),
                         [&](double Other) { return Other != Value; });
      if (Begin == End)
        break;
      S.Longest = std::max<size_t>(S.Longest, End - Begin);
      double Before = Begin == Series.begin() ? NoValue : Begin[-1];
      double After = End == Series.end() ? NoValue : *End;
      Jumps.emplace_back(
          std::fmin(std::abs(Before - Value), std::abs(After - Value)),
          std::max(
              usualChange(std::reverse_iterator(Begin), Series.rend(), Value),
              usualChange(End, Series.end(), Value)));
    }
  }
  S.Episodes = Jumps.size();
  for (auto [Jump, Usual] : Jumps)
    S.Abrupt +=
        !(Jump <= AbruptChange * std::max(Usual, S.Changes ? S.Resolution : 0));
  return S;
}

bool isSuspect(Sentinel Kind, const Occurrences &S) {
  constexpr size_t LeastChanges = 5, RowsPerDropout = 20;
  bool Apart = S.Nearest > S.High - S.Low;
  if (S.Others < 2)
    return false;
  if (Kind == Sentinel::Likely)
    return 2 * S.Abrupt > S.Episodes;
  if (S.Abrupt < S.Episodes || S.Changes < LeastChanges)
    return false;
  if (Kind == Sentinel::Zero)
    return Apart && S.Longest <= ShortBurst &&
           RowsPerDropout * S.Count <= S.Others;
  return S.Count < S.Others && (Apart || S.Longest <= ShortBurst);
}

/// The characters from the decimal mark on.
size_t tailOf(std::string_view Number) {
  return Number.size() - std::min(Number.find_last_of(".,"), Number.size());
}

std::optional<double> anyNumber(std::string_view Text) {
  std::optional<Quantity> Found = parseQuantity(Text, '.');
  Found = Found ? Found : parseQuantity(Text, ',');
  return Found ? std::optional(Found->Value) : std::nullopt;
}

/// How many signs there are, up to two, that \p Last is the start of a cell
/// like \p Above, which has the nearest first.
int countSignsOfCut(const Cell &Last, std::span<const Cell> Above) {
  auto Extends = [&](const Cell &C) { return C.Text.starts_with(Last.Text); };
  if (std::ranges::count(Above, Last.Text, &Cell::Text))
    return 0;
  std::vector<double> Values;
  for (const Cell &C : Above)
    if (std::optional<double> Value = anyNumber(C.Text))
      Values.push_back(*Value);
  std::optional<double> Value = anyNumber(Last.Text);
  if (!Value || Values.size() < Above.size())
    return Above[0].Kind == CellKind::Text &&
           std::ranges::any_of(Above, Extends);
  bool Fixed = std::ranges::all_of(Above, [&](const Cell &C) {
    return tailOf(C.Text) == tailOf(Above[0].Text);
  });
  bool Abrupt =
      Last.Text.size() < Above[0].Text.size() &&
      std::abs(*Value - Values[0]) >
          AbruptChange * usualChange(Values.begin(), Values.end(), NoValue);
  return (Fixed && tailOf(Last.Text) < tailOf(Above[0].Text)) + Abrupt;
}

} // namespace

void checkLastLine(Reading &R, Layout &L) {
  constexpr size_t LeastRows = 4;
  // A logger that lost power leaves zeros after its text.
  std::string_view Body = L.Body.substr(0, L.Body.find_last_not_of('\0') + 1);
  if (L.Body.end() != R.text().end() || Body.empty() || isLineEnd(Body.back()))
    return;
  const char *Line = Body.begin() + (Body.find_last_of("\r\n") + 1);
  Record Last = readRecord(R, Line, L.Separator);
  if (!L.isData(Last) || Last.Cells.size() != L.Width ||
      Last.Cells.back().Raw.end() < Body.end())
    return;
  std::vector<Cell> Above;
  const char *At = Line;
  while (At != Body.begin() && Above.size() < Neighbours) {
    At = previousLine(R, Body.begin(), At);
    Record Row = readRecord(R, At, L.Separator);
    if (!L.isData(Row) || Row.Cells.size() != L.Width)
      break;
    Above.push_back(Row.Cells.back());
  }
  int Signs =
      Above.size() < LeastRows ? 0 : countSignsOfCut(Last.Cells.back(), Above);
  if (!Signs)
    return;
  SourceLocation Where = R.File.locate(Last.Cells.back().Raw.begin());
  if (Signs == 1)
    return R.Diags.warn(
        fmt::format("the last line has no end and may be cut off in this cell; "
                    "--last-line {} leaves it out",
                    Where.Line - 1),
        Where);
  R.Diags.warn("skipped the last line, which is cut off in this number", Where);
  L.Body = {Body.begin(), Line};
  ++L.SummaryRows;
}

void warnOfLookalikes(const Reading &R, const Table &T, const Column &C,
                      std::string_view What) {
  if (C.Labels.size() < 2)
    return;
  std::unordered_map<std::string, const std::string *> Seen;
  for (uint32_t Label = 0; Label < C.Labels.size(); ++Label) {
    const std::string &Text = C.Labels[Label];
    auto [Entry, New] = Seen.try_emplace(foldText(Text), &Text);
    if (New)
      continue;
    size_t Row = std::ranges::find(C.Runs, Label, &Run::Label)->Row;
    return R.Diags.warn(
        fmt::format("'{}' differs from '{}' only in case or in Unicode form, "
                    "but makes a {} of its own",
                    Text, *Entry->second, What),
        R.File.locate(locateCell(R, T, Row, C)));
  }
}

void warnOfSentinels(const Reading &R, const Table &T, const Column &C,
                     const Grouping &G) {
  std::set<double> Candidates = findCandidates(C, G);
  for (double Value : Candidates) {
    Occurrences S = study(C, G, Value, Candidates);
    if (!isSuspect(rateSentinel(Value), S))
      continue;
    bool Outliers = R.keepsEmptyCells() && !R.Joined && C.Use != Role::Input &&
                    S.Longest <= ShortBurst;
    R.Diags.warn(
        fmt::format("'{}' jumps to {} in {}, the first here, as if a sensor "
                    "had failed{}",
                    C.Name, Value, countOf(S.Count, "row"),
                    Outliers
                        ? ""
                        : fmt::format("; --missing {} leaves {} out", Value,
                                      S.Count == 1 ? "it" : "them")),
        R.File.locate(locateCell(R, T, S.FirstRow, C)));
  }
}

void warnOfGaps(const Reading &R, const Table &T, const Column &Time,
                const Grouping &G) {
  constexpr size_t Probes = 256, LeastSteps = 4;
  auto StepTo = [&](size_t Place) {
    return Time.Values[G.row(Place)] - Time.Values[G.row(Place - 1)];
  };
  size_t Count = 0, FirstPlace = 0;
  double Shortest = Infinity, FirstUsual = 0;
  std::vector<double> Steps;
  for (const Grouping::Group &Part : G.Groups) {
    Steps.clear();
    size_t Stride = (Part.End - Part.Begin) / Probes | 1;
    for (size_t Place = Part.Begin + 1; Place < Part.End; Place += Stride)
      if (StepTo(Place) > 0)
        Steps.push_back(StepTo(Place));
    if (Steps.size() < LeastSteps)
      continue;
    auto Quartile = Steps.begin() + (Steps.size() - 1) * 3 / 4;
    std::ranges::nth_element(Steps, Quartile);
    for (size_t Place = Part.Begin + 1; Place < Part.End; ++Place) {
      double Step = StepTo(Place), Nearby = 0;
      if (Step <= GapSteps * *Quartile)
        continue;
      // A solver's steps grow large too, but not at once.
      for (size_t Other =
               std::max(Place, Part.Begin + 1 + Neighbours) - Neighbours;
           Other < std::min(Place + Neighbours + 1, Part.End); ++Other)
        Nearby = std::max(Nearby, Other == Place ? 0 : StepTo(Other));
      if (Step <= GapSteps * Nearby)
        continue;
      Shortest = std::min(Shortest, Step);
      if (!Count++)
        std::tie(FirstPlace, FirstUsual) = std::pair(Place, *Quartile);
    }
  }
  if (!Count)
    return;
  std::string Text = fmt::format(
      "the time has a gap of {} before this row, where steps of {} are usual",
      approximate(StepTo(FirstPlace)), approximate(FirstUsual));
  if (Count > 1)
    Text += fmt::format(", and {} more", Count - 1);
  if (!R.keepsEmptyCells() || R.Joined)
    Text +=
        fmt::format("; --max-gap {} starts a new trace after a gap",
                    approximate(std::min(Shortest, GapSteps * FirstUsual) / 2));
  R.Diags.warn(Text, R.File.locate(locateCell(R, T, G.row(FirstPlace), Time)));
}

} // namespace hsynth::table
