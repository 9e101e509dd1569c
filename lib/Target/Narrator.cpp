#include "Narrator.h"

#include "hsynth/Flow/ConvexSet.h"
#include "hsynth/Flow/Resets.h"
#include "hsynth/IR/Version.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Target/Describe.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <ctime>
#include <numeric>
#include <utility>

using namespace hsynth;

/// An error below this share of a number, or of the range of what it bounds,
/// lies beyond the six digits that are shown.
constexpr double ShownPrecision = 1e-6;
/// A number that is known to this share drops its trailing zeros, as one that
/// is exact does.
constexpr double NearlyExact = 5e-5;
/// A coefficient whose error exceeds this share of it always shows the error.
constexpr double PoorlyDetermined = 0.1;
/// A band below this share of the range that it lies in goes unmentioned.
constexpr double SoftBand = 1e-4;
/// Normals that agree this well are those of the same surface.
constexpr double SameDirection = 1e-9;

/// \p Value down to the leading digit of \p Unit, which is positive.
static std::string roundTo(double Value, double Unit) {
  int Place = static_cast<int>(std::floor(std::log10(Unit * (1 + 1e-9))));
  double Step = std::pow(10.0, Place);
  Value = std::round(Value / Step) * Step + 0.0; // Adding zero turns -0 into 0.
  if (Value == 0)
    return "0";
  if (Step < NearlyExact * std::abs(Value))
    return approximate(Value);
  int Leading = static_cast<int>(std::floor(std::log10(std::abs(Value))));
  if (Leading < -4 || Leading > 5)
    return fmt::format("{:.{}e}", Value, std::max(Leading - Place, 0));
  return fmt::format("{:.{}f}", Value, std::max(-Place, 0));
}

/// \p Error to one significant digit.
static double roundError(double Error) {
  return parseNumber(fmt::format("{:.0e}", Error)).value_or(Error);
}

static std::string withError(const std::string &Number, double Error) {
  return fmt::format("{} (±{})", Number, approximate(roundError(Error)));
}

/// The size of a coefficient, with two digits at least.
static std::string coefficientText(double Size, double Error, bool WithError) {
  if (Error <= ShownPrecision * Size)
    return approximate(Size);
  std::string Text = roundTo(Size, std::min(roundError(Error), Size / 10));
  return WithError || Error > PoorlyDetermined * Size ? withError(Text, Error)
                                                      : Text;
}

/// A level within a range of the length \p Span, where zero is nothing special.
static std::string levelText(double Level, double Error, double Span) {
  if (Error == Infinity)
    return approximate(Level) + " (undetermined)";
  if (Error > ShownPrecision * std::max(Span, std::abs(Level)))
    return withError(roundTo(Level, roundError(Error)), Error);
  return std::abs(Level) < ShownPrecision * Span ? "0"
                                                 : approximate(Level + 0.0);
}

static bool isZero(std::span<const double> Values) {
  return std::ranges::all_of(Values, [](double X) { return X == 0; });
}

/// Whether row \p Row of \p Map is \p Value, wherever the point is.
static bool isConstantRow(const AffineMap &Map, size_t Row, double Value) {
  return Map.B[Row] == Value && (Map.A.empty() || isZero(Map.A[Row])) &&
         (Map.Gains.empty() || isZero(Map.Gains[Row])) &&
         std::ranges::all_of(Map.Terms, [&](const PolynomialTerm &Term) {
           return Term.Coefficients[Row] == 0;
         });
}

/// Whether another state than \p Entry itself depends on it.
static bool feedsOthers(const AffineMap &Map, size_t Entry) {
  for (size_t Row = 0; Row < Map.A.size(); ++Row)
    if (Row != Entry && Map.A[Row][Entry] != 0)
      return true;
  return std::ranges::any_of(Map.Terms, [&](const PolynomialTerm &Term) {
    return Term.Powers[Entry] > 0;
  });
}

Narrator::Narrator(const Module &M)
    : M(M), Model(*M.Model), IsVersion2(!findNewModelFeature(M).empty()) {
  for (const std::string &Name : M.pointNames())
    Names.push_back(displayName(Name));
  findClocks();
}

void Narrator::findClocks() {
  Clocks.resize(Model.countStates());
  for (size_t V = M.Variables.size(); V < Clocks.size(); ++V)
    Clocks[V] =
        std::ranges::all_of(
            Model.Locations,
            [&](const Location &L) { return isConstantRow(L.Flow, V, 1); }) &&
        std::ranges::all_of(Model.Transitions, [&](const Transition &T) {
          return !T.Reset || keepsVariable(*T.Reset, V) ||
                 isConstantRow(*T.Reset, V, 0);
        });
  Tacit = Clocks;
  auto Reveal = [&](const AffineMap &Map) {
    for (size_t V = 0; V < Tacit.size(); ++V)
      Tacit[V] = Tacit[V] && !feedsOthers(Map, V);
  };
  for (const Location &L : Model.Locations)
    Reveal(L.Flow);
  for (const Transition &T : Model.Transitions) {
    if (T.Reset)
      Reveal(*T.Reset);
    for (size_t V = 0; !T.Cause && V < Tacit.size(); ++V)
      if (T.Guard.Lower[V] > 0 || T.Guard.Upper[V] < Infinity)
        Tacit[V] = Tacit[V] && timesStays(T.Source, V);
    for (size_t I = 0; T.Cause && I < T.Cause->Conditions.size(); ++I)
      if (auto At = threshold(T, I); At && !isTimer(T.Source, *At))
        for (size_t V = 0; V < Tacit.size(); ++V)
          Tacit[V] = Tacit[V] && At->Weights[V] == 0;
  }
}

std::optional<Threshold> Narrator::solve(const HalfSpace &H,
                                         double Error) const {
  const auto Found =
      std::ranges::find_if(H.Normal, [](double X) { return X != 0; });
  if (Found == H.Normal.end())
    return std::nullopt;
  double Scale = *Found;
  Threshold At{static_cast<size_t>(Found - H.Normal.begin()), H.Normal,
               Scale < 0, H.Bound / Scale, Error / std::abs(Scale)};
  for (double &Weight : At.Weights)
    Weight /= Scale;
  return At;
}

std::optional<Threshold> Narrator::threshold(const Transition &T,
                                             size_t Index) const {
  const State &Errors = T.Cause->StandardErrors;
  return solve(T.Cause->Conditions[Index], Errors.empty() ? 0 : Errors[Index]);
}

/// Whether \p Entry is a clock that starts whenever \p Location is entered.
bool Narrator::timesStays(uint32_t Location, size_t Entry) const {
  return isClock(Entry) &&
         std::ranges::all_of(Model.Transitions, [&](const Transition &T) {
           return T.Target != Location ||
                  (T.Reset && isConstantRow(*T.Reset, Entry, 0));
         });
}

/// Whether \p At waits for such a clock.
bool Narrator::isTimer(uint32_t Location, const Threshold &At) const {
  return At.IsLower && timesStays(Location, At.Leading) &&
         isZero(std::span(At.Weights).subspan(At.Leading + 1));
}

double Narrator::span(const Threshold &At) const {
  size_t States = Model.countStates();
  double Sum = 0;
  for (size_t V = 0; V < At.Weights.size(); ++V) {
    double Range = 0;
    if (V >= States)
      Range = Model.Inputs[V - States].Upper - Model.Inputs[V - States].Lower;
    else if (Model.Seen)
      Range = Model.Seen->Upper[V] - Model.Seen->Lower[V];
    if (std::isfinite(Range))
      Sum += std::abs(At.Weights[V]) * Range;
  }
  return Sum;
}

/// A weight has no error of its own, so it is taken to be as good as the level.
static std::string weightText(const Threshold &At, double Weight) {
  bool IsRough = At.StandardError > ShownPrecision * std::abs(At.Level);
  return fmt::format("{:.{}g}", std::abs(Weight), IsRough ? 4 : 6);
}

std::string Narrator::inequality(const Threshold &At, double Span) const {
  // A state is compared with the inputs, as with a set point.
  size_t States = Model.countStates();
  std::string Left, Right;
  for (size_t V = At.Leading; V < Names.size(); ++V) {
    bool Moves = V >= States && At.Leading < States;
    if (double Weight = At.Weights[V]; Weight != 0)
      appendTerm(Moves ? Right : Left, (Weight < 0) != Moves,
                 weightText(At, Weight), Names[V]);
  }
  std::string Level = levelText(At.Level, At.StandardError, Span);
  bool IsNegative = Level.starts_with('-');
  if (Right.empty() || Level != "0")
    appendTerm(Right, IsNegative, Level.substr(IsNegative), "");
  return fmt::format("{} {} {}", Left, At.IsLower ? ">=" : "<=", Right);
}

std::string Narrator::quantity(const Transition &T, const Threshold &At) const {
  if (isTimer(T.Source, At))
    return "time in " + displayName(Model.Locations[T.Source].Name);
  std::string Text;
  for (size_t V = At.Leading; V < Names.size(); ++V)
    if (double Weight = At.Weights[V]; Weight != 0)
      appendTerm(Text, Weight < 0, weightText(At, Weight), Names[V]);
  return Text;
}

std::string Narrator::row(const AffineMap &Map, size_t Row,
                          bool WithErrors) const {
  return mapText(Map, Row, Names, "^", [&](double Size, size_t Column) {
    return coefficientText(
        Size, Map.StandardErrors.empty() ? 0 : Map.StandardErrors[Row][Column],
        WithErrors);
  });
}

Narrator::Lines Narrator::flow(size_t Location, bool WithErrors) const {
  Lines Text;
  for (size_t V = 0; V < Model.countStates(); ++V)
    if (!isTacit(V))
      Text.push_back(Names[V] + "' = " +
                     row(Model.Locations[Location].Flow, V, WithErrors));
  return Text;
}

Narrator::Lines Narrator::reset(const Transition &T, bool WithErrors) const {
  Lines Text;
  for (size_t V = 0; T.Reset && V < Model.countStates(); ++V)
    if (!isTacit(V) && !keepsVariable(*T.Reset, V))
      Text.push_back(Names[V] + " := " + row(*T.Reset, V, WithErrors));
  return Text;
}

Narrator::Lines Narrator::region(const Box &Bounds,
                                 std::span<const HalfSpace> Rest) const {
  Lines Text = describeBox(Bounds, M.stateNames());
  for (const HalfSpace &H : Rest) {
    if (std::optional<Threshold> At = solve(H, 0))
      Text.push_back(inequality(*At, 0));
    else if (H.Bound < 0)
      Text.emplace_back("never");
  }
  return Text;
}

Narrator::Lines Narrator::invariant(size_t Location) const {
  return region(Model.Locations[Location].Invariant,
                Model.Locations[Location].HalfSpaces);
}

Narrator::Lines Narrator::guard(const Transition &T) const {
  return region(T.Guard, T.HalfSpaces);
}

Narrator::Lines Narrator::circumstances(const Transition &T) const {
  Lines Text = {"spontaneous"};
  Box Others = T.Guard;
  for (size_t V = 0; V < Model.countStates(); ++V) {
    if (!timesStays(T.Source, V))
      continue;
    double Least = std::exchange(Others.Lower[V], -Infinity);
    double Most = std::exchange(Others.Upper[V], Infinity);
    if (Most < Infinity)
      Text.push_back(fmt::format("after {} to {}",
                                 approximate(std::max(Least, 0.0)),
                                 approximate(Most)));
    else if (Least > 0)
      Text.push_back("after at least " + approximate(Least));
  }
  Lines Where = region(Others, T.HalfSpaces);
  if (!Where.empty())
    Where.front().insert(0, "where ");
  Text.insert(Text.end(), Where.begin(), Where.end());
  return Text;
}

Narrator::Lines Narrator::cause(const Transition &T) const {
  if (!T.Cause)
    return IsVersion2 ? circumstances(T) : guard(T);
  Lines Text, Conditions;
  for (size_t I = 0; I < T.Cause->Conditions.size(); ++I) {
    std::optional<Threshold> At = threshold(T, I);
    if (!At && T.Cause->Conditions[I].Bound < 0)
      return {"never"};
    if (At && isTimer(T.Source, *At))
      Text.push_back("after " +
                     levelText(At->Level, At->StandardError, span(*At)));
    else if (At)
      Conditions.push_back((Conditions.empty() ? "when " : "and ") +
                           inequality(*At, span(*At)));
  }
  Text.insert(Text.end(), Conditions.begin(), Conditions.end());
  if (T.Cause->Period > 0)
    Text.push_back((Text.empty() ? "every " : "checked every ") +
                   approximate(T.Cause->Period));
  if (Text.empty())
    Text.emplace_back("at once");
  return Text;
}

/// The greatest value of \p Sign times the left side of \p At that the faces of
/// \p Set which are parallel to it allow.
static double extentAlong(const ConvexSet &Set, const Threshold &At,
                          double Sign) {
  auto Entries = static_cast<size_t>(
      std::ranges::count_if(At.Weights, [](double X) { return X != 0; }));
  double Least = Infinity;
  for (const ConvexSet::Face &F : Set.faces()) {
    if (F.Terms.size() != Entries)
      continue;
    double Scale = Sign * F.Terms.front().second;
    if (Scale > 0 && std::ranges::all_of(F.Terms, [&](auto Term) {
          return std::abs(Term.second -
                          Sign * Scale * At.Weights[Term.first]) <=
                 SameDirection * std::abs(Term.second);
        }))
      Least = std::min(Least, F.Bound / Scale);
  }
  return Least;
}

Band Narrator::band(const Transition &T, const Threshold &At) const {
  double Inward = At.IsLower ? 1 : -1;
  return {extentAlong(ConvexSet::guardOf(T), At, -Inward) + Inward * At.Level,
          extentAlong(ConvexSet::invariantOf(Model.Locations[T.Source]), At,
                      Inward) -
              Inward * At.Level};
}

/// How fast the left side of \p At typically moves at \p Switches, or zero.
static double medianSpeed(const Threshold &At,
                          std::span<const Switch> Switches) {
  State Speeds;
  for (const Switch &S : Switches)
    Speeds.push_back(std::abs(std::inner_product(
        At.Weights.begin(), At.Weights.end(), S.Velocity.begin(), 0.0)));
  if (Speeds.empty())
    return 0;
  auto Middle = Speeds.begin() + std::ssize(Speeds) / 2;
  std::ranges::nth_element(Speeds, Middle);
  return *Middle;
}

Narrator::Lines Narrator::bands(const Transition &T,
                                std::span<const Switch> Switches) const {
  auto TwoDigits = [](double Value) {
    return approximate(
        parseNumber(fmt::format("{:.1e}", Value)).value_or(Value));
  };
  Lines Text;
  for (size_t I = 0; T.Cause && I < T.Cause->Conditions.size(); ++I) {
    std::optional<Threshold> At = threshold(T, I);
    if (!At)
      continue;
    // No invariant can say when a conjunction holds, so a side may be open.
    auto [Early, Late] = band(T, *At);
    double Width =
        (Early < Infinity ? Early : 0) + (Late < Infinity ? Late : 0);
    double Span = span(*At);
    if (!(Width > SoftBand * (Span > 0 ? Span : std::abs(At->Level))))
      continue;
    bool IsTime = isTimer(T.Source, *At);
    Text.push_back(fmt::format("band {} in {}", TwoDigits(Width),
                               IsTime ? "time" : quantity(T, *At)));
    if (double Speed = medianSpeed(*At, Switches); !IsTime && Speed > 0)
      Text.back() +=
          fmt::format(" (about {} in time)", TwoDigits(Width / Speed));
  }
  return Text;
}

std::string Narrator::input(size_t Index) const {
  auto [Hold, Lower, Upper] = Model.Inputs[Index];
  std::string Text = Hold == InputHold::Step ? "held" : "interpolated";
  if (Lower == Upper)
    return Text + ", always " + approximate(Lower);
  if (Lower > -Infinity)
    Text += ", from " + approximate(Lower);
  if (Upper < Infinity)
    Text += (Lower > -Infinity ? " to " : ", up to ") + approximate(Upper);
  return Text;
}

bool Narrator::isExplained(size_t Location) const {
  bool HasExit = false;
  for (const Transition &T : Model.Transitions) {
    if (T.Source == Location && !T.Cause)
      return false;
    HasExit |= T.Source == Location;
  }
  return HasExit;
}

std::string hsynth::describeTime(const Trace *Of, double Time) {
  constexpr double FarthestDate = 1e11; // In seconds from 1970.
  double Moment = Of && Of->Epoch ? *Of->Epoch + Time : Infinity;
  if (!(std::abs(Moment) < FarthestDate))
    return fmt::format("{:.12g}", Time);
  double Milliseconds = std::round(Moment * 1000);
  auto Seconds = static_cast<std::time_t>(std::floor(Milliseconds / 1000));
  Milliseconds -= 1000 * static_cast<double>(Seconds);
  std::tm Date{};
  gmtime_r(&Seconds, &Date);
  return fmt::format(
      "{}-{:02}-{:02} {:02}:{:02}:{:02}{}", Date.tm_year + 1900,
      Date.tm_mon + 1, Date.tm_mday, Date.tm_hour, Date.tm_min, Date.tm_sec,
      Milliseconds > 0 ? fmt::format(".{:03.0f}", Milliseconds) : "");
}
