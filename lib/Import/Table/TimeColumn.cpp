#include "TimeColumn.h"

#include "Body.h"
#include "Calendar.h"
#include "Grouping.h"
#include "NumericTime.h"
#include "OtherClocks.h"
#include "Stamp.h"
#include "Vocabulary.h"
#include "hsynth/Support/Limits.h"

#include <algorithm>
#include <cmath>

namespace hsynth::table {
namespace {

/// Whether \p Values go up by one from row to row, or start again.
bool countsUp(const std::vector<double> &Values) {
  size_t Restarts = 0;
  for (size_t Row = 1; Row < Values.size(); ++Row)
    if (Values[Row] != Values[Row - 1] + 1 &&
        (++Restarts, Values[Row] != Values[0]))
      return false;
  return Values[0] == std::floor(Values[0]) && 2 * Restarts < Values.size();
}

/// Row numbers may have gaps where rows were filtered out.
bool numbersRows(const Table &T, const Column &C) {
  if (C.Named ? !isIndexName(C.Name) : !T.Form.Header)
    return false;
  if (C.Named ? !wordsOf(C.Name).starts_with("unnamed") &&
                    !isAmong(wordsOf(C.Name), "|id|rownames|row names|")
              : &C != &T.Columns[0])
    return countsUp(C.Values);
  return std::ranges::all_of(C.Values,
                             [](double V) { return V == std::floor(V); }) &&
         std::ranges::adjacent_find(C.Values) == C.Values.end();
}

/// Sequence numbers go up by one, but for lost messages and for wrapping round.
bool numbersMessages(const Column &C) {
  if (!isSequenceName(C.Name))
    return false;
  size_t Ones = 0;
  for (size_t Row = 1; Row < C.Values.size(); ++Row)
    Ones += C.Values[Row] == C.Values[Row - 1] + 1;
  return 2 * Ones > C.Values.size();
}

/// What the values of a column say about its being the time.
struct Shape {
  bool Orderly = false; ///< Mostly one way, as a clock that may start again.
  bool Rising = false;  ///< And upwards, with few repeats.
  bool Even = false;    ///< Most steps have the same size.
};

Shape shapeOf(const Grouping &G, const Column &C) {
  Movement M = measure(G, C.Values);
  size_t Most = std::max(M.Up, M.Down), Least = std::min(M.Up, M.Down);
  size_t Same = 0, Restarts = 0;
  const std::vector<double> &V = C.Values;
  for (size_t Row = 2; Row < V.size(); ++Row) {
    double Step = V[Row] - V[Row - 1];
    Same += std::abs(Step - (V[Row - 1] - V[Row - 2])) < 0.01 * std::abs(Step);
    Restarts += Step < 0 && V[Row] == V[0];
  }
  Shape S;
  S.Orderly = 2 * C.Missing < V.size() && (Most || !M.steps()) &&
              (50 * Least <= Most || (Restarts >= Least && 2 * Least <= M.Up));
  S.Rising = S.Orderly && M.Up >= M.Down && M.Flat <= M.Up;
  S.Even = S.Orderly && 2 * Same > V.size();
  return S;
}

class TimeFinder {
public:
  TimeFinder(Reading &R, Table &T)
      : R(R), T(T), G(groupBy(T, T.find(Role::Trace))) {}

  bool run() {
    for (Column &C : T.Columns)
      if (!C.isSignal() && rateTimeName(C.Name) == TimeName::Certain)
        readDigitsAfterDate(R, T, C);
    if (!R.Options.SamplePeriod)
      joinSecondFractions(T);
    if (Column *Given = T.find(Role::Time))
      return choose(*Given);
    if (R.Options.SamplePeriod)
      return false;
    if (Column *Year = joinDateFields(R, T))
      return choose(*Year);
    if (Column *Named = byName())
      return choose(*Named);
    for (const Column &C : T.Columns)
      if (C.isFree(Content::Labels) &&
          rateTimeName(C.Name) == TimeName::Certain)
        throw R
            .error(
                locateCell(R, T, 0, C),
                "expected a number, a date or a time of day in the column '{}'",
                C.Name)
            .note("--time-column names another column, and --sample-period "
                  "does without one");
    std::vector<Column *> Numbers;
    Column *Counter = nullptr;
    for (Column &C : T.Columns)
      if (C.isFree(Content::Numbers) && numbersRows(T, C))
        Counter = Counter ? Counter : &C;
      else if (C.isFree(Content::Numbers) && !isTraceName(C.Name) &&
               C.Missing < T.Rows)
        Numbers.push_back(&C);
    // LabVIEW leaves this column empty unless it has the true times.
    if (!Numbers.empty() && wordsOf(Numbers[0]->Name) == "x value" &&
        !Numbers[0]->Missing)
      return choose(*Numbers[0]);
    if (findTiming(T.Form) &&
        (Numbers.size() < 2 || countsUp(Numbers[0]->Values) ||
         !shapeOf(G, *Numbers[0]).Even))
      return false;
    if (Column *Found = byShape(Numbers, Counter && Counter->Named))
      return choose(*Found);
    if (Counter && Counter->Named &&
        !wordsOf(Counter->Name).starts_with("unnamed")) {
      R.Diags.warn(fmt::format("found no time, so rates are per step of '{}'; "
                               "--sample-period gives the time between rows",
                               Counter->Name),
                   R.wholeFile());
      return choose(*Counter);
    }
    throw R
        .error(nullptr,
               "found no column that is named like a time or runs like one")
        .note("name it with --time-column, or give the time between rows with "
              "--sample-period");
  }

private:
  bool choose(Column &C) {
    C.Use = Role::Time;
    std::string How;
    if (C.Holds == Content::Numbers)
      How = interpretNumbers(R, T, C, G);
    if (C.Holds == Content::Stamps)
      How = convertStamps(R, T, C);
    R.remark("time from '{}'{}", C.Name, How);
    return true;
  }

  /// Stamps rank below a sure name, and above a likely one or a mere "t".
  static int rank(const Column &C) {
    TimeName Name = rateTimeName(C.Name);
    if (C.isFree(Content::Stamps))
      return (Name == TimeName::Certain ? 5 : 3) + (C.HasDate && C.HasClock);
    if (!C.isFree(Content::Numbers) || Name < TimeName::Likely ||
        C.Missing == C.Values.size())
      return 0;
    if (Name == TimeName::Likely)
      return 1;
    return wordsOf(C.Name) == "t" ? 2 : 7;
  }

  /// A cycler logs the time within each step beside the total time. Drops the
  /// first of \p Named as long as it starts again where a later one goes on.
  void preferTotalTime(std::vector<Column *> &Named) {
    auto IsTotal = [&](const Column *C) {
      const Column &Part = *Named[0];
      std::string Words = wordsOf(C->Name);
      Movement M = measure(G, C->Values);
      return !C->HasDate && M.Up > M.Flat && !M.Down &&
             (rateTimeName(Part.Name) == TimeName::Likely ||
              isAmong(Words.substr(0, Words.find(' ')),
                      "|total|test|cumulative|overall|"));
    };
    while (Named.size() > 1 && !Named[0]->HasDate && startsAgain(*Named[0]) &&
           std::any_of(Named.begin() + 1, Named.end(), IsTotal)) {
      Named[0]->skip("time within a step");
      Named.erase(Named.begin());
    }
  }

  /// Unlike a clock at midnight, which does so once a day.
  bool startsAgain(const Column &C) const {
    Movement M = measure(G, C.Values);
    return M.Down && M.Up > M.Down &&
           (C.Holds == Content::Numbers ||
            std::ranges::none_of(C.Values, [](double Nanos) {
              return Nanos > 0.75 * NanosPerDay;
            }));
  }

  Column *byName() {
    std::vector<Column *> Named;
    for (Column &C : T.Columns)
      if (rank(C))
        Named.push_back(&C);
    std::ranges::stable_sort(Named, std::greater(),
                             [](const Column *C) { return rank(*C); });
    preferTotalTime(Named);
    if (Named.size() == 1 && rank(*Named[0]) > 1)
      return Named[0];
    auto Best = std::ranges::find_if(Named, [&](const Column *C) {
      return C->Holds == Content::Stamps || shapeOf(G, *C).Orderly ||
             rollsOver(*C, G);
    });
    if (Best == Named.end())
      return !Named.empty() && rank(*Named[0]) > 1 ? Named[0] : nullptr;
    // Stamps that repeat are too coarse, and a "time step" only counts.
    bool Stamps = (*Best)->Holds == Content::Stamps;
    if (Stamps ? (*Best)->HasClock && measure(G, (*Best)->Values).Flat
               : rank(**Best) == 1 && countsUp((*Best)->Values) &&
                     hasIndexWord((*Best)->Name))
      for (auto Other = Best + 1; Other != Named.end(); ++Other)
        if (Movement M = measure(G, (*Other)->Values);
            (*Other)->Holds == Content::Numbers && M.Up && M.Up == M.steps())
          return *Other;
    return *Best;
  }

  Column *byShape(const std::vector<Column *> &Numbers, bool HasCounter) {
    std::vector<Column *> Rising, Even;
    bool HasRuns = std::ranges::any_of(T.Columns, isTraceName, &Column::Name);
    for (Column *C : Numbers) {
      Shape S = shapeOf(G, *C);
      bool First = C == Numbers[0];
      // An even fall, or one of seconds since 1970, is the newest row first.
      bool Fits =
          S.Rising || S.Even || (S.Orderly && First && C->Values[0] > 1e9);
      // Runs that take turns repeat each time. A capital T may be a
      // temperature.
      bool Turns =
          S.Orderly && !S.Rising && HasRuns && C->Values.back() > C->Values[0];
      if (rateTimeName(C->Name) == TimeName::Possible &&
          (S.Even || Turns || (Fits && C->Name != "T")))
        return C;
      if (S.Even)
        Even.push_back(C);
      if (Fits)
        Rising.push_back(C);
    }
    if (Rising.empty() || (HasCounter && Even.empty()) ||
        (Numbers.size() < 2 && T.Rows > 1 &&
         std::ranges::none_of(T.Columns, &Column::isSignal)))
      return nullptr;
    Column *Found = Rising[0];
    if (Numbers.size() > 2 && Rising.size() > 1 && Found == Numbers[0] &&
        Rising[1] == Numbers[1] && !Found->Named && countsUp(Found->Values))
      throw R
          .error(
              T.Form.Body.begin(),
              "the first column may be the time, or number the rows before it")
          .note("say which column is the time with --time-column");
    if (Found != Numbers[0] && Rising.size() > 1) {
      if (Even.size() != 1)
        throw R
            .error(nullptr, "both '{}' and '{}' run like a time",
                   Rising[0]->Name, Rising[1]->Name)
            .note("name the time with --time-column, or give --sample-period");
      Found = Even[0];
    }
    if (Found->Named ? !isAxisName(Found->Name)
                     : Found != Numbers[0] && !std::ranges::count(Even, Found))
      R.Diags.warn(
          fmt::format("took '{}' for the time because it keeps rising; "
                      "--time-column or --sample-period settles it",
                      Found->Name),
          R.wholeFile());
    return Found;
  }

  Reading &R;
  Table &T;
  Grouping G;
};

} // namespace

bool findTimeColumn(Reading &R, Table &T) { return TimeFinder(R, T).run(); }

void countTime(Reading &R, Table &T) {
  Timing Clock = R.Options.SamplePeriod ? Timing{0, *R.Options.SamplePeriod}
                                        : *findTiming(T.Form);
  Column *Counter = nullptr;
  bool Leading = true;
  for (Column &C : T.Columns)
    if (!Counter && C.isFree(Content::Numbers)) {
      bool Axis = (std::exchange(Leading, false) || isAxisName(C.Name)) &&
                  !R.Options.SamplePeriod && T.Rows > 2;
      if ((Axis || numbersRows(T, C)) && countsUp(C.Values))
        Counter = &C;
    }
  Column Time;
  Time.Name = "time";
  Time.Holds = Content::Numbers;
  Time.Use = Role::Time;
  Time.Values.resize(T.Rows);
  Grouping G = groupBy(T, T.find(Role::Trace));
  auto Line = T.Dividers.begin();
  for (const Grouping::Group &Part : G.Groups)
    for (size_t Place = Part.Begin, First = Place; Place < Part.End; ++Place) {
      size_t Row = G.row(Place);
      for (; Line != T.Dividers.end() && Line->Row <= Row; ++Line)
        First = Line->StartsTrace ? Place : First;
      // An excerpt keeps its place in the record; counting from 1 does not
      // shift it.
      double Count = Counter ? Counter->Values[Row] - (Counter->Values[0] == 1)
                             : static_cast<double>(Place - First);
      Time.Values[Row] = Clock.Start + Count * Clock.Increment;
      if (std::abs(Time.Values[Row]) > limits::Magnitude)
        throw R.error(nullptr, "the times grow beyond the limit of {}",
                      limits::Magnitude);
    }
  R.remark("time from {} in steps of {}{}", Clock.Start, Clock.Increment,
           R.Options.SamplePeriod ? "" : ", as the settings say");
  if (Counter)
    Counter->skip("row numbers");
  T.Columns.push_back(std::move(Time));
}

void skipCounters(const Reading &R, Table &T) {
  const Column &Time = *T.find(Role::Time);
  if (T.OwnFormat)
    return;
  auto Left = std::ranges::count_if(T.Columns, [](const Column &C) {
    return C.isFree(Content::Numbers) || C.Use == Role::Variable;
  });
  for (Column &C : T.Columns) {
    if (C.isFree(Content::Stamps))
      judgeOtherClock(R, T, C);
    if (!C.isFree(Content::Numbers))
      continue;
    if (Left == 1 && (C.Named || !T.Form.Header) && !R.Options.Scenario)
      return;
    if (numbersRows(T, C) ||
        (!C.Named && &C < &Time && T.Rows > 2 && countsUp(C.Values)))
      C.skip("row numbers");
    else if (isMessageHeaderName(C.Name))
      C.skip("message header");
    else if (numbersMessages(C))
      C.skip("sequence numbers");
    else
      judgeOtherClock(R, T, C);
    Left -= C.Use == Role::Ignored;
  }
}

} // namespace hsynth::table
