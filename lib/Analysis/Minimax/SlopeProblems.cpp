#include "SlopeProblems.h"

#include "hsynth/Analysis/SlopeConstraints.h"
#include "hsynth/Solver/Conflict.h"

#include <algorithm>

namespace hsynth {

static std::vector<Series> seriesOf(std::span<const Trace> Traces,
                                    std::span<const Schedule> Schedules,
                                    const Polyhedron &Samples) {
  std::vector<Series> All(Traces.size());
  for (size_t T = 0; T < Traces.size(); ++T) {
    All[T].Times = Traces[T].Times;
    All[T].Segments.reserve(Schedules[T].size());
    for (size_t S = 0; S < Schedules[T].size(); ++S)
      All[T].Segments.push_back({Schedules[T][S].Location, Samples.Ends[T][S],
                                 Schedules[T][S].Until});
  }
  return All;
}

SlopeProblems::SlopeProblems(std::span<const Trace> Traces,
                             std::span<const Schedule> Schedules,
                             const Polyhedron &Samples, size_t Locations,
                             const State &Scales,
                             std::vector<LinearConstraint> Rows)
    : Lines(seriesOf(Traces, Schedules, Samples), Locations),
      Constraints(std::move(Rows)), Variables(Traces.front().Values.size()) {
  std::vector<bool> Placed(Variables);
  auto ChannelOf = [&](Part &P, uint32_t V) -> size_t {
    if (!Placed[V]) {
      Placed[V] = true;
      P.Variables.push_back(V);
      P.Problem.Scales.push_back(Scales[V]);
      Channel &Values = P.Problem.Channels.emplace_back();
      for (const Trace &T : Traces)
        Values.emplace_back(T.Values[V]);
    }
    return std::ranges::find(P.Variables, V) - P.Variables.begin();
  };

  std::vector<const LinearConstraint *> All;
  All.reserve(Constraints.size());
  for (const LinearConstraint &Row : Constraints)
    All.push_back(&Row);
  for (const std::vector<size_t> &Coupled : connectedRows(All, Locations)) {
    Part &P = Parts.emplace_back(Part{{}, {Lines}});
    for (size_t Index : Coupled) {
      LinearConstraint Row = Constraints[Index];
      for (LinearTerm &T : Row.Terms)
        T.Column = ChannelOf(P, T.Column / Locations) * Locations +
                   T.Column % Locations;
      P.Problem.Constraints.push_back(std::move(Row));
    }
  }
  for (uint32_t V = 0; V < Variables; ++V)
    if (!Placed[V])
      ChannelOf(Parts.emplace_back(Part{{}, {Lines}}), V);
}

SlopeProblems::SlopeProblems(const Module &M, const State &Scales)
    : SlopeProblems(M.Traces, M.Schedules, *M.Rows, M.Locations.size(), Scales,
                    lowerConstraints(M)) {}

std::vector<double> SlopeProblems::ratesOf(const Part &P,
                                           const std::vector<State> &Flows) {
  std::vector<double> Rates;
  for (uint32_t V : P.Variables)
    for (const State &Flow : Flows)
      Rates.push_back(Flow[V]);
  return Rates;
}

Solution SlopeProblems::solutionOf(std::span<const RateFit> Fits) const {
  Solution Point;
  Point.Flows.assign(Lines.rates(), State(Variables));
  Point.Initials.assign(Lines.series().size(), State(Variables));
  Point.Epsilons.resize(Variables);
  for (size_t Index = 0; Index < Parts.size(); ++Index) {
    const std::vector<uint32_t> &Own = Parts[Index].Variables;
    const RateFit &Fit = Fits[Index];
    for (size_t C = 0; C < Own.size(); ++C) {
      for (size_t L = 0; L < Lines.rates(); ++L)
        Point.Flows[L][Own[C]] = Fit.Rates[C * Lines.rates() + L];
      for (size_t T = 0; T < Point.Initials.size(); ++T)
        Point.Initials[T][Own[C]] = Fit.Starts[C][T];
      Point.Epsilons[Own[C]] = Fit.Deviations[C];
    }
    for (const RateFit::Place &P : Fit.Binding)
      Point.Binding.push_back({P.SeriesIndex, P.Sample, Own[P.ChannelIndex]});
  }
  std::ranges::sort(Point.Binding);
  Point.Binding.erase(std::unique(Point.Binding.begin(), Point.Binding.end()),
                      Point.Binding.end());
  snapToBounds(Constraints, Point.Flows);
  return Point;
}

} // namespace hsynth
