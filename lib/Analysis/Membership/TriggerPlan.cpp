// Plans that follow the model's triggers.

#include "Search.h"
#include "hsynth/Analysis/Prediction.h"
#include "hsynth/Flow/Walk.h"

#include <cmath>

namespace hsynth::search {

/// How many samples a reset may be from the jump that the data makes.
static constexpr size_t FurthestJump = 8;

/// The admissible start in the first location of \p Run that is nearest to it.
static std::optional<size_t> startOf(const Problem &P, const Execution &Run) {
  std::optional<size_t> Nearest;
  double Least = Infinity;
  for (size_t I = 0; I < P.Starts.size(); ++I) {
    const Box &States = P.Starts[I].States;
    double Distance = 0;
    for (size_t V = 0; V < P.Variables; ++V)
      Distance += std::max({States.Lower[V] - Run.Initial[V],
                            Run.Initial[V] - States.Upper[V], 0.0}) /
                  P.Ranges[V];
    if (P.Starts[I].Location == Run.Steps.front().Location &&
        Distance < Least) {
      Nearest = I;
      Least = Distance;
    }
  }
  return Nearest;
}

/// The polish cannot move a reset past a sample. So if the run has one on the
/// wrong side, the reset from \p Exit into \p S goes where the data jumps
/// alike.
static void alignJump(const Problem &P, const State &Exit, size_t Earliest,
                      PlannedStay &S) {
  size_t V = 0;
  auto Size = [&](size_t J) {
    return std::abs(S.Entry[J] - Exit[J]) / P.Bounds[J];
  };
  for (size_t J = 1; J < P.Variables; ++J)
    V = Size(J) > Size(V) ? J : V;
  double Jump = S.Entry[V] - Exit[V];
  auto Misfit = [&](size_t K) {
    return std::abs(P.sample(V, K) - P.sample(V, K - 1) - Jump);
  };
  if (Size(V) < 2 || !(Misfit(S.FirstSample) > std::abs(Jump) / 2))
    return;
  const std::vector<double> &Times = P.Samples.Times;
  for (size_t Away = 1; Away <= FurthestJump; ++Away)
    for (size_t K : {S.FirstSample + Away, S.FirstSample - Away})
      if (K >= Earliest && K < Times.size() && Times[K] >= S.Earliest &&
          Times[K - 1] <= S.Latest && Misfit(K) < std::abs(Jump) / 2) {
        S.FirstSample = K;
        return;
      }
}

static Plan planOf(const Problem &P, const Execution &Run) {
  std::optional<size_t> Start = startOf(P, Run);
  if (!Start)
    return {};
  const std::vector<double> &Times = P.Samples.Times;
  Plan Route{*Start, {}, {}};
  State Exit;
  auto Visit = [&](const WalkStop &Stop) {
    auto Here = Stop.Point.first(P.Variables);
    if (Stop.Is == WalkStop::Exit) {
      Exit.assign(Here.begin(), Here.end());
      return true;
    }
    PlannedStay S{Stop.Location, Stop.Via, Stop.Time, 0,
                  State(Here.begin(), Here.end())};
    if (Stop.Step > 0) {
      const Problem::Way &W = P.Ways[S.Via];
      if (!W.Gate && !W.stepsAt(S.From))
        return false;
      S.confineToInputs(P, W.stepsAt(S.From));
      size_t Earliest = std::max<size_t>(Route.Stays.back().FirstSample, 1);
      S.FirstSample = std::clamp<size_t>(
          std::ranges::lower_bound(Times, S.From) - Times.begin(), Earliest,
          Times.size() - 1);
      if (W.Jumps)
        alignJump(P, Exit, Earliest, S);
    }
    Route.Stays.push_back(std::move(S));
    return true;
  };
  if (Walker(P.Model).walk(Run, P.Inputs, {}, Visit).Why != WalkEnd::Complete)
    return {};
  Route.tidy(P);
  return Route;
}

Plan proposeByTriggers(const Problem &P, size_t WarmUp) {
  // A variable without a bound must not sway the estimate.
  Trace Scenario = P.Samples;
  for (size_t V = 0; V < Scenario.Values.size(); ++V)
    if (!P.isObserved(V))
      std::ranges::fill(Scenario.Values[V], EmptyCell);
  PredictionOptions Options{.WarmUp = WarmUp};
  if (P.Starts.size() == 1) {
    const auto &[Location, States] = P.Starts.front();
    Options.Location = Location;
    for (size_t V = 0; V < P.Variables; ++V)
      Options.Initial.push_back(
          States.Lower[V] == States.Upper[V] ? States.Lower[V] : EmptyCell);
  }
  return planOf(P, predict(P.Model, Scenario, Options).Run);
}

Plan proposeByTriggers(const Problem &P, const Execution &Run) {
  return planOf(P, runTriggers(P.Model, P.Samples, Run.Steps.front().Location,
                               Run.Initial)
                       .Run);
}

} // namespace hsynth::search
