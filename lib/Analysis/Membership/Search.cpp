#include "Search.h"

#include "hsynth/Flow/Flow.h"

#include <cmath>

namespace hsynth::search {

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
  auto Confine = [&](double Time) {
    return std::clamp(Time, S.Earliest, S.Latest);
  };
  if (P.Ways[S.Via].Jumps)
    return {Confine(Times[S.FirstSample - 1]), Confine(Times[S.FirstSample])};
  return {Confine(Times.front()), Confine(Times.back())};
}

void PlannedStay::confineToInputs(const Problem &P, bool AtStep) {
  const std::vector<double> &Steps = P.Ways[Via].Steps;
  auto Next = std::ranges::upper_bound(Steps, From);
  if (Next != Steps.begin())
    Earliest = Next[-1];
  if (AtStep)
    Latest = Earliest;
  else if (Next != Steps.end())
    Latest = *Next;
}

const Slabs &PlannedStay::gate(const Problem &P) const {
  const Problem::Way &W = P.Ways[Via];
  return isAtStep() || !W.Gate ? *W.StepGate : *W.Gate;
}

Side Plan::sideOfEnd(size_t Stay, double Time) const {
  if (Stay + 1 == Stays.size())
    return Time > Stays[Stay].From ? Side::Before : Side::After;
  return Time > Stays[Stay + 1].Earliest ? Side::Before : Side::After;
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
static double timeToGate(const Slabs &Gate, const State &X, const State &Rate,
                         const State &Slack) {
  double Shift = 0;
  for (const Slab &S : Gate) {
    double Value = S.Sum.along(X.data());
    double Miss = std::clamp(Value, S.Low, S.High) - Value;
    double Needed = Miss / S.Sum.along(Rate.data());
    if (!(std::abs(Miss) <= S.Sum.reach(Slack)) &&
        !(std::abs(Needed) <= std::abs(Shift)))
      Shift = Needed;
  }
  return Shift;
}

std::optional<Candidate> followPlan(const Problem &P, const Plan &Route,
                                    std::vector<Trail> &Trails) {
  const std::vector<double> &Times = P.Samples.Times;
  Candidate C;
  C.Run.TraceName = P.Samples.Name;
  C.Run.Start = Times[0];
  C.Ratios.resize(Times.size());
  State X = Route.Stays[0].Entry, Point, Rate, Slack(P.Bounds.size(), 0);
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
    const Slabs &Gate =
        IsLast ? P.Invariants[S.Location] : Route.Stays[I + 1].gate(P);
    auto [Low, High] =
        IsLast ? std::pair(Times.back(), Times.back()) : Route.window(I + 1, P);
    Low = std::max(Low, Now);
    if (Low > High)
      return std::nullopt;

    Trail &Path = Trails[S.Location];
    Path.start(X.data(), Now);
    double Until = std::clamp(Route.until(I, P), Low, High);
    for (int Round = 0;; ++Round) {
      X = Path.at(Until - Now);
      P.locate(Path.flow(), X.data(), Until, Route.sideOfEnd(I, Until), Point,
               Rate);
      for (size_t V = 0; V < Point.size(); ++V)
        Slack[V] = std::max({Slack[V], std::abs(Point[V]) * 0x1p-44,
                             std::abs(Rate[V] * Until) * 0x1p-52});
      double Shift = timeToGate(Gate, Point, Rate, Slack);
      if (Shift == 0)
        break;
      // What the state has not reached by a step, the step may bring about.
      if (!IsLast && Until == High && P.Ways[Via].stepsAt(Until) &&
          timeToGate(*P.Ways[Via].StepGate, P.Inputs.pointAt(X, Until), Rate,
                     Slack) == 0)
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
        Ratio = std::max(Ratio, std::abs(Value[V] - P.sample(V, Sample)) /
                                    P.Bounds[V]);
      C.Ratios[Sample] = static_cast<float>(std::min(Ratio, 1e30));
      C.Ratio = std::max(C.Ratio, Ratio);
    }
    for (double Value : X)
      if (!(std::abs(Value) < 1e200))
        return std::nullopt;
    C.Run.Steps.push_back({S.Location, S.Via, Until});
    Now = Until;
    if (!IsLast && P.Model.Transitions[Via].Reset)
      X = applyMap(*P.Model.Transitions[Via].Reset, P.Inputs.pointAt(X, Now));
  }
  return C;
}

} // namespace hsynth::search
