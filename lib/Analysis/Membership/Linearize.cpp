#include "Linearize.h"

#include <cmath>

namespace hsynth::search {

Linearizer::Linearizer(const Problem &P, const Plan &Route,
                       std::vector<Motion> &Plain)
    : P(P), Route(Route), Plain(Plain),
      Sensitive(motionsOf(P.Model, P.duration(), /*Sensitive=*/true)),
      N(P.Variables), Start(N), Deviation(N + 1), Violation(N + 2), End(N + 3),
      Watched(P.Samples.size() * N, 0), X(N), Rate(N) {}

/// Watches the worst samples of stay \p I. Returns the largest ratio to a bound
/// of a deviation, or of the gap to the next stay.
double Linearizer::survey(size_t I) {
  constexpr size_t Parts = 6;
  const PlannedStay &S = Route.Stays[I];
  Motion &Along = Plain[S.Location];
  Along.start(S.Entry.data());
  size_t Count = Route.endSample(I, P) - S.FirstSample, K = S.FirstSample;
  std::vector<std::pair<double, size_t>> Worst;
  double Ratio = 0;
  for (size_t Part = 1; Part <= Parts; ++Part) {
    Worst.assign(2 * N, {-Infinity, 0});
    for (; K < S.FirstSample + Count * Part / Parts; ++K) {
      const State &Value = Along.at(P.Samples.Times[K] - S.From);
      for (size_t V = 0; V < N; ++V) {
        double Above = Value[V] - P.Samples.Values[V][K];
        Worst[2 * V] = std::max(Worst[2 * V], {-Above, K});
        Worst[2 * V + 1] = std::max(Worst[2 * V + 1], {Above, K});
      }
    }
    for (size_t Side = 0; Side < 2 * N; ++Side)
      if (Worst[Side].first > -Infinity && P.isObserved(Side / 2)) {
        Watched[Worst[Side].second * N + Side / 2] |= 1U << Side % 2;
        Ratio = std::max(Ratio, Worst[Side].first / P.Bounds[Side / 2]);
      }
  }
  if (I + 1 == Route.Stays.size())
    return Ratio;
  const PlannedStay &Next = Route.Stays[I + 1];
  X = Along.at(Next.From - S.From);
  if (const auto &Reset = P.Model.Transitions[Next.Via].Reset)
    evaluateMap(*Reset, State(X).data(), X.data());
  for (size_t V = 0; V < N; ++V)
    Ratio = std::max(Ratio, std::abs(X[V] - Next.Entry[V]) / P.Bounds[V]);
  return Ratio;
}

void Linearizer::moveTo(double Elapsed) {
  X = Path->at(Elapsed);
  evaluateMap(Path->flow(), X.data(), Rate.data());
}

/// Sign * (Excess + ...) / Unit is at most the unknown \p Over.
std::span<double> Linearizer::addRow(double Sign, double Excess, double Unit,
                                     size_t Over) {
  std::span<double> Row = Program->addRow(-Sign * Excess / Unit);
  Row[Over] = -1;
  return Row;
}

/// Bounds variable \p V where the path is now: at a fixed time, or \p AtEnd.
void Linearizer::addPathRow(size_t V, double Sign, double Excess, bool IsSample,
                            bool AtEnd) {
  if (std::isinf(Excess))
    return;
  double Unit = IsSample ? Units[V] : BoxUnits[V];
  std::span<double> Row =
      addRow(Sign, Excess, Unit, IsSample ? Deviation : Violation);
  for (size_t J = 0; J < N; ++J)
    Row[J] = Sign * Path->sensitivity(V, J) / Unit;
  if (Stay > 0)
    Row[Start] = -Sign * Rate[V] / Unit;
  if (AtEnd)
    Row[End] = Sign * Rate[V] / Unit;
}

void Linearizer::addEntryRows() {
  const PlannedStay &S = Route.Stays[Stay];
  if (Stay > 0 && !P.Model.Transitions[S.Via].Reset)
    return;
  const Box &Bounds = Stay > 0 ? P.Model.Locations[S.Location].Invariant
                               : P.Starts[Route.Start].States;
  for (size_t V = 0; V < N; ++V)
    for (double Sign : {-1, 1}) {
      double Bound = Sign < 0 ? Bounds.Lower[V] : Bounds.Upper[V];
      if (std::isfinite(Bound))
        addRow(Sign, S.Entry[V] - Bound, BoxUnits[V], Violation)[V] =
            Sign / BoxUnits[V];
      // Nothing else may hold an unobserved variable.
      if (Stay == 0 && !P.isObserved(V))
        Program->addRow(1)[V] = Sign / P.Magnitudes[V];
    }
  if (Stay == 0)
    for (size_t Shared : {Deviation, Violation})
      Program->addRow(0)[Shared] = -1;
}

void Linearizer::addSampleRows() {
  const PlannedStay &S = Route.Stays[Stay];
  for (size_t K = S.FirstSample; K < Route.endSample(Stay, P); ++K) {
    const uint8_t *Sides = &Watched[K * N];
    if (std::all_of(Sides, Sides + N, [](uint8_t Bits) { return Bits == 0; }))
      continue;
    moveTo(P.Samples.Times[K] - S.From);
    for (size_t V = 0; V < N; ++V)
      for (unsigned Side : {0, 1})
        if (Sides[V] >> Side & 1)
          addPathRow(V, Side ? 1 : -1, X[V] - P.Samples.Values[V][K], true,
                     false);
  }
}

/// Around a peak, the path is the lower of two lines. Keeping both above the
/// tube's floor holds it there whichever stay a sample ends up in; likewise for
/// a trough. The path is at the switch into stay \p Switch.
void Linearizer::addCornerRows(size_t Switch, double Reach) {
  const PlannedStay &After = Route.Stays[Switch];
  if (P.Ways[After.Via].Jumps)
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
  Motion &Actual = Plain[Beyond.Location];
  Actual.start(Beyond.Entry.data());
  State Corner = Actual.at(After.From - Beyond.From), OtherRate(N);
  evaluateMap(Actual.flow(), X.data(), OtherRate.data());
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
        Worst[V] = std::max(
            Worst[V], SignOf(V) * (X[V] + Rate[V] * Apart + Bend -
                                   P.Samples.Values[V][Time - Times.begin()]));
    }
  }
  for (size_t V = 0; V < N; ++V)
    if (P.isObserved(V) && Rate[V] != OtherRate[V])
      addPathRow(V, SignOf(V), SignOf(V) * Worst[V], true, false);
}

/// Keeps the turning points of a curve in the invariant.
void Linearizer::addTurnRows() {
  const PlannedStay &S = Route.Stays[Stay];
  const Box &Invariant = P.Model.Locations[S.Location].Invariant;
  Motion &Scout = Plain[S.Location];
  Scout.start(S.Entry.data());
  auto RateAt = [&](double Elapsed, State &Into) {
    evaluateMap(Scout.flow(), Scout.at(Elapsed).data(), Into.data());
  };
  size_t Probes = 8 + (Route.endSample(Stay, P) - S.FirstSample) / 2;
  double Span = dwell() / static_cast<double>(Probes);
  State Before(N), After(N);
  RateAt(0, Before);
  for (size_t K = 1; K <= Probes; ++K, Before.swap(After)) {
    RateAt(Span * K, After);
    for (size_t V = 0; V < N; ++V) {
      double Sign = Before[V] > 0 ? 1 : -1;
      double Bound = Sign < 0 ? Invariant.Lower[V] : Invariant.Upper[V];
      if (!(Before[V] * After[V] < 0) || std::isinf(Bound))
        continue;
      double Low = Span * (K - 1), High = Span * K;
      for (int Round = 0; Round < 24; ++Round) {
        RateAt((Low + High) / 2, Rate);
        (Sign * Rate[V] > 0 ? Low : High) = (Low + High) / 2;
      }
      // The row is only a tangent, so it keeps a little distance.
      moveTo(Low);
      addPathRow(V, Sign, X[V] - Bound + Sign * 1e-4 * BoxUnits[V], false,
                 false);
    }
  }
}

void Linearizer::addEndRows(const std::vector<double> &Reach) {
  bool IsLast = Stay + 1 == Route.Stays.size();
  const Box &Gate =
      IsLast ? P.Model.Locations[Route.Stays[Stay].Location].Invariant
             : *P.Ways[Route.Stays[Stay + 1].Via].Gate;
  for (size_t V = 0; V < N; ++V) {
    addPathRow(V, -1, X[V] - Gate.Lower[V], false, !IsLast);
    addPathRow(V, 1, X[V] - Gate.Upper[V], false, !IsLast);
  }
  if (IsLast)
    return;

  // The method needs an interior, even where a time has no choice.
  constexpr double Room = 1e-9;
  double Unit = Reach[Stay + 1], Now = Route.until(Stay, P);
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
  State Entry = X;
  if (Reset)
    evaluateMap(*Reset, X.data(), Entry.data());
  for (size_t V = 0; V < N; ++V) {
    std::span<double> Row = Program->nextState(V, Entry[V] - Next.Entry[V]);
    for (size_t K = 0; K < N; ++K) {
      double Weight = Reset ? Reset->A[V][K] : K == V;
      for (size_t J = 0; Weight != 0 && J < N; ++J)
        Row[J] += Weight * Path->sensitivity(K, J);
      Row[End] += Weight * Rate[K];
    }
    Row[Start] = Stay > 0 ? -Row[End] : 0;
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
    Path = &Sensitive[Route.Stays[Stay].Location];
    Path->start(Route.Stays[Stay].Entry.data());
    addEntryRows();
    moveTo(0);
    if (Stay > 0)
      addCornerRows(Stay, Reach[Stay]);
    addSampleRows();
    if (!Path->isStraight())
      addTurnRows();
    moveTo(dwell());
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
