// Divides a location of a fitted candidate in two, or makes one of two.
//
// Whole trajectories show differences between flows that are too small for the
// labelling to see. The new location takes either the later part of each stay
// of an old one, or the stays that follow or precede one transition. It starts
// with the same flow, so the fit can only get better.

#include "hsynth/Identify/Fit.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Parallel.h"

#include <cassert>
#include <cmath>

namespace hsynth::identify {

/// The few locations with the largest errors that are not noise.
static std::vector<size_t>
worstLocations(const DataSet &Data, const Candidate &D, const State &Weights) {
  PreparedMaps E(Data, D.Maps, /*Free=*/false);
  State Against(D.Locations); // The more errors drift, the less.
  Trajectory Path;
  for (const Run &R : D.Runs) {
    State Last(Data.Variables);
    for (size_t S = 0; S < R.Stays.size(); ++S)
      E.followErrors(R, S, Path, [&](size_t, size_t V, double Error) {
        Against[R.Stays[S].Location] -= Error * Weights[V] * Last[V];
        Last[V] = Error * Weights[V];
      });
  }
  return leastOf(Against, tuning::DivisionsTried);
}

/// \p D with a copy of \p Location as its last location, as yet unused.
static Candidate withTwin(Candidate D, uint32_t Location) {
  ParametricMap Twin = D.Maps[Location];
  D.Maps.insert(D.Maps.begin() + D.Locations++, std::move(Twin));
  for (Run &R : D.Runs)
    for (Stay &S : R.Stays)
      S.Via += S.Via != NoIndex;
  return D;
}

static Candidate dividedInTime(const DataSet &Data, const Candidate &Old,
                               uint32_t Location, double Share) {
  Candidate D = withTwin(Old, Location);
  for (Run &R : D.Runs) {
    std::vector<Stay> Stays;
    for (size_t S = 0; S < R.Stays.size(); ++S) {
      Stays.push_back(R.Stays[S]);
      if (R.Stays[S].Location != Location)
        continue;
      double Time = std::lerp(R.Stays[S].Start, R.endOf(Data, S), Share);
      Stays.push_back({uint32_t(Old.Locations), NoIndex,
                       Data.firstFrom(Time, R.samplesOf(S)), Time});
    }
    R.Stays = std::move(Stays);
  }
  connect(Data, D);
  return D;
}

/// Divides by the location at \p Offset stays from each stay of \p Location.
/// Nothing if that is always the same.
static std::optional<Candidate>
dividedByNeighbour(const Candidate &Old, uint32_t Location, int Offset) {
  Candidate D = withTwin(Old, Location);
  std::map<uint32_t, std::vector<Stay *>> Groups;
  for (Run &R : D.Runs)
    for (size_t S = 0; S < R.Stays.size(); ++S)
      if (R.Stays[S].Location == Location && S + Offset < R.Stays.size())
        Groups[R.Stays[S + Offset].Location].push_back(&R.Stays[S]);
  if (Groups.size() < 2)
    return std::nullopt;
  auto Commonest = std::ranges::max_element(
      Groups, {}, [](auto &Group) { return Group.second.size(); });
  for (Stay *S : Commonest->second)
    S->Location = Old.Locations;
  return D;
}

std::optional<Candidate> divideLocation(const DataSet &Data, const Candidate &D,
                                        const Freedom &May) {
  Objective Goal = likelihoodOf(Data, D, May);
  std::vector<Candidate> Trials;
  for (uint32_t L : worstLocations(Data, D, Goal.Weights)) {
    for (double Share : tuning::DivisionShares)
      Trials.push_back(dividedInTime(Data, D, L, Share));
    for (int Offset : {-1, 1})
      if (auto Divided = dividedByNeighbour(D, L, Offset))
        Trials.push_back(std::move(*Divided));
  }
  std::erase_if(Trials, [&](const Candidate &Trial) {
    return Trial.transitions().size() > May.Transitions;
  });
  if (Trials.empty())
    return std::nullopt;
  Goal.Iterations = tuning::DivisionSteps;
  Goal.Tolerance = tuning::RoughGain;
  State Costs(Trials.size());
  parallelFor(Trials.size(), [&](size_t I) {
    Candidate &Trial = Trials[I];
    freeOwnTerms(Data, Trial, May);
    Costs[I] = fitCandidate(Data, Trial, Goal) + tuning::DividedStayPenalty *
                                                     penaltyOf(Data) *
                                                     Trial.countStays();
  });
  Candidate &Best = Trials[std::ranges::min_element(Costs) - Costs.begin()];
  fitCandidate(Data, Best, likelihoodOf(Data, Best, May));
  settleStays(Data, Best, May);
  return std::move(Best);
}

/// [own * locations + other]: how differently the samples of one would move.
static State distancesOf(const DataSet &Data, const Candidate &D,
                         const State &Weights) {
  State Distances(D.Locations * D.Locations);
  for (size_t L = 0; L < D.Locations; ++L)
    Distances[L * D.Locations + L] = Infinity;
  for (const Run &R : D.Runs) {
    for (size_t S = 0; S < R.Stays.size(); ++S) {
      size_t Own = R.Stays[S].Location;
      for (auto [K, End] = R.samplesOf(S); K < End; ++K)
        for (size_t L = 0; L < D.Locations; ++L)
          for (size_t V = 0; V < Data.States; ++V)
            Distances[Own * D.Locations + L] +=
                std::pow(Weights[V] * (D.Maps[L].apply(V, Data.at(K)) -
                                       D.Maps[Own].apply(V, Data.at(K))),
                         2);
    }
  }
  return Distances;
}

bool hasTwinLocations(const DataSet &Data, const Candidate &D) {
  State Distances = distancesOf(Data, D, State(Data.States, 1));
  for (size_t L = 0; L < D.Locations && D.Locations > 2; ++L) {
    State Own(Distances.begin() + L * D.Locations,
              Distances.begin() + (L + 1) * D.Locations);
    std::erase(Own, Infinity);
    if (!Own.empty() &&
        std::ranges::min(Own) < tuning::TwinDistance * std::ranges::max(Own))
      return true;
  }
  return false;
}

Candidate mergeLocations(const DataSet &Data, Candidate D, const Freedom &May) {
  assert(D.Locations > 1);
  State Distances = distancesOf(Data, D, likelihoodOf(Data, D, May).Weights);
  size_t Closest = std::ranges::min_element(Distances) - Distances.begin();
  D.merge(Closest / D.Locations, Closest % D.Locations);
  fitLeastSquares(Data, D, May);
  return D;
}

} // namespace hsynth::identify
