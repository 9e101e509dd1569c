#include "Linearize.h"

#include "hsynth/Flow/Flow.h"

#include <cmath>

namespace hsynth::search {

Linearizer::Linearizer(const Problem &P, const Plan &Route,
                       std::vector<Trail> &Plain)
    : P(P), Route(Route), Plain(Plain), Sensitive(P.trails(/*Sensitive=*/true)),
      N(P.Variables), Start(N), Deviation(N + 1), Violation(N + 2), End(N + 3),
      Watched(P.Samples.size() * N, 0), Lead(N) {}

/// Watches the worst samples of stay \p I. Returns the largest ratio to a bound
/// of a deviation, or of the gap to the next stay.
double Linearizer::survey(size_t I) {
  constexpr size_t Parts = 6;
  const PlannedStay &S = Route.Stays[I];
  Trail &Along = Plain[S.Location];
  Along.start(S.Entry.data(), S.From);
  size_t Count = Route.endSample(I, P) - S.FirstSample, K = S.FirstSample;
  std::vector<std::pair<double, size_t>> Worst;
  double Ratio = 0;
  for (size_t Part = 1; Part <= Parts; ++Part) {
    Worst.assign(2 * N, {-Infinity, 0});
    for (; K < S.FirstSample + Count * Part / Parts; ++K) {
      const State &Value = Along.at(P.Samples.Times[K] - S.From);
      for (size_t V = 0; V < N; ++V) {
        if (std::isnan(Value[V]))
          return Infinity;
        double Above = Value[V] - P.sample(V, K);
        if (std::isnan(Above))
          continue;
        Worst[2 * V] = std::max(Worst[2 * V], {-Above, K});
        Worst[2 * V + 1] = std::max(Worst[2 * V + 1], {Above, K});
      }
    }
    for (size_t Side = 0; Side < 2 * N; ++Side)
      if (Worst[Side].first > -Infinity) {
        Watched[Worst[Side].second * N + Side / 2] |= 1U << Side % 2;
        Ratio = std::max(Ratio, Worst[Side].first / P.Bounds[Side / 2]);
      }
  }
  if (I + 1 == Route.Stays.size())
    return Ratio;
  const PlannedStay &Next = Route.Stays[I + 1];
  X = Along.at(Next.From - S.From);
  if (const auto &Reset = P.Model.Transitions[Next.Via].Reset)
    X = applyMap(*Reset, P.Inputs.pointAt(X, Next.From));
  if (std::isnan(X[0]))
    return Infinity;
  for (size_t V = 0; V < N; ++V)
    Ratio = std::max(Ratio, std::abs(X[V] - Next.Entry[V]) / P.Bounds[V]);
  return Ratio;
}

void Linearizer::moveTo(double Time, Side Of) {
  P.locate(Path->flow(), Path->at(Time - Route.Stays[Stay].From).data(), Time,
           Of, X, Rate);
  // A later start is like a start further back along the flow. Without inputs
  // the flow carries its own velocity along.
  for (size_t V = 0; V < N; ++V) {
    Lead[V] = P.Inputs.count() > 0 ? 0 : Rate[V];
    for (size_t J = 0; J < N && P.Inputs.count() > 0; ++J)
      Lead[V] += Path->sensitivity(V, J) * FirstRate[J];
  }
}

/// Sign * (Excess + ...) / Unit is at most the unknown \p Over.
std::span<double> Linearizer::addRow(double Sign, double Excess, double Unit,
                                     size_t Over) {
  std::span<double> Row = Program->addRow(-Sign * Excess / Unit);
  Row[Over] = -1;
  return Row;
}

/// Bounds \p Of where the path is now: at a fixed time, or \p AtEnd.
void Linearizer::addPathRow(KalmanFilter::Sum Of, double Sign, double Excess,
                            double Unit, size_t Over, bool AtEnd) {
  if (std::isinf(Excess))
    return;
  std::span<double> Row = addRow(Sign, Excess, Unit, Over);
  for (auto [V, Weight] : Of) {
    for (size_t J = 0; J < N && V < N; ++J)
      Row[J] += Sign * Weight * Path->sensitivity(V, J) / Unit;
    if (Stay > 0 && V < N)
      Row[Start] -= Sign * Weight * Lead[V] / Unit;
    if (AtEnd)
      Row[End] += Sign * Weight * Rate[V] / Unit;
  }
}

void Linearizer::addSampleRow(size_t V, double Sign, double Excess) {
  KalmanFilter::Term Alone(V, 1);
  addPathRow({&Alone, 1}, Sign, Excess, Units[V], Deviation, /*AtEnd=*/false);
}

/// Keeps the path \p Room units within one side of \p S.
void Linearizer::addSlabRow(const Slab &S, double Sign, double Room,
                            bool AtEnd) {
  double Unit = S.Sum.reach(BoxUnits);
  addPathRow(S.Sum.Terms, Sign,
             S.Sum.along(X.data()) - S.bound(Sign) + Sign * Room * Unit, Unit,
             Violation, AtEnd);
}

void Linearizer::addSlabRows(const Slabs &Sides, bool AtEnd) {
  for (const Slab &S : Sides)
    for (double Sign : {-1, 1})
      addSlabRow(S, Sign, 0, AtEnd);
}

void Linearizer::addEntryRows() {
  const PlannedStay &S = Route.Stays[Stay];
  // Otherwise the gate has seen to the invariant.
  if (Stay == 0 || P.Model.Transitions[S.Via].Reset || S.isAtStep())
    for (const Slab &Sides : P.Invariants[S.Location]) {
      if (P.usesInputs(Sides) ? dwell() == 0
                              : Stay == 0 && Sides.Sum.Terms.size() == 1)
        continue;
      double Unit = Sides.Sum.reach(BoxUnits);
      for (double Sign : {-1, 1}) {
        if (std::isinf(Sides.bound(Sign)))
          continue;
        std::span<double> Row =
            addRow(Sign, Sides.Sum.along(X.data()) - Sides.bound(Sign), Unit,
                   Violation);
        for (auto [V, Weight] : Sides.Sum.Terms)
          if (V < N)
            Row[V] = Sign * Weight / Unit;
          else if (Stay > 0)
            Row[Start] += Sign * Weight * Rate[V] / Unit;
      }
    }
  if (Stay > 0)
    return;
  const Box &Bounds = P.Starts[Route.Start].States;
  for (size_t V = 0; V < N; ++V)
    for (double Sign : {-1, 1}) {
      double Bound = Sign < 0 ? Bounds.Lower[V] : Bounds.Upper[V];
      if (std::isfinite(Bound))
        addRow(Sign, S.Entry[V] - Bound, BoxUnits[V], Violation)[V] =
            Sign / BoxUnits[V];
      // Nothing else may hold an unobserved variable.
      if (std::isnan(P.sample(V, 0)))
        Program->addRow(1)[V] = Sign / P.Magnitudes[V];
    }
  for (size_t Shared : {Deviation, Violation})
    Program->addRow(0)[Shared] = -1;
}

void Linearizer::addSampleRows() {
  const PlannedStay &S = Route.Stays[Stay];
  for (size_t K = S.FirstSample; K < Route.endSample(Stay, P); ++K) {
    const uint8_t *Sides = &Watched[K * N];
    if (std::all_of(Sides, Sides + N, [](uint8_t Bits) { return Bits == 0; }))
      continue;
    moveTo(P.Samples.Times[K]);
    for (size_t V = 0; V < N; ++V)
      for (unsigned Side : {0, 1})
        if (Sides[V] >> Side & 1)
          addSampleRow(V, Side ? 1 : -1, X[V] - P.sample(V, K));
  }
}

/// Around a peak, the path is the lower of two lines. Keeping both above the
/// tube's floor holds it there whichever stay a sample ends up in; likewise for
/// a trough. The path is at the switch into stay \p Switch.
void Linearizer::addCornerRows(size_t Switch, double Reach) {
  const PlannedStay &After = Route.Stays[Switch];
  if (P.Ways[After.Via].Jumps || After.isAtStep())
    return;
  bool Forwards = Switch > Stay;
  size_t Other = Forwards ? Switch : Switch - 1;
  const std::vector<double> &Times = P.Samples.Times;
  auto First = Times.begin() + Route.Stays[Other].FirstSample;
  auto Last = Times.begin() + Route.endSample(Other, P);
  First = std::lower_bound(First, Last, After.From - Reach);
  Last = std::upper_bound(First, Last, After.From + Reach);
  if (First == Last)
    return;
  const PlannedStay &Beyond = Route.Stays[Other];
  Trail &Actual = Plain[Beyond.Location];
  Actual.start(Beyond.Entry.data(), Beyond.From);
  State Corner = Actual.at(After.From - Beyond.From), Point, OtherRate;
  P.locate(Actual.flow(), X.data(), After.From,
           Forwards ? Side::After : Side::Before, Point, OtherRate);
  auto SignOf = [&](size_t V) {
    return (Rate[V] > OtherRate[V]) == Forwards ? -1 : 1;
  };
  State Worst(N, -Infinity);
  for (auto Time = First; Time != Last; ++Time) {
    const State &There = Actual.at(*Time - Beyond.From);
    double Apart = *Time - After.From;
    for (size_t V = 0; V < N; ++V) {
      // Both sides are taken to bend alike, and only while the corner shows.
      double Bend =
          Actual.isStraight() ? 0 : There[V] - Corner[V] - OtherRate[V] * Apart;
      if (std::abs(Bend) <= std::abs((Rate[V] - OtherRate[V]) * Apart))
        Worst[V] =
            std::max(Worst[V], SignOf(V) * (X[V] + Rate[V] * Apart + Bend -
                                            P.sample(V, Time - Times.begin())));
    }
  }
  for (size_t V = 0; V < N; ++V)
    if (P.isObserved(V) && Rate[V] != OtherRate[V])
      addSampleRow(V, SignOf(V), SignOf(V) * Worst[V]);
}

/// Keeps the turning points of a curve in the invariant.
void Linearizer::addTurnRows() {
  const PlannedStay &S = Route.Stays[Stay];
  const Slabs &Invariant = P.Invariants[S.Location];
  if (Invariant.empty())
    return;
  Trail &Scout = Plain[S.Location];
  Scout.start(S.Entry.data(), S.From);
  State Point, Before, After, Between;
  auto RateAt = [&](double Elapsed, State &Into) {
    P.locate(Scout.flow(), Scout.at(Elapsed).data(), S.From + Elapsed,
             Side::After, Point, Into);
  };
  size_t Samples = Route.endSample(Stay, P) - S.FirstSample;
  size_t Probes = 8 + (P.Inputs.count() > 0 ? Samples : Samples / 2);
  double Span = dwell() / static_cast<double>(Probes);
  RateAt(0, Before);
  for (size_t K = 1; K <= Probes; ++K, Before.swap(After)) {
    RateAt(Span * K, After);
    for (const Slab &Sides : Invariant) {
      auto RateOf = [&](const State &V) { return Sides.Sum.along(V.data()); };
      double Sign = RateOf(Before) > 0 ? 1 : -1;
      if (!(RateOf(Before) * RateOf(After) < 0) ||
          std::isinf(Sides.bound(Sign)))
        continue;
      double Low = Span * (K - 1), High = Span * K;
      for (int Round = 0; Round < 24; ++Round) {
        RateAt((Low + High) / 2, Between);
        (Sign * RateOf(Between) > 0 ? Low : High) = (Low + High) / 2;
      }
      // The row is only a tangent, so it keeps a little distance.
      moveTo(S.From + Low);
      addSlabRow(Sides, Sign, 1e-4, /*AtEnd=*/false);
    }
  }
}

/// Keeps the path in the invariant on both sides of each step of its inputs.
void Linearizer::addStepRows() {
  const PlannedStay &S = Route.Stays[Stay];
  const std::vector<double> &Steps = P.InvariantSteps[S.Location];
  for (auto Time = std::ranges::upper_bound(Steps, S.From);
       Time != Steps.end() && *Time < Route.until(Stay, P); ++Time)
    for (Side Of : {Side::Before, Side::After}) {
      moveTo(*Time, Of);
      addSlabRows(P.Invariants[S.Location], /*AtEnd=*/false);
    }
}

void Linearizer::addEndRows(const std::vector<double> &Reach) {
  bool IsLast = Stay + 1 == Route.Stays.size();
  const Slabs &Invariant = P.Invariants[Route.Stays[Stay].Location];
  double Now = Route.until(Stay, P);
  if (!IsLast && Route.Stays[Stay + 1].isAtStep() && dwell() > 0) {
    moveTo(Now, Side::Before);
    addSlabRows(Invariant, /*AtEnd=*/false);
  }
  moveTo(Now, Route.sideOfEnd(Stay, Now));
  addSlabRows(IsLast ? Invariant : Route.Stays[Stay + 1].gate(P), !IsLast);
  if (IsLast)
    return;

  // The method needs an interior, even where a time has no choice.
  constexpr double Room = 1e-9;
  double Unit = Reach[Stay + 1];
  auto [Low, High] = Route.window(Stay + 1, P);
  Program->addRow(std::min(1.0, (High - Now) / Unit) + Room)[End] = 1 / Unit;
  Program->addRow(std::min(1.0, (Now - Low) / Unit) + Room)[End] = -1 / Unit;
  if (Stay > 0 && dwell() < Reach[Stay] + Unit) {
    Unit = std::max(Unit, Reach[Stay]);
    std::span<double> Row = Program->addRow(dwell() / Unit + Room);
    Row[Start] = 1 / Unit;
    Row[End] = -1 / Unit;
  }
  addCornerRows(Stay + 1, Reach[Stay + 1]);
  addSuccessor();
}

void Linearizer::addSuccessor() {
  const PlannedStay &Next = Route.Stays[Stay + 1];
  const std::optional<AffineMap> &Reset = P.Model.Transitions[Next.Via].Reset;
  State Entry = X, Velocity = Rate;
  Matrix Slopes;
  if (Reset) {
    State Point = P.Inputs.pointAt(std::span(X).first(N), Next.From);
    Entry = applyMap(*Reset, Point);
    Slopes = jacobianOf(*Reset, Point);
    differentiateMap(*Reset, Point.data(), Rate.data(), Velocity.data());
  }
  for (size_t V = 0; V < N; ++V) {
    std::span<double> Row = Program->nextState(V, Entry[V] - Next.Entry[V]);
    for (size_t K = 0; K < N; ++K) {
      double Weight = Reset ? Slopes[V][K] : K == V;
      for (size_t J = 0; Weight != 0 && J < N; ++J)
        Row[J] += Weight * Path->sensitivity(K, J);
      Row[Start] -= Stay > 0 ? Weight * Lead[K] : 0;
    }
    Row[End] = Velocity[V];
  }
  Program->nextState(Start)[End] = 1;
  for (size_t Shared : {Deviation, Violation})
    Program->nextState(Shared)[Shared] = 1;
}

std::optional<Linearizer::Move>
Linearizer::improve(const std::vector<double> &Reach) {
  double Level = 1e-12;
  for (size_t I = 0; I < Route.Stays.size(); ++I)
    Level = std::max(Level, survey(I));
  if (std::isinf(Level))
    return std::nullopt;
  Units = P.units(Level, 0);
  double Share = Infinity;
  for (size_t V = 0; V < N; ++V)
    Share = std::min(Share, Units[V] / P.Ranges[V]);
  BoxUnits = P.units(0, Share);

  State Cost(End, 0), Guess(End, 0);
  Cost[Deviation] = 1;
  Cost[Violation] = 100;
  Guess[Deviation] = 2;
  Guess[Violation] = 1;
  Program.emplace(Cost);
  for (Stay = 0; Stay < Route.Stays.size(); ++Stay) {
    Program->addLink();
    const PlannedStay &S = Route.Stays[Stay];
    Path = &Sensitive[S.Location];
    Path->start(S.Entry.data(), S.From);
    P.locate(Path->flow(), S.Entry.data(), S.From, Side::After, X, FirstRate);
    moveTo(S.From);
    addEntryRows();
    if (Stay > 0)
      addCornerRows(Stay, Reach[Stay]);
    addSampleRows();
    if (!Path->isStraight() || P.Inputs.count() > 0)
      addTurnRows();
    addStepRows();
    addEndRows(Reach);
  }

  std::vector<double> Y = Program->solve(Guess, 1e-5);
  Move Best{{}, {}, Y[Deviation] * Level, Y[Violation]};
  for (size_t I = 0; I < Y.size(); I += End + 1) {
    Best.Entries.emplace_back(&Y[I], &Y[I + N]);
    Best.Times.push_back(Y[I + Start]);
  }
  return Best;
}

} // namespace hsynth::search
