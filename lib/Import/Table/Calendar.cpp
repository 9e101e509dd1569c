#include "Calendar.h"

#include "Body.h"
#include "Stamp.h"
#include "Vocabulary.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <chrono>
#include <cmath>

namespace hsynth::table {
namespace {

std::optional<int> dayNumber(double Packed, DateOrder Order) {
  auto All = static_cast<int64_t>(Packed);
  auto A = static_cast<int>(All / 100'000'000),
       B = static_cast<int>(All / 10'000 % 10'000),
       C = static_cast<int>(All % 10'000);
  auto [Year, Month, Day] =
      Order == DateOrder::YearFirst || A > 31 ? std::array{A, B, C}
      : Order == DateOrder::DayFirst          ? std::array{C, B, A}
                                              : std::array{C, A, B};
  auto Date = std::chrono::year(fullYear(Year)) / Month / Day;
  if (Month > 12 || Day > 31 || !Date.ok())
    return std::nullopt;
  return std::chrono::sys_days(Date).time_since_epoch().count();
}

/// The dates of a column under one order of their fields.
struct Calendar {
  DateOrder Order;
  std::vector<int> Steps; ///< In days, wherever the date changes.
  int64_t Travel = 0;     ///< The sum of their sizes.
  size_t ValidRows = 0;   ///< Up to the first impossible date.
};

Calendar tryOrder(const Column &C, DateOrder Order) {
  Calendar Result{Order};
  double Before = NoValue;
  for (size_t &Row = Result.ValidRows; Row < C.Dates.size(); ++Row) {
    if (std::isnan(C.Values[Row]) || C.Dates[Row] == Before)
      continue;
    std::optional<int> Day = dayNumber(C.Dates[Row], Order);
    if (!Day)
      break;
    if (!std::isnan(Before)) {
      Result.Steps.push_back(*Day - *dayNumber(Before, Order));
      Result.Travel += std::abs(Result.Steps.back());
    }
    Before = C.Dates[Row];
  }
  return Result;
}

/// Where several orders give valid dates, a wrong one turns each new day into
/// a leap of a month or a year. Only a row a day is as likely as one a month.
Calendar chooseOrder(const Reading &R, const Table &T, const Column &C) {
  std::vector<Calendar> All;
  for (DateOrder Order :
       {DateOrder::DayFirst, DateOrder::MonthFirst, DateOrder::YearFirst})
    if (R.Options.Dates ? Order == *R.Options.Dates
                        : !C.Dotted || Order != DateOrder::MonthFirst)
      All.push_back(tryOrder(C, Order));
  size_t Valid = std::ranges::max(All, {}, &Calendar::ValidRows).ValidRows;
  if (Valid < T.Rows)
    throw R
        .error(locateCell(R, T, Valid, C), "this date does not exist{}",
               Valid || R.Options.Dates
                   ? " in the order of day and month that the others have"
                   : "")
        .note("--date-order sets the order");
  std::erase_if(All,
                [&](const Calendar &Other) { return Other.ValidRows < Valid; });
  const Calendar &Best = *std::ranges::min_element(All, {}, &Calendar::Travel);
  if (Best.Order == DateOrder::YearFirst && C.Dotted && !C.HasClock &&
      !R.Options.Dates)
    throw R
        .error(locateCell(R, T, 0, C),
               "this may be a date with the year first, or a time of day")
        .note(
            "--date-order ymd reads it as a date; a time of day needs colons");
  bool SeveralPerDay = T.Rows - C.Missing > 2 * (Best.Steps.size() + 1) - 1;
  for (const Calendar &Other : All) {
    bool Leaps = Other.Travel > 4 * Best.Travel;
    bool YearInvolved = Other.Order == DateOrder::YearFirst ||
                        Best.Order == DateOrder::YearFirst;
    if (Other.Steps != Best.Steps &&
        !(Leaps && (SeveralPerDay || YearInvolved)) &&
        Other.Order != DateOrder::YearFirst)
      throw R
          .error(locateCell(R, T, 0, C),
                 "these dates can be read day first or month first")
          .note("say which with --date-order");
  }
  return Best;
}

/// A clock without dates that runs past midnight starts a new day.
void unwrapMidnight(std::vector<double> &Nanos) {
  constexpr auto Day = static_cast<double>(NanosPerDay);
  double Before = NoValue, Shift = 0;
  for (double &Value : Nanos) {
    if (std::isnan(Value))
      continue;
    if (double Step = Value - Before;
        std::abs(Step) > Day * 0.75 && std::max(Value, Before) < Day)
      Shift -= std::copysign(Day, Step);
    Before = Value;
    Value += Shift;
  }
}

/// So do minutes and seconds without hours at the full hour, if the steps stay
/// about the same.
void unwrapHours(std::vector<double> &Nanos) {
  constexpr double Hour = NanosPerDay / 24.0;
  double Before = NoValue, LastStep = 0, Shift = 0;
  for (double &Value : Nanos) {
    if (std::isnan(Value))
      continue;
    double Step = Value - Before;
    if (Step < 0 && Before < Hour && Step + Hour <= 2 * LastStep)
      Shift += Hour;
    LastStep = Step > 0 ? Step : LastStep;
    Before = Value;
    Value += Shift;
  }
}

/// Times of day rarely start at midnight and end early, and never pass 24:00.
void warnOfStopwatch(const Reading &R, const Table &T, const Column &C) {
  constexpr double Hour = NanosPerDay / 24.0;
  double Least = Infinity, Most = 0;
  for (double Value : C.Values) {
    Least = std::fmin(Least, Value);
    Most = std::fmax(Most, Value);
  }
  if (Most > 24 * Hour || (Least < Hour && Most < 23 * Hour))
    R.Diags.warn(fmt::format("read '{}' as hours and minutes; --time-format "
                             "mm:ss or hh:mm says which it is",
                             C.Name),
                 R.File.locate(locateCell(R, T, 0, C)));
}

/// Adds to \p C the half of the stamps that another column has.
std::string joinHalves(Table &T, Column &C) {
  for (Column &Other : T.Columns) {
    if (C.HasDate == C.HasClock || !Other.isFree(Content::Stamps) ||
        Other.HasDate != C.HasClock || Other.HasClock != C.HasDate)
      continue;
    for (size_t Row = 0; Row < T.Rows; ++Row) {
      C.Missing += std::isnan(Other.Values[Row]) && !std::isnan(C.Values[Row]);
      C.Values[Row] += Other.Values[Row];
    }
    if (Other.HasDate)
      C.Dates = std::move(Other.Dates);
    C.Dotted |= Other.Dotted;
    C.Zone += Other.Zone;
    C.HasDate = C.HasClock = true;
    Other.skip("");
    return fmt::format(" with '{}'", Other.Name);
  }
  return "";
}

/// Adds the hours that follow a date, or the milliseconds that follow a time,
/// in a column of their own.
std::string addFinerPart(Table &T, Column &C) {
  if (&C == &T.Columns.back() || C.HasClock != C.HasSeconds)
    return "";
  Column &Next = (&C)[1];
  auto [Names, Most, Nanos] =
      C.HasClock ? std::tuple("|ms|msec|millisecond|milliseconds|", 999, 1e6)
                 : std::tuple("|hour|hr|hh|", 24, 3600e9);
  auto Fits = [Most = Most](double Value) {
    return Value >= 0 && Value <= Most;
  };
  if (!Next.isFree(Content::Numbers) || !isAmong(wordsOf(Next.Name), Names) ||
      !std::ranges::all_of(Next.Values, Fits))
    return "";
  for (size_t Row = 0; Row < T.Rows; ++Row)
    C.Values[Row] += Next.Values[Row] * Nanos;
  Next.skip("");
  return fmt::format(" with '{}'", Next.Name);
}

} // namespace

Column *joinDateFields(const Reading &R, Table &T) {
  static constexpr struct {
    std::string_view Names;
    double Most, Weight; ///< In a packed date for three, then in nanoseconds.
  } Fields[] = {
      {"|year|yyyy|yy|yr|", 9999, 1e8}, {"|month|mm|mo|mon|", 12, 1e4},
      {"|day|dd|dy|", 31, 1},           {"|hour|hh|hr|", 24, 3600e9},
      {"|minute|min|mm|mn|", 59, 60e9}, {"|second|sec|ss|", 61, 1e9}};
  auto Has = [&](size_t First, size_t Field) {
    return Field < std::size(Fields) && First + Field < T.Columns.size() &&
           T.Columns[First + Field].isFree(Content::Numbers) &&
           isAmong(wordsOf(T.Columns[First + Field].Name), Fields[Field].Names);
  };
  size_t First = 0;
  while (First < T.Columns.size() &&
         !(Has(First, 0) && Has(First, 1) && Has(First, 2)))
    ++First;
  if (First == T.Columns.size())
    return nullptr;
  std::vector<double> Dates(T.Rows), Nanos(T.Rows);
  std::string Name;
  size_t Field = 0;
  for (; Has(First, Field); ++Field) {
    Column &C = T.Columns[First + Field];
    for (size_t Row = 0; Row < T.Rows; ++Row) {
      double Value = C.Values[Row];
      if (!(Value >= 0 && Value <= Fields[Field].Most) ||
          (Field < 3 && Value != std::floor(Value)))
        throw R
            .error(locateCell(R, T, Row, C),
                   "expected a part of a date in the column '{}'", C.Name)
            .note("--time-column or --sample-period takes the time from "
                  "elsewhere");
      if (Field == 0 && Value < 100)
        Value = fullYear(static_cast<int>(Value));
      (Field < 3 ? Dates : Nanos)[Row] += Value * Fields[Field].Weight;
    }
    Name += (Field ? " " : "") + C.Name;
    C.skip("");
  }
  Column &Joined = T.Columns[First];
  Joined.Name = std::move(Name);
  Joined.Holds = Content::Stamps;
  Joined.HasDate = true;
  Joined.HasClock = Field > 3;
  Joined.Dates = std::move(Dates);
  Joined.Values = std::move(Nanos);
  return &Joined;
}

std::string convertStamps(const Reading &R, Table &T, Column &C) {
  std::string How = C.Companion.empty()
                        ? joinHalves(T, C)
                        : fmt::format(" with '{}'", C.Companion);
  How += addFinerPart(T, C);
  DateOrder Order = DateOrder::YearFirst;
  if (C.HasDate) {
    Calendar Chosen = chooseOrder(R, T, C);
    Order = Chosen.Order;
    How += C.Dates[0] >= packDate({32, 0, 0}) || Chosen.Steps.empty() ||
                   Order == DateOrder::YearFirst
               ? " (dates"
           : Order == DateOrder::DayFirst ? " (day-first dates"
                                          : " (month-first dates";
  } else {
    bool Minutes = C.FirstField == Column::Minutes;
    if (C.FirstField == Column::HoursByDefault)
      warnOfStopwatch(R, T, C);
    if (C.Companion.empty())
      (Minutes ? unwrapHours : unwrapMidnight)(C.Values);
    How += Minutes        ? " (minutes and seconds"
           : C.HasSeconds ? " (a clock"
                          : " (hours and minutes";
  }
  // Whole nanoseconds keep each difference exact until its one rounding.
  double Packed = NoValue;
  int Day = 0;
  auto Instant = [&](size_t Row) -> __int128_t {
    if (C.HasDate && C.Dates[Row] != Packed)
      Day = *dayNumber(Packed = C.Dates[Row], Order);
    return static_cast<__int128_t>(Day) * NanosPerDay +
           static_cast<__int128_t>(C.Values[Row]);
  };
  std::optional<__int128_t> Earliest;
  for (size_t Row = 0; Row < T.Rows; ++Row)
    if (!std::isnan(C.Values[Row]))
      Earliest = Earliest ? std::min(*Earliest, Instant(Row)) : Instant(Row);
  for (size_t Row = 0; Row < T.Rows; ++Row)
    if (!std::isnan(C.Values[Row]))
      C.Values[Row] = static_cast<double>(Instant(Row) - *Earliest) / 1e9;
  T.Origin = Earliest;
  C.Dates = std::vector<double>();
  C.Holds = Content::Numbers;
  return How + ", as seconds from the first)";
}

} // namespace hsynth::table
