#include "hsynth/Identify/Shooting.h"

#include "hsynth/Identify/RiccatiSweep.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Solver/LevenbergMarquardt.h"
#include "hsynth/Support/Parallel.h"

#include <cassert>
#include <cmath>
#include <memory>
#include <numeric>

namespace hsynth::identify {
namespace {

/// Maps and runs, with their cost.
struct Iterate {
  std::shared_ptr<const PreparedMaps> Maps;
  std::vector<Run> Runs;
  double Cost = 0;
};

class Shooter final : DampedProblem {
public:
  Shooter(Iterate Start, Objective Goal)
      : Now(std::move(Start)), Goal(std::move(Goal)), Parts(Now.Runs.size()),
        Gains(Now.Runs.size()) {}

  /// Returns the cost.
  double solve();
  /// Forgets the expansions, so that eliminate() makes new ones.
  void renew();
  Quadratic eliminate(double Damping);
  Iterate take(std::span<const double> Step) const;

  Iterate Now;

private:
  double linearize() override;
  double tryStep(double Damping) override;
  void accept() override { Now = std::move(Trial); }

  double costOfErrors(const Iterate &At) const;
  double costOfDefects() const;
  double normalize();

  Objective Goal;
  Iterate Trial;
  double Unit = 1;    ///< What a cost of 1 was before any normalize().
  double Typical = 0; ///< The cost of one value's error, as of renew().
  std::vector<std::vector<Expansion>> Parts;
  std::vector<Feedback> Gains;
};

} // namespace

double Shooter::costOfErrors(const Iterate &At) const {
  State Sums(At.Runs.size());
  parallelFor(At.Runs.size(), [&](size_t I) {
    const Run &R = At.Runs[I];
    State Costs(R.Stays.size());
    forEachStay(R, {0, Costs.size()},
                [&](size_t S) { Costs[S] = costOfStay(*At.Maps, R, S, Goal); });
    Sums[I] = std::accumulate(Costs.begin(), Costs.end(), 0.0);
  });
  double Sum = std::accumulate(Sums.begin(), Sums.end(), 0.0);
  return std::isnan(Sum) ? Infinity : Sum;
}

double Shooter::costOfDefects() const {
  const PreparedMaps &E = *Now.Maps;
  double Sum = 0;
  for (const Run &R : Now.Runs) {
    for (size_t S = 1; S < R.Stays.size(); ++S) {
      const Stay &Before = R.Stays[S - 1], &Here = R.Stays[S];
      State X = E.stateOf(Before, Here.Start - Before.Start);
      if (Here.Crosses != NoIndex)
        Sum += E.Maps[E.surfaceOf(Here)].Stiffness *
               std::pow(surfaceMiss(E, R, S, X), 2);
      X = E.enter(Here, std::move(X));
      for (size_t V = 0; V < E.Data.States; ++V) {
        double Defect = Here.Entry[V] - X[V];
        if (!Goal.isClosed())
          Sum += Goal.Stiffness * std::pow(Defect * Goal.Weights[V], 2);
        else if (!(std::abs(Defect) < tuning::ClosedDefect))
          return Infinity;
      }
    }
  }
  return std::isnan(Sum) ? Infinity : Sum;
}

void Shooter::renew() {
  size_t Values = 0;
  for (size_t R = 0; R < Parts.size(); ++R) {
    Parts[R].assign(Now.Runs[R].Stays.size(), {});
    Values += Now.Runs[R].Range.size() * Now.Maps->Data.Variables;
  }
  Typical = (std::isnormal(Now.Cost) ? Now.Cost : costOfErrors(Now)) / Values;
}

Quadratic Shooter::eliminate(double Damping) {
  // Each task has its own shared terms. The ridges leave an entry alone that
  // the samples do not determine.
  constexpr size_t MostTasks = 8;
  constexpr double Ridge = 1e-13, LeastRidge = 1e-12;
  size_t Count = Now.Maps->unknowns(),
         Grain = 1 + (Now.Runs.size() - 1) / MostTasks;
  std::vector<SharedTerms> Terms(1 + (Now.Runs.size() - 1) / Grain,
                                 SharedTerms(Count));
  parallelChunks(Now.Runs.size(), Grain, [&](size_t Begin, size_t End) {
    for (size_t R = Begin; R < End; ++R) {
      Gains[R] = Feedback(); // Frees its memory first.
      Gains[R] = sweepBack(*Now.Maps, Now.Runs[R], Parts[R], Goal, Damping,
                           Typical, Terms[Begin / Grain]);
    }
  });
  Quadratic Q{State(Count * Count), State(Count), State(Count, LeastRidge)};
  double Share = Ridge + tuning::MapDamping * Damping;
  for (const SharedTerms &T : Terms) {
    auto Entry = [&](size_t I, size_t J) {
      return T.Half[I * T.Width + J] + T.Half[J * T.Width + I];
    };
    for (size_t I = 0; I < Count; ++I) {
      for (size_t J = 0; J < Count; ++J)
        Q.Hessian[I * Count + J] += Entry(I, J);
      Q.Target[I] -= Entry(I, Count);
      Q.Ridge[I] += Share * T.Diagonal[I];
    }
  }
  for (size_t I = 0; I < Count; ++I)
    Q.Ridge[I] += Share * std::abs(Q.Hessian[I * Count + I]);
  return Q;
}

Iterate Shooter::take(std::span<const double> Step) const {
  const PreparedMaps &Old = *Now.Maps;
  Iterate Next{Now.Maps, std::vector<Run>(Now.Runs.size())};
  bool IsTooFast = false;
  if (!Step.empty()) {
    std::vector<ParametricMap> Maps = Old.Maps;
    for (size_t L = 0; L < Maps.size(); ++L) {
      Maps[L].move(Old.Data, Step.data() + Old.Columns[L]);
      IsTooFast |=
          Maps[L].isFlow() &&
          Maps[L].norm() > std::max(tuning::FastestRate, Old.Maps[L].norm());
    }
    Next.Maps = std::make_shared<PreparedMaps>(Old.Data, std::move(Maps), true);
  }
  State Costs(Now.Runs.size());
  parallelFor(Now.Runs.size(), [&](size_t R) {
    Next.Runs[R] = sweepForward(*Next.Maps, Now.Runs[R], Parts[R], Gains[R],
                                Goal, Step, Old, Costs[R]);
  });
  Next.Cost = IsTooFast ? Infinity
                        : std::accumulate(Costs.begin(), Costs.end(),
                                          costOfErrors(Next));
  return Next;
}

/// Scales the weights so that the average stay costs 1, which is what the
/// caution of high powers is measured against. Returns the old cost of that.
double Shooter::normalize() {
  size_t Stays = 0;
  for (const Run &R : Now.Runs)
    Stays += R.Stays.size();
  double Average = Now.Cost / Stays;
  if (Goal.Power == 2 || !std::isnormal(Average))
    return 1;
  for (double &Weight : Goal.Weights)
    Weight *= std::pow(Average, -1.0 / Goal.Power);
  Now.Cost = Stays;
  return Average;
}

double Shooter::linearize() {
  Unit *= normalize();
  renew();
  return Now.Cost;
}

double Shooter::tryStep(double Damping) {
  auto Step = minimize(eliminate(Damping));
  if (!Step)
    return Infinity;
  Trial = {}; // Frees its memory first.
  Trial = take(*Step);
  return Trial.Cost;
}

double Shooter::solve() {
  assert((Goal.Power == 2 || Goal.isClosed()) &&
         Goal.Weights.size() >= Now.Maps->Data.States);
  Now.Cost = costOfErrors(Now) + costOfDefects();
  levenbergMarquardt(
      *this,
      {.Name = "shooting",
       .MaxSteps = Goal.Iterations,
       .Tolerance = 1 - std::pow(1 - Goal.Tolerance, Goal.Power / 2),
       .LightDamping = Goal.Power == 2 ? tuning::LightSquaresDamping : 0});
  return Now.Cost * Unit;
}

static Iterate iterateOf(const DataSet &Data, const Candidate &D,
                         const Objective &Goal) {
  std::vector<ParametricMap> Maps = D.Maps;
  Maps.insert(Maps.end(), D.Surfaces.begin(), D.Surfaces.end());
  return {std::make_shared<PreparedMaps>(Data, std::move(Maps), Goal.MoveMaps),
          D.Runs};
}

static void adopt(Iterate From, Candidate &D) {
  const std::vector<ParametricMap> &Maps = From.Maps->Maps;
  D.Surfaces.assign(Maps.begin() + D.Maps.size(), Maps.end());
  D.Maps.assign(Maps.begin(), Maps.end() - D.Surfaces.size());
  D.Runs = std::move(From.Runs);
}

double fitCandidate(const DataSet &Data, Candidate &D, const Objective &Goal) {
  Shooter Fit(iterateOf(Data, D, Goal), Goal);
  double Cost = Fit.solve();
  adopt(std::move(Fit.Now), D);
  return Cost;
}

double fitRun(const PreparedMaps &E, Run &R, const Objective &Goal) {
  // The pointer owns nothing.
  Shooter Fit({{std::shared_ptr<void>(), &E}, {R}}, Goal);
  double Cost = Fit.solve();
  R = std::move(Fit.Now.Runs[0]);
  return Cost;
}

Quadratic curvatureOf(const DataSet &Data, const Candidate &D,
                      const Objective &Goal) {
  Shooter Fit(iterateOf(Data, D, Goal), Goal);
  Fit.renew();
  return Fit.eliminate(0);
}

void followMaps(const DataSet &Data, Candidate &D, const Objective &Goal,
                std::span<const double> Step) {
  Shooter Fit(iterateOf(Data, D, Goal), Goal);
  Fit.renew();
  Fit.eliminate(0);
  adopt(Fit.take(Step), D);
}

} // namespace hsynth::identify
