#include "SwitchingFilter.h"

#include "hsynth/Flow/Flow.h"

#include <cmath>

namespace hsynth::search {

static double squared(double Value) { return Value * Value; }

SwitchingFilter::SwitchingFilter(const Problem &P, State Deviations)
    : P(P), N(P.Variables), Noise(std::move(Deviations)),
      Trails(P.trails(/*Sensitive=*/true)), Point(Noise.size()),
      Rate(Noise.size()), Bending(N), Change(N) {
  for (double Deviation : Noise)
    Tiny.push_back(squared(Deviation * 1e-2));
  double Interval = P.duration() / static_cast<double>(P.Samples.size());
  TinyTime = Interval > 0 ? squared(Interval * 1e-6) : 1;
}

Hypothesis SwitchingFilter::begin(const InitialSet &Start) const {
  Hypothesis H{KalmanFilter(N + 2), 0, Start.Location};
  for (size_t V = 0; V < N; ++V) {
    double Low = Start.States.Lower[V], High = Start.States.Upper[V];
    double Value = std::clamp(P.Guess[V], Low, High);
    bool IsKnown = !std::isnan(P.sample(V, 0));
    double Spread = IsKnown ? Noise[V] : P.Ranges[V];
    H.Estimate.restart(V, Value, squared(std::min(Spread, High - Low)));
    if (IsKnown)
      H.Cost += squared((Value - P.Guess[V]) / Spread);
  }
  return H;
}

/// The inputs are those that lead up to \p Sample, at \p Time or else at the
/// unknown time of the last switch.
SwitchingFilter::Condition
SwitchingFilter::conditionOf(const Slab &S, size_t Sample,
                             std::optional<double> Time) {
  Condition C{S.Sum.Terms, S.Low, S.High, 0};
  for (auto [V, Weight] : S.Sum.Terms)
    C.Noise += Weight * Weight * Tiny[V];
  if (!P.usesInputs(S))
    return C;
  Terms.clear();
  double Level = 0, Slope = 0;
  for (auto [V, Weight] : S.Sum.Terms)
    if (V < N) {
      Terms.emplace_back(V, Weight);
    } else {
      Level += Weight * P.Inputs.values(Sample - 1)[V - N];
      Slope += Weight * P.Inputs.slopes(Sample - 1)[V - N];
    }
  Level += Slope * (Time.value_or(0) - timeOf(Sample - 1));
  if (!Time)
    Terms.emplace_back(N, Slope);
  return {Terms, C.Low - Level, C.High - Level, C.Noise};
}

double SwitchingFilter::confine(KalmanFilter &G, const Slabs &Sides,
                                size_t Sample, std::optional<double> Time) {
  double Cost = 0;
  for (const Slab &S : Sides) {
    Condition C = conditionOf(S, Sample, Time);
    Cost += G.confine(C.Of, C.Low, C.High, C.Noise);
  }
  return Cost;
}

/// What it would cost to have \p H in its invariant.
double SwitchingFilter::outside(const Hypothesis &H, size_t Sample) {
  double Cost = 0;
  for (const Slab &S : P.Invariants[H.Location]) {
    Condition C = conditionOf(S, Sample, H.Time);
    Cost += H.Estimate.distance(C.Of, C.Low, C.High, C.Noise);
  }
  return Cost;
}

/// Sets Point and Rate, with the inputs that lead up to \p Sample.
void SwitchingFilter::locate(const AffineMap &Flow, const double *X,
                             size_t Sample, double Time) {
  std::copy_n(X, N, Point.data());
  if (P.Inputs.count() > 0) {
    P.Inputs.evaluate(Sample - 1, P.Samples.Times[0] + Time, &Point[N]);
    std::ranges::copy(P.Inputs.slopes(Sample - 1), &Rate[N]);
  }
  evaluateMap(Flow, Point.data(), Rate.data());
}

void SwitchingFilter::flow(Hypothesis &H, double Until) {
  Trail &Path = Trails[H.Location];
  Path.start(H.Estimate.mean(), P.Samples.Times[0] + H.Time);
  std::ranges::copy(Path.at(Until - H.Time), H.Estimate.mean());
  H.Time = Until;
  if (!Path.isStraight())
    H.Estimate.transform(
        N, [&](size_t I, size_t J) { return Path.sensitivity(I, J); });
}

void SwitchingFilter::follow(Hypothesis &H, size_t Sample, double Weight) {
  bool IsDriven = P.Inputs.count() > 0;
  if (IsDriven)
    H.Outside = std::max(H.Outside, outside(H, Sample));
  flow(H, timeOf(Sample));
  for (size_t V = 0; V < N; ++V)
    if (double Value = P.sample(V, Sample); !std::isnan(Value))
      H.Cost += H.Estimate.observe(V, Value, squared(Noise[V]) / Weight);
  if (std::isnan(H.Estimate.mean()[0]))
    H.Cost = Infinity;
  // Only the end of a line can leave an invariant, but a curve may come back.
  double Outside = outside(H, Sample);
  H.Outside = Trails[H.Location].isStraight() && !IsDriven
                  ? Outside
                  : std::max(H.Outside, Outside);
  if (H.Entered)
    H.Mistimed = H.Estimate.distance(N, timeOf(H.Entered - 1),
                                     timeOf(H.Entered), TinyTime) +
                 H.Estimate.distance(N + 1, 0, Infinity, TinyTime);
}

void SwitchingFilter::sweep(const Hypothesis &H, size_t Sample, Box &Swept) {
  Trail &Path = Trails[H.Location];
  double Span = timeOf(Sample) - H.Time;
  Path.start(H.Estimate.mean(), P.Samples.Times[0] + H.Time);
  const State &End = Path.at(Span);
  locate(Path.flow(), H.Estimate.mean(), Sample, H.Time);
  for (size_t V = 0; V < Point.size(); ++V) {
    double Tangent = Point[V] + Rate[V] * Span;
    double Reached = V < N ? End[V] : Tangent;
    Swept.Lower[V] = std::min({Point[V], Reached, Tangent});
    Swept.Upper[V] = std::max({Point[V], Reached, Tangent});
  }
}

double SwitchingFilter::distance(const Hypothesis &H, const Box &Swept,
                                 const Slabs &Gate) {
  double Largest = 0;
  for (const Slab &S : Gate) {
    double Low = 0, High = 0;
    for (auto [V, Weight] : S.Sum.Terms) {
      Low += Weight * (Weight > 0 ? Swept.Lower[V] : Swept.Upper[V]);
      High += Weight * (Weight > 0 ? Swept.Upper[V] : Swept.Lower[V]);
    }
    double Miss = std::max({S.Low - High, Low - S.High, 0.0});
    Condition C = conditionOf(S, 1, H.Time);
    Largest =
        std::max(Largest, Miss * Miss / (H.Estimate.variance(C.Of) + C.Noise));
  }
  return Largest;
}

/// Turns \p H into a belief about the state at the switch, linearised at
/// \p When. Returns the cost of meeting \p Gate.
double SwitchingFilter::approach(Hypothesis &H, const Slabs &Gate,
                                 size_t Sample, double When, bool AtStep) {
  double Low = timeOf(Sample - 1), High = AtStep ? Low : timeOf(Sample);
  double Expected = (H.Time + High) / 2;
  KalmanFilter &G = H.Estimate;
  if (H.Entered && H.Entered < Sample)
    H.Cost += G.confine(N + 1, 0, Infinity, TinyTime) +
              G.confine(N, timeOf(H.Entered - 1), timeOf(H.Entered), TinyTime);
  flow(H, When);
  G.restart(N + 1, Expected - G.mean()[N], 0);
  G.mix(N + 1, N, -1);
  G.restart(N, Expected, squared((High - Low) / 2));
  G.mix(N + 1, N, 1);
  locate(Trails[H.Location].flow(), G.mean(), Sample, When);
  for (size_t V = 0; V < N; ++V) {
    G.mean()[V] += Rate[V] * (Expected - When);
    G.mix(V, N, Rate[V]);
  }

  // Meeting one bound can break another, so go round twice.
  double Cost = 0;
  for (int Round = 0; Round == 0 || (Round == 1 && Cost > 0); ++Round) {
    Cost += confine(G, Gate, Sample, std::nullopt);
    Cost += G.confine(N, Low, High, TinyTime) +
            G.confine(N + 1, 0, Infinity, TinyTime);
  }
  return Cost;
}

/// Adds what a curve at Rate loses against its tangent over a time whose square
/// is \p Spread.
void SwitchingFilter::addBending(const AffineMap &Flow, double Spread) {
  if (!Flow.Gains.empty() || !Flow.Terms.empty()) {
    differentiateMap(Flow, Point.data(), Rate.data(), Change.data());
    for (size_t V = 0; V < N; ++V)
      Bending[V] += std::abs(Change[V]) * Spread;
  }
  for (size_t V = 0; V < Flow.A.size(); ++V)
    for (size_t J = 0; J < N; ++J)
      Bending[V] += std::abs(Flow.A[V][J] * Rate[J]) * Spread;
}

/// Point has the inputs.
void SwitchingFilter::reset(KalmanFilter &G, const AffineMap &Map) {
  std::copy_n(G.mean(), N, Point.data());
  evaluateMap(Map, Point.data(), G.mean());
  Matrix Curved = Map.Terms.empty() ? Matrix() : jacobianOf(Map, Point);
  const Matrix &Slopes = Map.Terms.empty() ? Map.A : Curved;
  G.transform(N, [&](size_t I, size_t J) { return Slopes[I][J]; });
}

Hypothesis SwitchingFilter::take(const Hypothesis &H, uint32_t Via,
                                 size_t Sample, bool AtStep) {
  const Transition &T = P.Model.Transitions[Via];
  const Slabs &Gate = AtStep ? *P.Ways[Via].StepGate : *P.Ways[Via].Gate;
  const AffineMap &Before = Trails[T.Source].flow();
  const AffineMap &After = Trails[T.Target].flow();
  Hypothesis Next;
  double Latest = AtStep ? H.Time : timeOf(Sample);
  double When = (H.Time + Latest) / 2, Cost = 0, Shift = 0;
  for (int Round = 0; Round < 3 && !std::isnan(Shift); ++Round) {
    When = std::clamp(When + Shift, H.Time, Latest);
    Next = H;
    Cost = approach(Next, Gate, Sample, When, AtStep);
    Shift = lastSwitch(Next) - When;
    if (Before.A.empty() || squared(Shift) <= Next.Estimate.variance(N))
      break;
  }
  KalmanFilter &G = Next.Estimate;
  bool MayComeBack = !Before.A.empty() || P.Inputs.count() > 0;
  Next.Cost += MayComeBack ? std::max(Cost, H.Outside) : Cost;
  Next.Outside = Next.Mistimed = 0;
  Next.Location = T.Target;
  Next.Entered = Sample;
  Next.Time = std::clamp(lastSwitch(Next), timeOf(Sample - 1), Latest);

  double Spread = G.variance(N) + squared(Shift);
  std::ranges::fill(Bending, 0);
  addBending(Before, Spread);
  if (T.Reset) {
    reset(G, *T.Reset);
    if (!AtStep)
      Next.Cost += confine(G, P.Invariants[T.Target], Sample, std::nullopt);
  }
  addBending(After, Spread);
  locate(After, G.mean(), Sample, Next.Time);
  addBending(After, Spread);
  double Early = lastSwitch(Next) - Next.Time;
  for (size_t V = 0; V < N; ++V) {
    G.mean()[V] -= Rate[V] * Early;
    G.mix(V, N, -Rate[V]);
    G.covariance(V, V) += squared(Bending[V] / 2);
  }
  return Next;
}

bool SwitchingFilter::areAlike(const Hypothesis &A, const Hypothesis &B) const {
  for (size_t V = 0; V < N; ++V)
    if (std::abs(A.Estimate.mean()[V] - B.Estimate.mean()[V]) > 0.1 * Noise[V])
      return false;
  return true;
}

} // namespace hsynth::search
