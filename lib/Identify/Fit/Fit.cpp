#include "hsynth/Identify/Fit.h"

#include "hsynth/Identify/Tuning.h"

#include <cassert>
#include <cmath>

namespace hsynth::identify {

double penaltyOf(const DataSet &Data) {
  return tuning::BasePenalty + std::log(Data.size());
}

bool isAboutAsClose(const Errors &After, const Errors &Before) {
  double Worst = std::ranges::max(Before.Largest);
  for (size_t V = 0; V < After.Largest.size(); ++V)
    if (After.Largest[V] > tuning::CloseFactor * Before.Largest[V] +
                               tuning::CloseShare * Worst + Resolution)
      return false;
  return true;
}

void weighHiddenStates(const DataSet &Data, State &Weights) {
  assert(Weights.size() == Data.Variables);
  for (const HiddenState &H : Data.Hidden)
    Weights.push_back(Weights[H.Parent] *
                      std::min(tuning::DerivativeSteps * H.Rate, 1.0));
}

Objective likelihoodOf(const DataSet &Data, const Candidate &D,
                       const Freedom &May) {
  Errors Found = errorsOf(Data, D);
  double Count = Data.size(), Penalty = penaltyOf(Data);
  // However the errors drift, a change that removes those of a few stays, or a
  // fair part of all, is significant.
  double Most =
      Count /
      std::max(D.countStays() / tuning::TellingStays, tuning::TellingParts) /
      Penalty;
  State Variances;
  for (size_t V = 0; V < Data.Variables; ++V) {
    double Alike = 2 * Found.Squares[V] / (Found.Roughness[V] + 1e-300) - 1;
    // Along a ramp the rounding is constant, and hides in the switching times.
    double Rounded = std::pow(Data.unevenness(V).Rounding, 2) / 12;
    Variances.push_back(
        std::max(Found.Squares[V] / Count *
                     std::clamp(Alike, 1.0, std::max(Most, 1.0)),
                 Rounded) +
        Resolution * Resolution *
            std::max(Count / Penalty / tuning::ResolvedSamples, 1.0));
  }
  Objective Goal{.MoveSwitches = May.Schedule};
  double Least = tuning::LeastVarianceShare * std::ranges::max(Variances);
  for (double Variance : Variances)
    Goal.Weights.push_back(May.Keenness / std::sqrt(Variance + Least));
  weighHiddenStates(Data, Goal.Weights);
  return Goal;
}

/// Stiffens the defects until they are gone.
static void closeDefects(const DataSet &Data, Candidate &D, Objective Goal) {
  for (double Stiffness : tuning::Stiffnesses) {
    Goal.Stiffness = Stiffness;
    Goal.Iterations =
        Goal.isClosed() ? tuning::ClosingSteps : tuning::StiffeningSteps;
    Goal.Tolerance = Goal.isClosed() ? tuning::ClosingGain : tuning::RoughGain;
    fitCandidate(Data, D, Goal);
  }
  // Only where the fit has failed does this change the executions.
  connect(Data, D);
}

/// For flows so unstable that no execution follows the stays: starts from
/// constant flows, under which errors cannot grow.
static void closeWithoutGrowth(const DataSet &Data, Candidate &D,
                               const Objective &Goal, const Freedom &May) {
  for (ParametricMap &L : D.Maps) {
    L = ParametricMap::neutral(Data, L.Kind);
    for (size_t V = 0; V < Data.States; ++V)
      L.setFree(V, Data.Width, !Data.derivativeOf(V));
  }
  Objective Fixed = Goal;
  Fixed.MoveSwitches = false;
  connect(Data, D);
  fitCandidate(Data, D, Fixed);
  freeOwnTerms(Data, D, May);
  fitCandidate(Data, D, likelihoodOf(Data, D, May));
}

/// The cost of \p D, with the errors \p Found, where each variable's noise is
/// as large as suits it best.
static double evidenceAgainst(const DataSet &Data, const Candidate &D,
                              const Errors &Found, const Objective &Goal,
                              const Errors &Reference) {
  double Cost = penaltyOf(Data) * (D.countStays() + D.transitions().size());
  for (size_t V = 0; V < Data.Variables; ++V) {
    double Weight = Goal.Weights[V] * Goal.Weights[V];
    double Scale = Weight * Reference.Squares[V] + 1;
    Cost += Scale * std::log(Weight * Found.Squares[V] + 1);
  }
  return Cost;
}

/// Removes the stays that have shrunk to nothing, where that needs no new
/// transition.
static void dropInstantStays(const DataSet &Data, Candidate &D) {
  std::map<TransitionKey, size_t> Uses = D.transitions();
  bool Changed = false;
  for (Run &R : D.Runs) {
    std::vector<Stay> Kept;
    for (size_t S = 0; S < R.Stays.size(); ++S) {
      Stay &Here = R.Stays[S];
      Stay *Next = S + 1 < R.Stays.size() ? &R.Stays[S + 1] : nullptr;
      bool Goes = R.endOf(Data, S) - Here.Start < tuning::InstantStay &&
                  Here.Via == NoIndex;
      if (Kept.empty())
        Goes &= Next && Next->Via == NoIndex;
      else if (Next &&
               (Next->Via != NoIndex || Next->Location != Kept.back().Location))
        Goes &=
            Uses.contains({Kept.back().Location, Next->Location, Next->Via});
      if (Goes && Kept.empty())
        *Next = {Next->Location, NoIndex, Here.First, Here.Start, Here.Entry};
      if (!Goes)
        Kept.push_back(std::move(Here));
      Changed |= Goes;
    }
    R.Stays = std::move(Kept);
  }
  if (Changed) {
    D.compact();
    connect(Data, D);
  }
}

void settleStays(const DataSet &Data, Candidate &D, const Freedom &May) {
  for (int Round = 0; Round < tuning::RepairRounds && May.Schedule; ++Round) {
    Objective Goal = likelihoodOf(Data, D, May);
    Candidate Next = D;
    if (!repairStays(Data, Next, Goal, May))
      break;
    Next.compact();
    closeDefects(Data, Next, Goal);
    Errors Reference = errorsOf(Data, D), Found = errorsOf(Data, Next);
    double Gain = evidenceAgainst(Data, D, Reference, Goal, Reference) -
                  evidenceAgainst(Data, Next, Found, Goal, Reference);
    if (!(Gain > 0) || !isAboutAsClose(Found, Reference))
      break;
    D = std::move(Next);
    if (Gain < penaltyOf(Data))
      break;
  }
  if (May.Schedule)
    dropInstantStays(Data, D);
  if (May.ChoosesEntries)
    chooseEntries(Data, D, likelihoodOf(Data, D, May), May);
  for (Run &R : D.Runs)
    R.join();
  if (May.Schedule)
    dropInstantStays(Data, D);
}

/// Makes constant the flows that leave the data's range within an anchored
/// stay, as a regression on a few samples can. Returns whether there were any.
static bool flattenRunaways(const DataSet &Data, Candidate &D) {
  PreparedMaps E(Data, D.Maps, /*Free=*/false);
  std::vector<bool> RunsAway(D.Locations);
  Matrix Changes(D.Locations, State(Data.States));
  State Durations(D.Locations, tuning::InstantStay);
  for (const Run &R : D.Runs) {
    for (size_t S = 0; S < R.Stays.size(); ++S) {
      const Stay &Here = R.Stays[S];
      for (double Value : E.stateOf(Here, R.endOf(Data, S) - Here.Start))
        if (!(std::abs(Value) < tuning::RunawayRanges))
          RunsAway[Here.Location] = true;
      if (auto [First, End] = R.samplesOf(S); First < End) {
        Durations[Here.Location] += Data.Times[End - 1] - Data.Times[First];
        for (size_t V = 0; V < Data.States; ++V)
          Changes[Here.Location][V] += Data.at(End - 1)[V] - Data.at(First)[V];
      }
    }
  }
  for (size_t L = 0; L < D.Locations; ++L) {
    ParametricMap &Flow = D.Maps[L];
    for (size_t V = 0; V < Data.States && RunsAway[L]; ++V) {
      if (Data.derivativeOf(V))
        continue;
      for (size_t J = 0; J < Flow.columns(); ++J)
        Flow.entry(V, J) = 0;
      Flow.Map.B[V] = Changes[L][V] / Durations[L];
      Flow.setFree(V, Data.Width);
    }
  }
  return std::ranges::find(RunsAway, true) != RunsAway.end();
}

void fitLeastSquares(const DataSet &Data, Candidate &D, const Freedom &May) {
  anchor(Data, D);
  if (flattenRunaways(Data, D))
    anchor(Data, D);
  Objective Loose{.Stiffness = 1,
                  .MoveSwitches = May.Schedule,
                  .Iterations = tuning::LooseSteps,
                  .Tolerance = tuning::RoughGain};
  for (double Noise : Data.Noise)
    Loose.Weights.push_back(1 / (Noise + tuning::LooseError));
  weighHiddenStates(Data, Loose.Weights);
  fitCandidate(Data, D, Loose);
  if (May.ChoosesEntries) {
    Loose.Weights = likelihoodOf(Data, D, May).Weights;
    chooseEntries(Data, D, Loose, May);
  }
  Candidate Open = D;
  Objective Goal = likelihoodOf(Data, D, May);
  closeDefects(Data, D, Goal);
  if (errorOf(Data, D, State(Data.Variables, 1)) > 1) {
    D = std::move(Open);
    closeWithoutGrowth(Data, D, Goal, May);
  }
  Open = {};
  settleStays(Data, D, May);
}

void bend(const DataSet &Data, Candidate &D, const State &Scales,
          const Freedom &May) {
  Candidate Full = D;
  freeOwnTerms(Data, Full, May);
  Candidate Sparse = Full;
  fitCandidate(Data, Sparse, likelihoodOf(Data, Sparse, May));
  chooseEntries(Data, Sparse, likelihoodOf(Data, Sparse, May), May);
  settleStays(Data, Sparse, May);
  polish(Data, Sparse, Scales, May, Effort::Quick);
  double Before = errorOf(Data, D, Scales),
         After = errorOf(Data, Sparse, Scales);
  if (After < Before)
    D = std::move(Sparse);
  if (After < (1 - tuning::ClearBendGain) * Before)
    return;
  // Least squares can lead away from the constant flows' largest error.
  polish(Data, Full, Scales, May, Effort::Quick);
  if (errorOf(Data, Full, Scales) <
      (1 - tuning::LeastBendGain) * std::min(Before, After))
    D = std::move(Full);
}

void polish(const DataSet &Data, Candidate &D, const State &Scales,
            const Freedom &May, Effort How) {
  Candidate Trial = D;
  double Best = errorOf(Data, D, Scales);
  if (Best * std::ranges::max(Scales) <= Resolution)
    return;
  // The higher the power, the nearer its norm is to the largest error.
  const tuning::Polish &Plan = How == Effort::Quick  ? tuning::QuickPolish
                               : How == Effort::Full ? tuning::FullPolish
                                                     : tuning::LongPolish;
  for (int Power = Plan.FirstPower; Power <= Plan.LastPower;
       Power *= Plan.Factor) {
    Objective Goal{.Power = Power,
                   .MoveSwitches = May.Schedule,
                   .Iterations = Plan.Steps,
                   .Tolerance = Plan.Tolerance,
                   .MoveMaps = How != Effort::Long,
                   .Caution = Plan.Caution};
    for (double Scale : Scales)
      Goal.Weights.push_back(1 / (Scale * Best));
    weighHiddenStates(Data, Goal.Weights);
    fitCandidate(Data, Trial, Goal);
    if (May.Schedule)
      dropInstantStays(Data, Trial);
    double Error = errorOf(Data, Trial, Scales);
    if (Error < Best) {
      Best = Error;
      D = Trial;
    }
  }
}

} // namespace hsynth::identify
