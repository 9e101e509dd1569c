#include "OtherClocks.h"

#include "Body.h"
#include "Grouping.h"
#include "Stamp.h"
#include "Vocabulary.h"

#include <algorithm>
#include <cmath>

namespace hsynth::table {
namespace {

/// How far a copy of the time may stray, as a share of its span.
constexpr double ClockTolerance = 0.01;

/// One clock as a linear function of another.
struct ClockLine {
  double Rate = 0;       ///< 0 if it is none.
  bool Overlaps = false; ///< Whether the two cover some of the same numbers.
};

/// How \p C, where it has values, follows the time.
ClockLine followTime(const Column &C, const Column &Time) {
  const std::vector<double> &From = Time.Values, &To = C.Values;
  size_t Low = SIZE_MAX, High = SIZE_MAX;
  for (size_t Row = 0; Row < To.size(); ++Row)
    if (!std::isnan(From[Row] + To[Row])) {
      Low = Low == SIZE_MAX || From[Row] < From[Low] ? Row : Low;
      High = High == SIZE_MAX || From[Row] > From[High] ? Row : High;
    }
  if (Low == High || To[High] <= To[Low])
    return {};
  double Span = To[High] - To[Low], Rate = Span / (From[High] - From[Low]);
  for (size_t Row = 0; Row < To.size(); ++Row)
    if (std::abs(To[Low] + (From[Row] - From[Low]) * Rate - To[Row]) >
        ClockTolerance * Span)
      return {};
  return ClockLine{Rate, To[Low] < From[High] && From[Low] < To[High]};
}

bool isNear(double Rate, double Expected) {
  return std::abs(Rate / Expected - 1) <= ClockTolerance;
}

bool convertsUnits(double Rate) {
  static constexpr double Units[] = {1e-9, 1e-7, 1e-6, 1e-3,
                                     1,    60,   3600, 86'400};
  for (double From : Units)
    for (double To : Units)
      if (isNear(Rate, From / To) &&
          ((From != 1e-7 && To != 1e-7) || From == 1 || To == 1))
        return true;
  return false;
}

bool repeatsTime(const Column &C, const Column &Time) {
  return C.Missing < C.Values.size() && std::ranges::equal(
                                            C.Values, Time.Values,
                                            [](double Own, double Other) {
                                              return Own == Other ||
                                                     std::isnan(Own);
                                            });
}

/// Whether the stamps of \p C have the time's own time of day in each row.
bool repeatsStamps(const Table &T, const Column &C, const Column &Time) {
  auto Start = static_cast<double>(T.Origin.value_or(0) % NanosPerDay);
  for (size_t Row = 0; Row < T.Rows; ++Row)
    if (std::abs(std::remainder(Start + Time.Values[Row] * 1e9 - C.Values[Row],
                                NanosPerDay)) > NanosPerSecond / 1e6)
      return false;
  return true;
}

/// \p Name without digits and marks: "time (2)" and "t2" go with "time" and
/// "t1".
std::string stemOf(std::string Name) {
  std::erase_if(Name, [](char C) { return !isLetter(C) && !(C & 0x80); });
  return Name;
}

/// Whether the names are a pair such as "Time A" and "Time B".
bool areSiblings(const Column &A, const Column &B) {
  std::string One = wordsOf(A.Name), Other = wordsOf(B.Name);
  auto First = [](const std::string &W) { return W.substr(0, W.find(' ')); };
  auto Last = [](const std::string &W) { return W.substr(W.rfind(' ') + 1); };
  return stemOf(A.Name) == stemOf(B.Name) || First(One) == First(Other) ||
         (Last(One) == Last(Other) &&
          std::ranges::count(One, ' ') == std::ranges::count(Other, ' '));
}

/// Whether values follow the time, and then \p C with values that are wanted.
bool leadsOwnColumns(const Reading &R, const Table &T, const Column &C,
                     const Column &Time) {
  auto HasValues = [](const Column &Other) {
    return Other.isSignal() || (Other.isFree(Content::Numbers) &&
                                rateTimeName(Other.Name) < TimeName::Likely);
  };
  auto IsWanted = [&](const Column &Other) {
    return R.Options.Variables.empty() ? HasValues(Other) : Other.isSignal();
  };
  return &Time < &C && std::any_of(&Time, &C, HasValues) &&
         std::any_of(&C + 1, T.Columns.data() + T.Columns.size(), IsWanted);
}

} // namespace

void judgeOtherClock(const Reading &R, Table &T, Column &C) {
  const Column &Time = *T.find(Role::Time);
  bool Twin = C.Named && Time.Named && stemOf(C.Name) == stemOf(Time.Name);
  bool Timely = C.Named && rateTimeName(C.Name) >= TimeName::Likely;
  if (C.Named && !Twin && !Timely)
    return;
  bool Stamps = C.Holds == Content::Stamps;
  if (!Stamps && repeatsTime(C, Time))
    return C.skip("time again");
  auto Where = [&] { return R.File.locate(locateCell(R, T, 0, C)); };
  std::string Differs = fmt::format(
      "the time is '{}', but '{}' has other times", Time.Name, C.Name);
  std::string Advice = "choose the columns that belong together with "
                       "--time-column and --variables";
  bool Chosen = R.Options.TimeColumn && !R.Options.Variables.empty();
  bool Leads = Timely && !Chosen && leadsOwnColumns(R, T, C, Time);
  if (Stamps) {
    if (Leads && T.Origin && C.HasClock && areSiblings(C, Time) &&
        !repeatsStamps(T, C, Time))
      R.Diags.warn(Differs + "; " + Advice, Where());
    return;
  }
  ClockLine Line = Timely && !Twin ? followTime(C, Time) : ClockLine{};
  bool Copy = convertsUnits(Line.Rate);
  // Beside a time called t, t1 may well be a temperature.
  bool Rival = Twin ? (R.Options.Variables.empty() || Leads) &&
                          (stemOf(C.Name).size() > 1 ||
                           C.Name.starts_with(Time.Name + " ("))
                    : Leads && !Copy && areSiblings(C, Time);
  if (Rival) {
    // A clock rarely stands still, as a count of operating hours does.
    Movement M = measure(groupBy(T, nullptr), C.Values);
    if (M.Up > 2 * M.Down && (Twin ? M.Flat <= M.Up : 10 * M.Flat < M.Up))
      throw Error(Where(), Differs).note(Advice);
  }
  if (Line.Rate == 0)
    return;
  if (Copy ? Leads && isNear(Line.Rate, 1) && Line.Overlaps
           : Leads || R.Options.Variables.empty())
    R.Diags.warn(Differs + " and is skipped; " + Advice, Where());
  C.skip(Copy ? "time again" : "another clock");
}

} // namespace hsynth::table
