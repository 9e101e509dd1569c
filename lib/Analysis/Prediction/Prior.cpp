#include "Prior.h"

#include <cmath>

namespace hsynth {

/// All locations together count as so many starts more than were seen.
static constexpr double UnseenStarts = 0.5;
/// The least width of a hidden state, as a share of its range. Few starts that
/// agree prove little, so it is also at least half the range over their number.
static constexpr double LeastWidth = 0.02;

/// The middle of a set; along an unbounded side, the value nearest to zero.
static State middleOf(const Box &Set) {
  State Middle;
  for (size_t V = 0; V < Set.Lower.size(); ++V)
    Middle.push_back(std::isfinite(Set.Upper[V] - Set.Lower[V])
                         ? (Set.Lower[V] + Set.Upper[V]) / 2
                         : std::clamp(0.0, Set.Lower[V], Set.Upper[V]));
  return Middle;
}

static State rangesOf(const Automaton &Model) {
  size_t States = Model.countStates();
  Box Hull = Box::nothing(States);
  auto Include = [&](const State &X) {
    for (size_t V = 0; V < X.size(); ++V)
      if (std::isfinite(X[V]))
        Hull.include(V, X[V], X[V]);
  };
  for (const Execution &E : Model.Executions)
    Include(E.Initial);
  for (const InitialSet &Set : Model.Initials) {
    Include(Set.States.Lower);
    Include(Set.States.Upper);
  }
  if (Model.Seen) {
    Include(Model.Seen->Lower);
    Include(Model.Seen->Upper);
  }
  State Ranges(States, 1);
  for (size_t V = 0; V < States; ++V) {
    double Size = std::abs(Hull.Upper[V]),
           Range = Hull.Upper[V] - Hull.Lower[V];
    if (Range > 1e-9 * Size)
      Ranges[V] = Range;
    else if (Range >= 0 && Size > 0)
      Ranges[V] = Size;
  }
  return Ranges;
}

static double middleValue(State Values) {
  std::ranges::sort(Values);
  return (Values[(Values.size() - 1) / 2] + Values[Values.size() / 2]) / 2;
}

StartPrior::StartPrior(const Automaton &Model, size_t Variables)
    : Locations(Model.Locations.size()), Ranges(rangesOf(Model)) {
  Matrix All;
  std::vector<Matrix> Own(Locations.size());
  auto Add = [&](uint32_t Location, const State &X) {
    All.push_back(X);
    Own[Location].push_back(X);
  };
  for (const Execution &E : Model.Executions)
    Add(E.Steps.front().Location, E.Initial);
  if (All.empty())
    for (const InitialSet &Set : Model.Initials)
      Add(Set.Location, middleOf(Set.States));

  for (size_t L = 0; L < Locations.size(); ++L) {
    Distribution &B = Locations[L];
    auto Count = static_cast<double>(Own[L].size());
    B.Cost = -std::log(
        (Count + UnseenStarts / static_cast<double>(Locations.size())) /
        (static_cast<double>(All.size()) + UnseenStarts));
    B.Centre = middleOf(Model.Locations[L].Invariant);
    B.Centre.resize(Ranges.size());
    B.Width = Ranges;
    const Matrix &Starts = Own[L].empty() ? All : Own[L];
    for (size_t V = 0; V < Ranges.size() && !Starts.empty(); ++V) {
      State Values;
      for (const State &X : Starts)
        Values.push_back(X[V]);
      B.Centre[V] = middleValue(Values);
      if (V < Variables)
        continue;
      double Squares = 0;
      for (double Value : Values)
        Squares += (Value - B.Centre[V]) * (Value - B.Centre[V]);
      B.Width[V] = std::max(
          std::sqrt(Squares / static_cast<double>(Values.size())),
          Ranges[V] * std::max(LeastWidth, 0.5 / std::max(Count, 1.0)));
    }
  }
}

double StartPrior::costOf(uint32_t Location, const State &X) const {
  const Distribution &B = Locations[Location];
  double Cost = B.Cost;
  for (size_t V = 0; V < X.size(); ++V) {
    double Distance = (X[V] - B.Centre[V]) / B.Width[V];
    Cost += std::log((1 + Distance * Distance) * B.Width[V] / Ranges[V]);
  }
  return Cost;
}

} // namespace hsynth
