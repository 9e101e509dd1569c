#include "Search.h"

#include <cmath>

namespace hsynth::search {

static bool leavesAlone(const Transition &T, size_t V) {
  if (!T.Reset)
    return true;
  for (size_t J = 0; J < T.Reset->A.size(); ++J)
    if (T.Reset->A[V][J] != (J == V ? 1 : 0))
      return false;
  return T.Reset->B[V] == 0;
}

/// How much \p V varies, judged by the model alone.
static double rangeInModel(const Automaton &Model, size_t V, double Duration) {
  double Largest = 0, Steepest = 0;
  auto Include = [&](const Box &B) {
    for (double Bound : {B.Lower[V], B.Upper[V]})
      if (std::isfinite(Bound))
        Largest = std::max(Largest, std::abs(Bound));
  };
  for (const Location &L : Model.Locations) {
    Include(L.Invariant);
    Steepest = std::max(Steepest, std::abs(L.Flow.B[V]));
  }
  for (const Transition &T : Model.Transitions)
    Include(T.Guard);
  return Largest > 0 ? Largest : Steepest * Duration;
}

Problem::Problem(const Automaton &Model, const Trace &Samples,
                 const State &Epsilons, const std::vector<InitialSet> &From)
    : Model(Model), Samples(Samples), Variables(Epsilons.size()),
      Bounds(Epsilons), Starts(admissibleStarts(Model, From)),
      Exits(Model.Locations.size()) {
  for (size_t V = 0; V < Variables; ++V) {
    auto [Low, High] = std::ranges::minmax(Samples.Values[V]);
    double Range = High - Low;
    if (Range == 0 || !isObserved(V))
      Range = std::max(Range, rangeInModel(Model, V, duration()));
    if (isObserved(V))
      Range = std::max(Range, std::min(Bounds[V], std::abs(High)));
    Ranges.push_back(Range > 0 ? Range : 1);
    Magnitudes.push_back(std::max({Ranges[V], -Low, High}));
    Bounds[V] = std::max(Bounds[V], Magnitudes[V] * 0x1p-52);
  }
  for (const Transition &T : Model.Transitions) {
    Way W{commonBox(T.Guard, Model.Locations[T.Source].Invariant)};
    Box Admitted = Model.Locations[T.Target].Invariant;
    for (size_t V = 0; V < Variables; ++V)
      if (!leavesAlone(T, V)) {
        Admitted.include(V, -Infinity, Infinity);
        W.Jumps |= isObserved(V);
      }
    if (W.Gate)
      W.Gate = commonBox(*W.Gate, Admitted);
    if (W.Gate && (T.Source != T.Target || T.Reset))
      Exits[T.Source].push_back(Ways.size());
    Ways.push_back(std::move(W));
  }
}

State Problem::units(double Level, double Least) const {
  State Units(Variables);
  double Share = 1;
  for (size_t V = 0; V < Variables; ++V)
    if (isObserved(V)) {
      Units[V] = std::max(
          {Bounds[V] * Level, Ranges[V] * Least, Magnitudes[V] * 0x1p-46});
      Share = std::min(Share, Units[V] / Ranges[V]);
    }
  for (size_t V = 0; V < Variables; ++V)
    if (!isObserved(V))
      Units[V] = Ranges[V] * Share;
  return Units;
}

double Plan::until(size_t Stay, const Problem &P) const {
  return Stay + 1 < Stays.size() ? Stays[Stay + 1].From
                                 : P.Samples.Times.back();
}

size_t Plan::endSample(size_t Stay, const Problem &P) const {
  return Stay + 1 < Stays.size() ? Stays[Stay + 1].FirstSample
                                 : P.Samples.size();
}

std::pair<double, double> Plan::window(size_t Stay, const Problem &P) const {
  const std::vector<double> &Times = P.Samples.Times;
  const PlannedStay &S = Stays[Stay];
  if (P.Ways[S.Via].Jumps)
    return {Times[S.FirstSample - 1], Times[S.FirstSample]};
  return {Times.front(), Times.back()};
}

void Plan::tidy(const Problem &P) {
  const std::vector<double> &Times = P.Samples.Times;
  for (size_t I = Stays.size(); I-- > 1;) {
    auto [Low, High] = window(I, P);
    Stays[I].From = std::clamp(std::min(Stays[I].From, until(I, P)), Low, High);
  }
  for (size_t I = 1; I < Stays.size(); ++I) {
    PlannedStay &S = Stays[I];
    S.From = std::max(S.From, Stays[I - 1].From);
    if (!P.Ways[S.Via].Jumps)
      S.FirstSample = std::max<size_t>(std::ranges::lower_bound(Times, S.From) -
                                           Times.begin(),
                                       Stays[I - 1].FirstSample);
  }
}

/// The change of time that brings \p X into \p Gate at its \p Rate; zero if it
/// is there, but for \p Slack.
static double timeToGate(const Box &Gate, const State &X, const State &Rate,
                         const State &Slack) {
  double Shift = 0;
  for (size_t V = 0; V < X.size(); ++V) {
    double Miss = std::clamp(X[V], Gate.Lower[V], Gate.Upper[V]) - X[V];
    if (!(std::abs(Miss) <= Slack[V]) &&
        !(std::abs(Miss / Rate[V]) <= std::abs(Shift)))
      Shift = Miss / Rate[V];
  }
  return Shift;
}

std::optional<Candidate> followPlan(const Problem &P, const Plan &Route,
                                    std::vector<Motion> &Motions) {
  const std::vector<double> &Times = P.Samples.Times;
  Candidate C;
  C.Run.TraceName = P.Samples.Name;
  C.Run.Start = Times[0];
  C.Ratios.resize(Times.size());
  State X = Route.Stays[0].Entry, Rate(X.size()), Slack(X.size(), 0);
  const Box &First = P.Starts[Route.Start].States;
  for (size_t V = 0; V < X.size(); ++V)
    X[V] = std::clamp(X[V], First.Lower[V], First.Upper[V]);
  C.Run.Initial = X;

  double Now = Times[0];
  size_t Sample = 0;
  for (size_t I = 0; I < Route.Stays.size(); ++I) {
    const PlannedStay &S = Route.Stays[I];
    bool IsLast = I + 1 == Route.Stays.size();
    int32_t Via = IsLast ? NoIndex : Route.Stays[I + 1].Via;
    const Box &Gate =
        IsLast ? P.Model.Locations[S.Location].Invariant : *P.Ways[Via].Gate;
    auto [Low, High] =
        IsLast ? std::pair(Times.back(), Times.back()) : Route.window(I + 1, P);
    Low = std::max(Low, Now);
    if (Low > High)
      return std::nullopt;

    Motion &Path = Motions[S.Location];
    Path.start(X.data());
    double Until = std::clamp(Route.until(I, P), Low, High);
    for (int Round = 0;; ++Round) {
      X = Path.at(Until - Now);
      evaluateMap(Path.flow(), X.data(), Rate.data());
      for (size_t V = 0; V < X.size(); ++V)
        Slack[V] = std::max({Slack[V], std::abs(X[V]) * 0x1p-44,
                             std::abs(Rate[V] * Until) * 0x1p-52});
      double Shift = timeToGate(Gate, X, Rate, Slack);
      if (Shift == 0)
        break;
      if (Round == 8 || !std::isfinite(Shift))
        return std::nullopt;
      Until = std::clamp(Until + Shift, Low, High);
    }

    bool ByTime = !IsLast && !P.Ways[Via].Jumps;
    for (; ByTime ? Times[Sample] < Until : Sample < Route.endSample(I, P);
         ++Sample) {
      const State &Value = Path.at(Times[Sample] - Now);
      double Ratio = 0;
      for (size_t V = 0; V < X.size(); ++V)
        Ratio = std::max(std::abs(Value[V] - P.Samples.Values[V][Sample]) /
                             P.Bounds[V],
                         Ratio);
      C.Ratios[Sample] = static_cast<float>(std::min(Ratio, 1e30));
      C.Ratio = std::max(C.Ratio, Ratio);
    }
    for (double Value : X)
      if (!(std::abs(Value) < 1e200))
        return std::nullopt;
    C.Run.Steps.push_back({S.Location, S.Via, Until});
    Now = Until;
    if (!IsLast && P.Model.Transitions[Via].Reset)
      evaluateMap(*P.Model.Transitions[Via].Reset, State(X).data(), X.data());
  }
  return C;
}

} // namespace hsynth::search
