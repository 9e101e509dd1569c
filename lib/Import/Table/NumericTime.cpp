#include "NumericTime.h"

#include "Body.h"
#include "Stamp.h"
#include "Vocabulary.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <chrono>
#include <cmath>

namespace hsynth::table {
namespace {

constexpr double SecondsPerDay = 86'400;
/// A spreadsheet's numbers for the start of 1970 and of 2100.
constexpr double Serial1970 = 25'569, Serial2100 = 73'051;
/// Seconds since 1970 have been above this since 2001.
constexpr double RecentEpoch = 1e9;

bool isWhole(double Value) { return Value == std::floor(Value); }

/// Whether each value that \p C has passes \p Test.
template <typename Predicate> bool allValues(const Column &C, Predicate Test) {
  return std::ranges::all_of(
      C.Values, [&](double Value) { return std::isnan(Value) || Test(Value); });
}

/// Makes stamps of \p C, whose values are nanoseconds into the days since 1970
/// that \p Days has. Without days, they have no date.
void makeStamps(Column &C, std::vector<double> Days) {
  for (double &Day : Days) {
    std::chrono::year_month_day Date(std::chrono::sys_days(
        std::chrono::days(std::isnan(Day) ? 0 : static_cast<int>(Day))));
    Day = packDate({static_cast<int>(Date.year()),
                    static_cast<int>(static_cast<unsigned>(Date.month())),
                    static_cast<int>(static_cast<unsigned>(Date.day()))});
  }
  C.Holds = Content::Stamps;
  C.HasClock = C.HasSeconds = true;
  C.HasDate = !Days.empty();
  C.Dates = std::move(Days);
}

/// The seconds since midnight at \p Value, if it is a time of day.
double decodeDigits(double Value, TimeFormat Format) {
  if (Format == TimeFormat::HHMM && !isWhole(Value))
    return NoValue;
  Value *= Format == TimeFormat::HHMM ? 100 : 1;
  double Hour = std::floor(Value / 1e4),
         Minute = std::fmod(std::floor(Value / 100), 100),
         Second = std::fmod(Value, 100);
  return Value >= 0 && Value <= 24e4 && Minute < 60 && Second < 60
             ? Hour * 3600 + Minute * 60 + Second
             : NoValue;
}

bool fitsDigits(const Column &C, TimeFormat Format) {
  return allValues(C, [&](double Value) {
    return !std::isnan(decodeDigits(Value, Format));
  });
}

void convertDigits(Column &C, TimeFormat Format) {
  for (double &Value : C.Values)
    Value = std::round(decodeDigits(Value, Format) * 1e9);
  makeStamps(C, {});
  C.HasSeconds = Format == TimeFormat::HHMMSS;
}

/// How often \p C leaps to the next hundred in what on a clock is a usual step,
/// as from 950 to 1000. None unless it mostly does so.
size_t countClockLeaps(const Column &C, TimeFormat Format) {
  // Where the seconds are always 0, the leaps are those of the minutes.
  bool Coarse = Format == TimeFormat::HHMMSS &&
                allValues(C, [](double V) { return std::fmod(V, 100) == 0; });
  double Carry = Coarse ? 1e4 : 100, Usual = 0, UsualSeconds = 0;
  std::vector<std::pair<double, double>> Crossings;
  for (size_t Row = 1; Row < C.Values.size(); ++Row) {
    double From = C.Values[Row - 1], To = C.Values[Row];
    double Seconds = decodeDigits(To, Format) - decodeDigits(From, Format);
    if (std::floor(To / Carry) > std::floor(From / Carry))
      Crossings.emplace_back(To - From, Seconds);
    else if (To - From > Usual)
      std::tie(Usual, UsualSeconds) = std::pair(To - From, Seconds);
  }
  constexpr double Jitter = 1.5; // The most that a usual step varies.
  size_t Leaps = std::ranges::count_if(Crossings, [&](auto Step) {
    return Step.first > Jitter * Usual && Step.second <= Jitter * UsualSeconds;
  });
  return 4 * Leaps >= 3 * Crossings.size() ? Leaps : 0;
}

std::string_view digitsName(TimeFormat Format) {
  return Format == TimeFormat::HHMM ? "hhmm" : "hhmmss";
}

/// The clock that the numbers of \p C surely are. Warns if they only may be.
std::optional<TimeFormat> guessDigits(const Reading &R, const Table &T,
                                      const Column &C) {
  std::string Name = lowerCase(C.Name);
  for (TimeFormat Format : {TimeFormat::HHMMSS, TimeFormat::HHMM})
    if (Name.find(digitsName(Format)) != Name.npos && fitsDigits(C, Format))
      return Format;
  TimeFormat Format =
      fitsDigits(C, TimeFormat::HHMM) ? TimeFormat::HHMM : TimeFormat::HHMMSS;
  if (hasTimeUnit(C.Name) || !fitsDigits(C, Format))
    return std::nullopt;
  // A clock seldom starts in its first hour, whereas numbers often start at 0.
  size_t Leaps = countClockLeaps(C, Format);
  size_t Signs = Leaps + (Leaps && C.Values[0] >= 100);
  constexpr size_t Suspicious = 2, Convincing = 3;
  if (Signs >= Suspicious)
    R.Diags.warn(
        fmt::format("'{}' skips from 59 to 100 like a time of day, {}; "
                    "--time-format {} or number settles it",
                    C.Name,
                    Signs >= Convincing ? "and is read as one"
                                        : "but is read as numbers",
                    digitsName(Format)),
        R.File.locate(locateCell(R, T, 0, C)));
  return Signs >= Convincing ? std::optional(Format) : std::nullopt;
}

void convertSerialDates(Column &C) {
  std::vector<double> Days;
  Days.reserve(C.Values.size());
  for (double &Value : C.Values) {
    Days.push_back(std::floor(Value) - Serial1970);
    // Spreadsheets keep milliseconds.
    Value = std::round((Value - std::floor(Value)) * SecondsPerDay * 1e3) * 1e6;
  }
  makeStamps(C, std::move(Days));
}

/// Units are never converted, so a spreadsheet's dates stay days.
std::string noteSerialDates(const Reading &R, const Table &T, const Column &C) {
  if (hasTimeUnit(C.Name) ||
      !allValues(C, [](double V) { return V >= Serial1970 && V < Serial2100; }))
    return "";
  // A minute is an odd number of days.
  double Step = T.Rows > 1 ? std::abs(C.Values[1] - C.Values[0]) : 0;
  auto IsNearWhole = [](double Value, double Tolerance) {
    return std::abs(Value - std::round(Value)) < Tolerance;
  };
  bool Odd =
      IsNearWhole(Step * SecondsPerDay, 0.1) && !IsNearWhole(Step * 1e4, 1e-4);
  if (Odd || wordsOf(C.Name).find("dat") != std::string::npos)
    R.Diags.warn(
        fmt::format("'{}' looks like a spreadsheet's serial dates, so rates "
                    "are per day; --time-format serial makes them seconds",
                    C.Name),
        R.File.locate(locateCell(R, T, 0, C)));
  return " (perhaps a spreadsheet's serial dates, in days)";
}

/// The range of the counter if it rolled over from \p From to \p To, or 0.
/// \p Usual is a step nearby, and \p Start the value that a new run would have.
double rolloverRange(double From, double To, double Usual, double Start) {
  constexpr double Word = 4'294'967'296, MostStretch = 4;
  // Milliseconds and microseconds may have been divided into seconds.
  for (double Range :
       {Word, Word / 2, Word / 1e3, Word / 1e6, Word / 256, Word / 65'536}) {
    double Step = To + Range - From;
    bool Whole = isWhole(From) && isWhole(To);
    if (Step > 0 && Step <= MostStretch * Usual && 8 * Step < Range &&
        From < Range && (Whole || !isWhole(Range)) &&
        (To != Start || Step == Usual))
      return Range;
  }
  return 0;
}

std::string unwrapCounter(Column &C, const Grouping &G) {
  size_t Count = 0;
  double Found = 0;
  for (const Grouping::Group &Part : G.Groups) {
    double Start = C.Values[G.row(Part.Begin)];
    double Before = NoValue, Usual = 0, Shift = 0;
    for (size_t Place = Part.Begin; Place < Part.End; ++Place) {
      double &Value = C.Values[G.row(Place)];
      if (Value < Before) {
        double Next =
            Place + 1 < Part.End ? C.Values[G.row(Place + 1)] - Value : 0;
        double Range =
            rolloverRange(Before, Value, std::fmax(Usual, Next), Start);
        Shift = Range > 0 ? Shift + Range : Value <= Start ? 0 : Shift;
        Count += Range > 0;
        Found = std::max(Found, Range);
      } else if (Value > Before) {
        Usual = Value - Before;
      }
      Before = std::isnan(Value) ? Before : Value;
      if (Shift > 0)
        Value += Shift;
    }
  }
  return Count ? fmt::format(" (a counter, continued past {} at {})",
                             countOf(Count, "rollover"), Found)
               : "";
}

/// Times since 1970 can have more digits than a double. If rounding them would
/// distort the steps, counts them from the earliest instead.
std::string keepDigits(const Reading &R, Table &T, Column &C) {
  constexpr double MostDistortion = 1e-3;
  constexpr size_t SafeDigits = 15;
  size_t Index = &C - T.Columns.data();
  auto IsLong = [&](const Record &Row) {
    return Row.hasValue(Index) &&
           static_cast<size_t>(std::ranges::count_if(Row.Cells[Index].Text,
                                                     isDigit)) > SafeDigits;
  };
  if (!allValues(C, [](double V) { return V >= RecentEpoch && V < 9e18; }) ||
      std::ranges::none_of(T.Form.Sample, IsLong))
    return "";
  double Least = Infinity, Shortest = Infinity;
  for (size_t Row = 0; Row < T.Rows; ++Row) {
    Least = std::fmin(Least, C.Values[Row]);
    if (Row)
      Shortest =
          std::fmin(Shortest, std::abs(C.Values[Row] - C.Values[Row - 1]));
  }
  double Spacing = std::nextafter(Least, Infinity) - Least;
  if (!(MostDistortion * Shortest < Spacing))
    return "";
  auto Base = static_cast<int64_t>(Least);
  std::vector<double> Offsets = readOffsets(R, T, C, Base);
  bool Distorted = false;
  double First = Offsets[0];
  for (size_t Row = 1; Row < T.Rows; ++Row) {
    double Step = Offsets[Row] - Offsets[Row - 1];
    Distorted |= std::abs(C.Values[Row] - C.Values[Row - 1] - Step) >
                 MostDistortion * std::abs(Step);
    First = std::fmin(First, Offsets[Row]);
  }
  if (!Distorted)
    return "";
  for (double &Offset : Offsets)
    Offset -= std::floor(First);
  C.Values = std::move(Offsets);
  C.Base = Base + static_cast<int64_t>(std::floor(First));
  return fmt::format(" (counted from {}, to keep all digits)", C.Base);
}

/// The nanoseconds in the unit that ends the words \p Name, which loses it.
double takeFractionUnit(std::string &Name) {
  static constexpr std::pair<std::string_view, double> Units[] = {
      {"|ns|nsec|nsecs|nanos|nanosec|nanosecs|nanosecond|nanoseconds|", 1},
      {"|us|usec|usecs|micros|microsec|microsecond|microseconds|", 1e3},
      {"|ms|msec|msecs|millis|millisec|millisecond|milliseconds|", 1e6},
      {"|s|sec|secs|second|seconds|", 1e9}};
  size_t Last = Name.rfind(' ') + 1;
  for (auto [Words, Nanos] : Units)
    if (isAmong(Name.substr(Last), Words)) {
      Name.resize(Last ? Last - 1 : 0);
      return Nanos;
    }
  return 0;
}

/// The nanoseconds in one unit of \p Fine, if it has the fractions of the
/// seconds in \p Whole; otherwise 0.
double fractionUnit(const Column &Whole, const Column &Fine) {
  auto Words = [](std::string Name) { // Also those in brackets.
    std::ranges::replace_if(
        Name, [](char C) { return C == '(' || C == '['; }, ' ');
    return wordsOf(Name);
  };
  std::string Stem = Words(Whole.Name), FineStem = Words(Fine.Name);
  bool Seconds = takeFractionUnit(Stem) == 1e9;
  double Unit = takeFractionUnit(FineStem);
  bool Timely = rateTimeName(Stem) >= TimeName::Likely;
  if (Unit == 0 || Unit == 1e9 ||
      (Stem != FineStem && !(Timely && FineStem.empty())) ||
      !(Timely || (Seconds && isAmong(Stem, "||tv|header|"))))
    return 0;
  // Next to a mere "time", milliseconds may be something that was measured.
  if (!Seconds &&
      std::ranges::adjacent_find(Whole.Values) == Whole.Values.end())
    return 0;
  return allValues(Whole,
                   [](double V) { return isWhole(V) && V >= 0 && V < 1e10; }) &&
                 allValues(Fine,
                           [&](double V) { return V >= 0 && V * Unit < 1e9; })
             ? Unit
             : 0;
}

} // namespace

void readDigitsAfterDate(const Reading &R, Table &T, Column &C) {
  const Column *Before = &C == T.Columns.data() ? nullptr : &C - 1;
  if (Before && Before->isFree(Content::Stamps) && !Before->HasClock &&
      C.Holds == Content::Numbers && C.Use != Role::Ignored && !C.Missing &&
      !R.Options.Format && fitsDigits(C, TimeFormat::HHMMSS) &&
      std::ranges::max(C.Values) >= 1e4)
    convertDigits(C, TimeFormat::HHMMSS);
}

void joinSecondFractions(Table &T) {
  for (size_t I = 0; I + 1 < T.Columns.size(); ++I) {
    Column *Whole = &T.Columns[I], *Fine = Whole + 1;
    for (int Order = 0; Order < 2; ++Order, std::swap(Whole, Fine)) {
      if (!Fine->isFree(Content::Numbers) || Whole->Holds != Content::Numbers ||
          (Whole->Use != Role::None && Whole->Use != Role::Time))
        continue;
      double Unit = fractionUnit(*Whole, *Fine);
      if (Unit == 0)
        continue;
      bool Dated = allValues(*Whole, [](double V) { return V >= RecentEpoch; });
      std::vector<double> Days;
      for (size_t Row = 0; Row < T.Rows; ++Row) {
        double &Value = Whole->Values[Row];
        Whole->Missing += !std::isnan(Value) && std::isnan(Fine->Values[Row]);
        if (Dated)
          Value -= Days.emplace_back(std::floor(Value / SecondsPerDay)) *
                   SecondsPerDay;
        Value = Value * 1e9 + std::round(Fine->Values[Row] * Unit);
      }
      makeStamps(*Whole, std::move(Days));
      Whole->Companion = Fine->Name;
      Fine->skip("");
    }
  }
}

bool rollsOver(Column C, const Grouping &G) {
  return !unwrapCounter(C, G).empty() && !measure(G, C.Values).Down;
}

std::string interpretNumbers(Reading &R, Table &T, Column &C,
                             const Grouping &G) {
  std::optional<TimeFormat> Format = R.Options.Format;
  if (!Format && T.OwnFormat)
    return keepDigits(R, T, C);
  if (!Format)
    Format = guessDigits(R, T, C);
  if (!Format) {
    std::string How = keepDigits(R, T, C);
    if (!R.Options.Backward)
      How += unwrapCounter(C, G);
    return C.Base ? How : How + noteSerialDates(R, T, C);
  }
  if (Format == TimeFormat::Number)
    return keepDigits(R, T, C);
  constexpr double Serial10000 = 2'958'466;
  bool Digits = Format == TimeFormat::HHMM || Format == TimeFormat::HHMMSS;
  for (size_t Row = 0; Row < T.Rows; ++Row)
    if (double Value = C.Values[Row];
        !std::isnan(Value) && (Digits ? std::isnan(decodeDigits(Value, *Format))
                                      : Format != TimeFormat::SerialDate ||
                                            Value < 0 || Value >= Serial10000))
      throw R.error(locateCell(R, T, Row, C),
                    "this time is not in the form that --time-format gives");
  if (Digits)
    convertDigits(C, *Format);
  else
    convertSerialDates(C);
  return "";
}

} // namespace hsynth::table
