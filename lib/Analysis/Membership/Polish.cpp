// Repeated linear programs that move a plan to its least deviation.

#include "Linearize.h"

#include <cmath>

namespace hsynth::search {

/// How far the start of \p Stay may move at first: over a few samples, or as
/// far as the bounds leave it in doubt.
static double firstReach(const Problem &P, const Plan &Route, size_t Stay) {
  const std::vector<double> &Times = P.Samples.Times;
  const PlannedStay &S = Route.Stays[Stay];
  double Nearby = Times[std::min(S.FirstSample + 1, Times.size() - 1)] -
                  Times[std::max<size_t>(S.FirstSample, 1) - 1];
  State Point, Before, After;
  const PlannedStay &Previous = Route.Stays[Stay - 1];
  P.locate(P.Model.Locations[Previous.Location].Flow, S.Entry.data(), S.From,
           Side::Before, Point, Before);
  P.locate(P.Model.Locations[S.Location].Flow, S.Entry.data(), S.From,
           Side::After, Point, After);
  double Doubt = (Route.until(Stay, P) - Previous.From) / 4;
  for (size_t V = 0; V < P.Variables; ++V)
    Doubt = std::min(Doubt, P.Bounds[V] / std::abs(Before[V] - After[V]));
  double Reach = std::max({Nearby, Doubt, P.duration() * 1e-9});
  return Reach > 0 ? Reach : 1;
}

std::vector<Candidate> polishPlan(const Problem &P, Plan Route, double Enough) {
  constexpr int MostRounds = 30;
  constexpr size_t MostKept = 4;
  if (Route.Stays.empty())
    return {};
  std::vector<Trail> Trails = P.trails();
  std::vector<Candidate> Found;
  auto Try = [&] {
    std::optional<Candidate> C = followPlan(P, Route, Trails);
    if (!C)
      return;
    auto Place =
        std::ranges::upper_bound(Found, C->Ratio, {}, &Candidate::Ratio);
    Found.insert(Place, std::move(*C));
    Found.resize(std::min(Found.size(), MostKept));
  };
  auto Least = [&] { return Found.empty() ? Infinity : Found[0].Ratio; };

  size_t Count = Route.Stays.size();
  std::vector<double> Reach(Count, 0), LastShift(Count, 0);
  for (size_t I = 1; I < Count; ++I)
    Reach[I] = firstReach(P, Route, I);
  Linearizer Program(P, Route, Trails);
  double LastRatio = Infinity, LastViolation = Infinity;
  Try();
  for (int Round = 0, Idle = 0; Round < MostRounds && Idle < 4; ++Round) {
    std::optional<Linearizer::Move> Move = Program.improve(Reach);
    if (!Move)
      break;
    for (size_t I = 0; I < Count; ++I) {
      for (size_t V = 0; V < P.Variables; ++V)
        Route.Stays[I].Entry[V] += Move->Entries[I][V];
      if (I == 0)
        continue;
      double Shift = Move->Times[I];
      Route.Stays[I].From += Shift;
      // Swinging to and fro shows that the linear model is stretched too far.
      if (Shift * LastShift[I] < 0)
        Reach[I] /= 2;
      else if (std::abs(Shift) > 0.9 * Reach[I])
        Reach[I] *= 2;
      LastShift[I] = Shift;
    }
    Route.tidy(P);

    double Before = Least();
    Try();
    // Precision matters only near the bound.
    double Close = std::abs(Least() - 1) < 0.05 ? 1e-4
                   : Least() < 2                ? 2e-3
                                                : 2e-2;
    if (Least() < Enough || (Least() <= Move->Ratio * (1 + Close) &&
                             Move->Ratio >= LastRatio * (1 - Close)))
      break;
    double Violation = Move->Violation * Move->Ratio;
    bool Gains = Least() < Before * (1 - Close) ||
                 (Move->Violation > 1e-5 ? Violation < 0.7 * LastViolation
                                         : Found.empty());
    Idle = Gains ? 0 : Idle + 1;
    // Along curves, a gain that fails to come shows the same.
    if (!Gains && !Found.empty() && !P.Model.hasConstantFlows())
      for (double &Span : Reach)
        Span /= 4;
    LastRatio = Move->Ratio;
    LastViolation = Violation;
  }
  return Found;
}

} // namespace hsynth::search
