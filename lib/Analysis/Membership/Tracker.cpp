#include "Tracker.h"

#include <cmath>

namespace hsynth::search {

static double squared(double Value) { return Value * Value; }

Tracker::Tracker(const Problem &P, State Deviations)
    : P(P), N(P.Variables), Noise(std::move(Deviations)),
      Motions(motionsOf(P.Model, P.duration(), /*Sensitive=*/true)), Rate(N),
      Bending(N) {
  for (double Deviation : Noise)
    Tiny.push_back(squared(Deviation * 1e-2));
  double Interval = P.duration() / static_cast<double>(P.Samples.size());
  Tiny.push_back(Interval > 0 ? squared(Interval * 1e-6) : 1);
}

Hypothesis Tracker::begin(const InitialSet &Start) const {
  Hypothesis H{Belief(N + 2), 0, Start.Location};
  for (size_t V = 0; V < N; ++V) {
    double Low = Start.States.Lower[V], High = Start.States.Upper[V];
    double Sample = P.Samples.Values[V][0];
    double Value = std::clamp(Sample, Low, High);
    double Spread = P.isObserved(V) ? Noise[V] : P.Ranges[V];
    H.Guess.restart(V, Value, squared(std::min(Spread, High - Low)));
    if (P.isObserved(V))
      H.Cost += squared((Value - Sample) / Spread);
  }
  return H;
}

void Tracker::flow(Hypothesis &H, double Until) {
  Motion &Path = Motions[H.Location];
  Path.start(H.Guess.mean());
  std::ranges::copy(Path.at(Until - H.Time), H.Guess.mean());
  H.Time = Until;
  if (!Path.isStraight())
    H.Guess.transform(
        N, [&](size_t I, size_t J) { return Path.sensitivity(I, J); });
}

void Tracker::follow(Hypothesis &H, size_t Sample, double Weight) {
  flow(H, timeOf(Sample));
  for (size_t V = 0; V < N; ++V)
    if (P.isObserved(V))
      H.Cost += H.Guess.observe(V, P.Samples.Values[V][Sample],
                                squared(Noise[V]) / Weight);
  // Only the end of a line can leave a box, but a curve may come back.
  const Box &Invariant = P.Model.Locations[H.Location].Invariant;
  double Outside = 0;
  for (size_t V = 0; V < N; ++V)
    Outside +=
        H.Guess.distance(V, Invariant.Lower[V], Invariant.Upper[V], Tiny[V]);
  H.Outside =
      Motions[H.Location].isStraight() ? Outside : std::max(H.Outside, Outside);
  if (H.Entered)
    H.Mistimed =
        H.Guess.distance(N, timeOf(H.Entered - 1), timeOf(H.Entered), Tiny[N]) +
        H.Guess.distance(N + 1, 0, Infinity, Tiny[N]);
}

void Tracker::sweep(const Hypothesis &H, size_t Sample, Box &Swept) {
  Motion &Path = Motions[H.Location];
  const double *X = H.Guess.mean();
  double Span = timeOf(Sample) - H.Time;
  Path.start(X);
  const State &End = Path.at(Span);
  evaluateMap(Path.flow(), X, Rate.data());
  for (size_t V = 0; V < N; ++V) {
    double Tangent = X[V] + Rate[V] * Span;
    Swept.Lower[V] = std::min({X[V], End[V], Tangent});
    Swept.Upper[V] = std::max({X[V], End[V], Tangent});
  }
}

double Tracker::distance(const Hypothesis &H, const Box &Swept,
                         uint32_t Via) const {
  const Box &Gate = *P.Ways[Via].Gate;
  double Largest = 0;
  for (size_t V = 0; V < N; ++V) {
    double Miss = std::max(
        {Gate.Lower[V] - Swept.Upper[V], Swept.Lower[V] - Gate.Upper[V], 0.0});
    Largest = std::max(Largest, Miss * Miss / (H.Guess.variance(V) + Tiny[V]));
  }
  return Largest;
}

/// Turns \p H into a belief about the state at the switch, linearised at
/// \p When. Returns the cost of meeting \p Gate.
double Tracker::approach(Hypothesis &H, const Box &Gate, size_t Sample,
                         double When) {
  double Low = timeOf(Sample - 1), High = timeOf(Sample);
  double Expected = (H.Time + High) / 2;
  Belief &G = H.Guess;
  if (H.Entered && H.Entered < Sample)
    H.Cost += G.confine(N + 1, 0, Infinity, Tiny[N]) +
              G.confine(N, timeOf(H.Entered - 1), timeOf(H.Entered), Tiny[N]);
  flow(H, When);
  G.restart(N + 1, Expected - G.mean()[N], 0);
  G.mix(N + 1, N, -1);
  G.restart(N, Expected, squared((High - Low) / 2));
  G.mix(N + 1, N, 1);
  evaluateMap(Motions[H.Location].flow(), G.mean(), Rate.data());
  for (size_t V = 0; V < N; ++V) {
    G.mean()[V] += Rate[V] * (Expected - When);
    G.mix(V, N, Rate[V]);
  }

  // Meeting one bound can break another, so go round twice.
  double Cost = 0;
  for (int Round = 0; Round == 0 || (Round == 1 && Cost > 0); ++Round) {
    for (size_t V = 0; V < N; ++V)
      Cost += G.confine(V, Gate.Lower[V], Gate.Upper[V], Tiny[V]);
    Cost += G.confine(N, Low, High, Tiny[N]) +
            G.confine(N + 1, 0, Infinity, Tiny[N]);
  }
  return Cost;
}

/// Adds what a curve at Rate loses against its tangent over a time whose square
/// is \p Spread.
void Tracker::addBending(const AffineMap &Flow, double Spread) {
  for (size_t V = 0; V < Flow.A.size(); ++V)
    for (size_t J = 0; J < N; ++J)
      Bending[V] += std::abs(Flow.A[V][J] * Rate[J]) * Spread;
}

Hypothesis Tracker::take(const Hypothesis &H, uint32_t Via, size_t Sample) {
  const Transition &T = P.Model.Transitions[Via];
  const AffineMap &Before = Motions[T.Source].flow();
  const AffineMap &After = Motions[T.Target].flow();
  Hypothesis Next;
  double When = (H.Time + timeOf(Sample)) / 2, Cost = 0, Shift = 0;
  for (int Round = 0; Round < 3; ++Round) {
    When = std::clamp(When + Shift, H.Time, timeOf(Sample));
    Next = H;
    Cost = approach(Next, *P.Ways[Via].Gate, Sample, When);
    Shift = lastSwitch(Next) - When;
    if (Before.A.empty() || squared(Shift) <= Next.Guess.variance(N))
      break;
  }
  Belief &G = Next.Guess;
  Next.Cost += Before.A.empty() ? Cost : std::max(Cost, H.Outside);
  Next.Outside = Next.Mistimed = 0;
  Next.Location = T.Target;
  Next.Entered = Sample;
  Next.Time = std::clamp(lastSwitch(Next), timeOf(Sample - 1), timeOf(Sample));

  double Spread = G.variance(N) + squared(Shift);
  std::ranges::fill(Bending, 0);
  addBending(Before, Spread);
  if (T.Reset) {
    evaluateMap(*T.Reset, G.mean(), Rate.data());
    std::ranges::copy(Rate, G.mean());
    G.transform(N, [&](size_t I, size_t J) { return T.Reset->A[I][J]; });
    const Box &Invariant = P.Model.Locations[T.Target].Invariant;
    for (size_t V = 0; V < N; ++V)
      Next.Cost +=
          G.confine(V, Invariant.Lower[V], Invariant.Upper[V], Tiny[V]);
  }
  addBending(After, Spread);
  evaluateMap(After, G.mean(), Rate.data());
  addBending(After, Spread);
  double Early = lastSwitch(Next) - Next.Time;
  for (size_t V = 0; V < N; ++V) {
    G.mean()[V] -= Rate[V] * Early;
    G.mix(V, N, -Rate[V]);
    G.covariance(V, V) += squared(Bending[V] / 2);
  }
  return Next;
}

bool Tracker::areAlike(const Hypothesis &A, const Hypothesis &B) const {
  for (size_t V = 0; V < N; ++V)
    if (std::abs(A.Guess.mean()[V] - B.Guess.mean()[V]) > 0.1 * Noise[V])
      return false;
  return true;
}

} // namespace hsynth::search
