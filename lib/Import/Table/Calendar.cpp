#include "Calendar.h"

#include "Body.h"
#include "Stamp.h"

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
  if (Year < 100)
    Year += Year < 69 ? 2000 : 1900;
  auto Date = std::chrono::year(Year) / Month / Day;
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
    C.HasDate = C.HasClock = true;
    Other.skip("");
    return fmt::format(" with '{}'", Other.Name);
  }
  return "";
}

} // namespace

std::string convertStamps(const Reading &R, Table &T, Column &C) {
  std::string How = joinHalves(T, C);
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
    unwrapMidnight(C.Values);
    How += C.HasSeconds ? " (a clock" : " (hours and minutes";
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
  C.Dates = std::vector<double>();
  C.Holds = Content::Numbers;
  return How + ", as seconds from the first)";
}

} // namespace hsynth::table
