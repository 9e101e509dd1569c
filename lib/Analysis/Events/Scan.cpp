#include "Scan.h"

#include "hsynth/Flow/Flow.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"

#include <cmath>

namespace hsynth {

/// The first piece of a stay lasts at most this over the pace of the flow.
static constexpr double FirstPiece = 0.5;
/// A piece is smooth if the trapezoid rule misses a face's change by at most
/// this share; an oscillation then turns by less than a radian.
static constexpr double SmoothDefect = 0.02;
/// A piece ends after a turn, where the rate is this share of that at its ends.
static constexpr double PastTheTurn = 1e-7;
/// Newton's step leaves nothing to mend once it is below this share of a piece.
static constexpr double LastNewtonStep = 1e-8;
/// How often in a stay a flow that escapes is tried on a shorter piece, since a
/// transition may come first, and by how much shorter.
static constexpr unsigned MostEscapes = 6;
static constexpr double EscapeRetreat = 16;
static constexpr int MostRootSteps = 100;

ConvexSet whereEnabled(const Automaton &Model, const Transition &T) {
  ConvexSet Enabled = ConvexSet::guardOf(T);
  ConvexSet Target = ConvexSet::invariantOf(Model.Locations[T.Target]);
  if (!T.Reset)
    Enabled.intersect(Target);
  else if (T.Reset->Terms.empty()) // What terms admit is not convex.
    Enabled.intersect(
        Target.preimage(*T.Reset, Model.countStates() + Model.Inputs.size()));
  return Enabled;
}

static double precisionOf(const Automaton &Model) {
  if (Model.hasPolynomialFlows())
    return 64 * IntegrationTolerance;
  return Model.hasConstantFlows() && !Model.hasTriggers() ? 0x1p-46 : 0x1p-41;
}

Scan::Scan(const Automaton &Model, const InputSignals &Inputs)
    : Slack(Model.countStates() + Inputs.count()), Model(Model), Inputs(Inputs),
      Flows(integratorsOf(Model)), States(Model.countStates()),
      Precision(precisionOf(Model)), Sizes(Slack.size()) {
  Left = Right = Inner = {0, Slack, Slack};
}

void Scan::findRate(Probe &At) const {
  evaluateMap(Flows[Location].flow(), At.Point.data(), At.Rate.data());
  for (size_t I = 0; I < Inputs.count(); ++I)
    At.Rate[States + I] = Inputs.slopes(Piece)[I];
}

void Scan::findKnot() {
  std::span<const double> Times = Inputs.times();
  while (Piece + 1 < Times.size() && Times[Piece + 1] <= Right.Time)
    ++Piece;
  Knot = Piece + 1 < Times.size() ? Times[Piece + 1] : Infinity;
  Inputs.evaluate(Piece, Right.Time, &Right.Point[States]);
}

void Scan::start(uint32_t Where, std::span<const double> X, double Time) {
  Location = Where;
  std::ranges::copy(X, Right.Point.begin());
  Right.Time = Began = Time;
  Knot = Infinity;
  if (Inputs.count() > 0) {
    Piece = Inputs.pieceAt(Time);
    findKnot();
  }
  findRate(Right);
  double Pace = Flows[Location].pace();
  Width = Pace > 0 ? FirstPiece / Pace : Infinity;
  Escapes = 0;
}

void Scan::resetSlack(std::span<const double> Typical) {
  for (size_t V = 0; V < Slack.size(); ++V)
    Slack[V] = Precision * std::max(std::abs(Right.Point[V]),
                                    V < Typical.size() ? Typical[V] : 0);
}

void Scan::widenSlack() {
  for (size_t V = 0; V < Slack.size(); ++V)
    Slack[V] = std::max(Slack[V], std::abs(Left.Point[V]) * Precision);
}

bool Scan::take(const Transition &T) {
  // The time of the switch is rounded too.
  for (size_t V = 0; V < Slack.size(); ++V)
    Slack[V] = std::max({Slack[V], std::abs(Right.Point[V]) * Precision,
                         std::abs(Right.Rate[V] * Right.Time) * 0x1p-52});
  Inner.Point = Right.Point;
  if (T.Reset) {
    evaluateMap(*T.Reset, Right.Point.data(), Inner.Point.data());
    Sizes = Slack;
    for (size_t V = 0; V < States; ++V) {
      if (!(std::abs(Inner.Point[V]) <= limits::Magnitude))
        return false;
      Slack[V] = std::abs(Inner.Point[V]) * Precision;
      for (size_t J = 0; J < T.Reset->A.size(); ++J)
        Slack[V] =
            std::max(Slack[V], std::min(std::abs(T.Reset->A[V][J]) * Sizes[J],
                                        std::max(Sizes[V], Sizes[J])));
    }
  }
  start(T.Target, {Inner.Point.data(), States}, Right.Time);
  return true;
}

bool Scan::enterNextPiece() {
  Left = Right;
  size_t Before = Piece;
  findKnot();
  bool Steps = false;
  for (size_t I = 0; I < Inputs.count(); ++I) {
    Right.Rate[States + I] = Inputs.slopes(Piece)[I];
    if (Model.Inputs[I].Hold == InputHold::Step)
      Steps |= Inputs.values(Before)[I] != Inputs.values(Piece)[I];
    else
      Left.Point[States + I] = Right.Point[States + I];
  }
  if (Steps)
    findRate(Right);
  return Steps;
}

double Scan::tolerance(const ConvexSet::Face &F, const State &Point) const {
  double Sum = 0;
  for (auto [V, Weight] : F.Terms)
    Sum +=
        std::abs(Weight) * std::max(Slack[V], std::abs(Point[V]) * Precision);
  return Sum;
}

bool Scan::holds(const ConvexSet &Set, const State &Point) const {
  return std::ranges::all_of(Set.faces(), [&](const ConvexSet::Face &F) {
    double Excess = F.excess(Point.data());
    return Excess <= 0 || Excess <= tolerance(F, Point);
  });
}

bool Scan::probe(double Time, Probe &Into) {
  Into.Time = Time;
  for (size_t V = 0; V < Into.Point.size(); ++V)
    Into.Point[V] = Left.Point[V];
  if (!Flows[Location].advance(Into.Point, Inputs.slopes(Piece),
                               Time - Left.Time))
    return false;
  findRate(Into);
  return true;
}

void Scan::cut(double Time) {
  // A flow that lasts a piece fails on a part of it only at the very limit.
  if (Time < Right.Time && probe(Time, Inner))
    Right.swap(Inner);
}

State Scan::stateAt(double Time) {
  State X = (Time < Right.Time && probe(Time, Inner) ? Inner : Right).Point;
  X.resize(States);
  return X;
}

bool Scan::advance(double Until, Sets Watched) {
  Left.swap(Right);
  Until = std::min(Until, Knot);
  double Whole = Until - Left.Time;
  double Least = std::max(std::abs(Left.Time) * 0x1p-50, Whole * 0x1p-60);
  for (;;) {
    Width = std::max(Width, Least);
    bool IsWhole = Width * 1.001 >= Whole || (Watched.empty() && Escapes == 0);
    // Equal parts of the sampling step recur, and so are cheap.
    double Span = IsWhole ? Whole : Whole / std::ceil(Whole / Width - 1e-3);
    if (!probe(IsWhole ? Until : Left.Time + Span, Right)) {
      if (++Escapes > MostEscapes) {
        Right = Left;
        return false;
      }
      Width = Span / EscapeRetreat;
    } else if (settle(Watched) || Span <= 2 * Least) {
      Width = std::max(Width, 2 * Span);
      return true;
    } else {
      Width = Span / 2;
    }
  }
}

void Scan::moveTo(double Time) {
  while (Right.Time < Time && advance(Time, {}))
    passKnot();
}

/// Returns whether the piece is smooth, and if so ends it at the first turn.
bool Scan::settle(Sets Watched) {
  Near = false;
  for (const ConvexSet *Set : Watched) {
    bool IsOutside = false, IsUnknown = false, Turns = false;
    for (const ConvexSet::Face &F : Set->faces()) {
      Shape Is = shapeOf(F);
      IsOutside = Is == Shape::Far && F.excess(Left.Point.data()) > 0;
      if (IsOutside)
        break;
      IsUnknown |= Is == Shape::Unknown;
      Turns |= Is == Shape::Turns;
    }
    if (IsOutside)
      continue;
    Near = true;
    if (IsUnknown)
      return false;
    for (const ConvexSet::Face &F : Set->faces())
      if (Turns && shapeOf(F) == Shape::Turns)
        stopAtTurn(F);
  }
  return true;
}

Scan::Shape Scan::shapeOf(const ConvexSet::Face &F) {
  double Span = Right.Time - Left.Time;
  double First = F.excess(Left.Point.data());
  double Last = F.excess(Right.Point.data());
  double Before = Span * F.along(Left.Rate.data());
  double After = Span * F.along(Right.Rate.data());
  double Travel = std::abs(Before) + std::abs(After);
  double Defect = Last - First - (Before + After) / 2;
  double Noise = tolerance(F, Right.Point);
  if ((First < 0) == (Last < 0) && std::min(std::abs(First), std::abs(Last)) >
                                       Travel + 8 * std::abs(Defect) + Noise)
    return Shape::Far;

  // The cubic through both ends has the rate Before + B s + C s^2 at s in
  // [0, 1], which may change its sign twice.
  double C = -6 * Defect, B = After - Before - C;
  bool Wiggles = Before * After >= 0 && B * C < 0 &&
                 std::abs(B) < 2 * std::abs(C) && B * B > 4 * Before * C;
  if (std::abs(Defect) > (Wiggles ? 0 : SmoothDefect * Travel) + Noise) {
    // A stiff flow has rates that are all rounding.
    for (size_t V = 0; V < Slack.size(); ++V)
      Inner.Point[V] = std::max(Slack[V] / Precision, std::abs(Right.Point[V]));
    Sizes.assign(Sizes.size(), 0);
    measureMap(Flows[Location].flow(), Inner.Point.data(), Sizes.data());
    double Error = Flows[Location].flow().Terms.empty() ? 0x1p-48 : Precision;
    return std::abs(Defect) > Span * Error * F.reach(Sizes) ? Shape::Unknown
                                                            : Shape::Monotone;
  }
  return Before * After < 0 && Travel > Noise ? Shape::Turns : Shape::Monotone;
}

/// By false position, with the Illinois rule.
void Scan::stopAtTurn(const ConvexSet::Face &F) {
  double Low = Left.Time, High = Right.Time;
  double AtLow = F.along(Left.Rate.data()), AtHigh = F.along(Right.Rate.data());
  // Aiming just past the turn keeps the next piece from finding it again.
  double Aim = std::copysign(
      PastTheTurn * std::min(std::abs(AtLow), std::abs(AtHigh)), AtHigh);
  AtLow -= Aim;
  AtHigh -= Aim;
  for (int Round = 0, Moved = 0; Round < MostRootSteps; ++Round) {
    double Time = Low + (High - Low) * (AtLow / (AtLow - AtHigh));
    if (!(Low < Time && Time < High))
      Time = Low + (High - Low) / 2;
    if (Time <= Low || Time >= High || !probe(Time, Inner))
      break;
    double Rate = F.along(Inner.Rate.data()) - Aim;
    if (std::abs(Rate) <= std::abs(Aim) / 2) {
      Right.swap(Inner);
      return;
    }
    int End = (Rate < 0) == (AtLow < 0) ? -1 : 1;
    (End < 0 ? Low : High) = Time;
    (End < 0 ? AtLow : AtHigh) = Rate;
    if (std::exchange(Moved, End) == End)
      (End < 0 ? AtHigh : AtLow) /= 2;
  }
  cut(High);
}

/// By Newton's method within a bracket, from the root of the cubic.
double Scan::root(const ConvexSet::Face &F) {
  double Low = Left.Time, High = Right.Time, Span = High - Low;
  double First = F.excess(Left.Point.data());
  double Rise = F.excess(Right.Point.data()) - First;
  double Before = F.along(Left.Rate.data());
  const AffineMap &Flow = Flows[Location].flow();
  if (Flow.A.empty() && Before != 0)
    return std::clamp(Low - First / Before, Low, High);

  Before *= Span;
  double Cubic = Before + Span * F.along(Right.Rate.data()) - 2 * Rise;
  double Square = Rise - Before - Cubic, Share = -First / Rise;
  for (int Round = 0; Round < 3; ++Round)
    Share -= (First + Share * (Before + Share * (Square + Share * Cubic))) /
             (Before + Share * (2 * Square + 3 * Share * Cubic));
  double Time = Low + Share * Span;
  for (int Round = 0; Round < MostRootSteps; ++Round) {
    if (!(Low < Time && Time < High))
      Time = Low + (High - Low) / 2;
    if (Time <= Low || Time >= High || !probe(Time, Inner))
      break;
    double Excess = F.excess(Inner.Point.data());
    if (Excess == 0)
      return Time;
    ((Excess < 0) == (First < 0) ? Low : High) = Time;
    double Step = -Excess / F.along(Inner.Rate.data());
    if (std::abs(Step) <= LastNewtonStep * (Time - Left.Time) ||
        Time + Step == Time)
      return std::clamp(Time + Step, Low, High);
    Time += Step;
  }
  return High;
}

Scan::Interval Scan::within(const ConvexSet &Set) {
  for (const ConvexSet::Face &F : Set.faces())
    if (F.excess(Left.Point.data()) > tolerance(F, Left.Point) &&
        F.excess(Right.Point.data()) > tolerance(F, Right.Point))
      return {Infinity, -Infinity};
  Interval Holds{Left.Time, Right.Time};
  for (const ConvexSet::Face &F : Set.faces()) {
    double First = F.excess(Left.Point.data());
    double Last = F.excess(Right.Point.data());
    double Noise = tolerance(F, Right.Point);
    // What happens at a sample, but for rounding, happens at the sample.
    if (First > tolerance(F, Left.Point))
      Holds.From = std::max(Holds.From, Last >= -Noise ? Right.Time : root(F));
    else if (Last > Noise)
      Holds.To = std::min(Holds.To, First >= 0 ? Left.Time : root(F));
  }
  mend(Holds);
  return Holds;
}

bool Scan::mend(Interval &Times) const {
  // Two faces may be reached together.
  double Gap = Times.From - Times.To;
  if (Gap > 0 && Gap < Infinity &&
      Gap <= std::max(Precision * (Times.To - Began),
                      std::abs(Times.To) * 0x1p-51))
    Times.From = Times.To;
  return !Times.isEmpty();
}

} // namespace hsynth
