#include "Stamp.h"

#include "Cursor.h"

#include <algorithm>

namespace hsynth::table {
namespace {

class StampParser {
public:
  explicit StampParser(std::string_view Text) : Rest(Text) {}

  std::optional<Stamp> parse() {
    if (Rest.starts_with('[') && Rest.ends_with(']'))
      Rest = Rest.substr(1, Rest.size() - 2);
    std::string_view All = Rest;
    if (compact())
      return finish();
    Rest = All;
    Result = {};
    if (yearLast())
      return Result;
    Rest = All;
    Result = {};
    Result.HasDate = date();
    if (!Result.HasDate) {
      Rest = All;
      if (int Days = 0; number(Days, 1, 4) && take(" day") && (take("s"), true))
        Result.Nanos = Days * NanosPerDay;
      else
        Rest = All;
    }
    if (Result.HasDate && Rest.empty())
      return Result;
    if (Rest.size() != All.size() && !take("t") && !take(" at ") &&
        !skip(" ,_:-"))
      return std::nullopt;
    return clock() ? finish() : std::nullopt;
  }

private:
  /// \p Word is in lower case, and matches in either.
  bool take(std::string_view Word) {
    auto Same = [](char W, char C) {
      return W == (isLetter(C) ? C | 0x20 : C);
    };
    if (!std::ranges::equal(Word, Rest.substr(0, Word.size()), Same))
      return false;
    Rest.remove_prefix(Word.size());
    return true;
  }
  bool skip(std::string_view Characters) {
    size_t Count = std::min(Rest.find_first_not_of(Characters), Rest.size());
    Rest.remove_prefix(Count);
    return Count;
  }
  bool number(int &Value, size_t Shortest, size_t Longest) {
    size_t Count = 0;
    for (Value = 0;
         Count < std::min(Longest, Rest.size()) && isDigit(Rest[Count]);)
      Value = Value * 10 + (Rest[Count++] - '0');
    Rest.remove_prefix(Count);
    return Count >= Shortest;
  }
  /// The place, from 1, of the next word's first three letters in \p Names.
  int name(std::string_view Names) {
    if (Rest.empty() || !isLetter(Rest[0]))
      return 0;
    for (size_t I = 0; I < Names.size(); I += 3)
      if (take(Names.substr(I, 3))) {
        while (!Rest.empty() && isLetter(Rest[0]))
          Rest.remove_prefix(1);
        skip(" ,.-/");
        return static_cast<int>(I / 3 + 1);
      }
    return 0;
  }
  int month() { return name("janfebmaraprmayjunjulaugsepoctnovdec"); }

  /// 20240131T120000, and the same without the T or without the last fields.
  bool compact() {
    auto &[Year, Month, Day] = Result.Date;
    int Hour = 0, Minute = 0, Second = 0;
    if (!number(Year, 4, 4) || !number(Month, 2, 2) || !number(Day, 2, 2) ||
        Year < 1900 || Year > 2200 || Month < 1 || Month > 12 || Day < 1 ||
        Day > 31)
      return false;
    Result.HasDate = true;
    if (Rest.empty())
      return true;
    skip("Tt _");
    if (!number(Hour, 2, 2))
      return false;
    for (int *Field : {&Minute, &Second})
      if (take(":"); !Rest.empty() && isDigit(Rest[0]) && !number(*Field, 2, 2))
        return false;
    Result.HasClock = Result.HasSeconds = true;
    Result.Nanos =
        (Hour * 3600 + Minute * 60 + Second) * NanosPerSecond + fraction();
    return Hour < 24 && Minute < 60 && Second <= 60;
  }

  void weekday() { name("montuewedthufrisatsun"); }

  /// Tue Mar 5 23:50:00 UTC 2024, as C and the shell write it.
  bool yearLast() {
    auto &[Year, Month, Day] = Result.Date;
    weekday();
    Month = month();
    Result.HasDate = true;
    if (!Month || !number(Day, 1, 2) || !skip(" ") || !clock() ||
        Rest.size() < 4)
      return false;
    std::string_view Last = Rest.substr(Rest.size() - 4);
    Rest.remove_suffix(std::min<size_t>(Rest.size(), 5));
    return finish() && (Rest = Last, number(Year, 4, 4));
  }

  bool date() {
    weekday();
    auto &[A, B, C] = Result.Date;
    auto Named = [&](int Year, int Month, int Day) {
      Result.Date = {fullYear(Year), Month, Day};
      return true;
    };
    if (int Month = month())
      return number(A, 1, 2) && skip(" ,-/") && number(C, 2, 4) &&
             Named(C, Month, A);
    if (!number(A, 1, 4) || Rest.empty())
      return false;
    if (take("\u5E74")) // Year, month and day in Chinese and Japanese.
      return number(B, 1, 2) && take("\u6708") && number(C, 1, 2) &&
             take("\u65E5");
    char Mark = Rest[0];
    if (!skip(" -/."))
      return false;
    if (int Month = month())
      return number(C, 1, 4) &&
             (A > 31 ? Named(A, Month, C) : Named(C, Month, A));
    Result.Dotted = Mark == '.';
    if (Mark == ' ' || !number(B, 1, 2))
      return false;
    if (!take({&Mark, 1})) // A month, as in 2024-03.
      return Mark == '-' && Rest.empty() && A > 1000 && B >= 1 && B <= 12 &&
             Named(A, B, 1);
    // Version numbers such as 1.2.3 are no dates.
    return A > 31 ? number(C, 1, 2) : number(C, 2, 4);
  }

  int64_t fraction() {
    int64_t Nanos = 0;
    if (Rest.size() < 2 || !isDigit(Rest[1]) || !skip(".,"))
      return 0;
    for (int64_t Weight = NanosPerSecond; !Rest.empty() && isDigit(Rest[0]);
         Rest.remove_prefix(1))
      Nanos += (Weight /= 10) * (Rest[0] - '0');
    return Nanos;
  }

  bool clock() {
    int Hour = 0, Minute = 0, Second = 0;
    if (!number(Hour, 1, 4) || !take(":") || !number(Minute, 1, 2))
      return false;
    Result.HasSeconds = take(":");
    if (Result.HasSeconds && !number(Second, 1, 2))
      return false;
    if (!Result.HasSeconds && !Result.HasDate &&
        Rest.find_first_of(".,") == 0) {
      Second = std::exchange(Minute, Hour % 60); // 12:30.5 has no hours.
      Hour /= 60;
      Result.HasSeconds = Result.NoHours = true;
    }
    Result.TwoFields =
        !Result.HasSeconds && !Result.HasDate && !Result.Nanos && Rest.empty();
    Result.Nanos += fraction();
    if (int Millis = 0; take(":")) {
      if (!number(Millis, 3, 3))
        return false;
      Result.Nanos += Millis * (NanosPerSecond / 1000);
    }
    skip(" ");
    bool Afternoon = take("pm") || take("p.m.");
    if (Afternoon || take("am") || take("a.m.")) {
      if (Hour > 12)
        return false;
      Hour = Hour % 12 + (Afternoon ? 12 : 0);
    }
    Result.HasClock = true;
    Result.Nanos += (Hour * 3600 + Minute * 60 + Second) * NanosPerSecond;
    return Minute < 60 && Second <= 60 && (Hour <= 24 || !Result.HasDate);
  }

  /// Reads the zone, which has to end the text.
  std::optional<Stamp> finish() {
    static constexpr std::pair<std::string_view, int> Zones[] = {
        {"z", 0},    {"utc", 0},  {"gmt", 0},  {"bst", 1},  {"cet", 1},
        {"cest", 2}, {"eet", 2},  {"eest", 3}, {"jst", 9},  {"est", -5},
        {"edt", -4}, {"cst", -6}, {"cdt", -5}, {"mst", -7}, {"mdt", -6},
        {"pst", -8}, {"pdt", -7}};
    int Minutes = 0;
    skip(" ");
    for (auto [Name, Hours] : Zones)
      if (!Rest.empty() && take(Name)) {
        Minutes = Hours * 60;
        break;
      }
    bool West = take("-");
    if (West || take("+")) {
      int Hours = 0;
      if (!number(Hours, 1, 2))
        return std::nullopt;
      take(":");
      number(Minutes, 0, 2);
      Minutes = (West ? -1 : 1) * (Hours * 60 + Minutes);
      take(" utc");
    }
    Result.ZoneMinutes = Minutes;
    Result.Nanos -= Minutes * NanosPerSecond * 60;
    return Rest.empty() ? std::optional(Result) : std::nullopt;
  }

  std::string_view Rest;
  Stamp Result;
};

} // namespace

std::optional<Stamp> parseStamp(std::string_view Text) {
  return StampParser(Text).parse();
}

} // namespace hsynth::table
