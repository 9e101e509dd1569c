#include "Extension.h"

#include "../Schedules/CarryOver.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Parallel.h"

#include <cmath>
#include <set>
#include <utility>

namespace hsynth::identify {

/// The first stay of a run from the samples that begin \p Range, in the mode
/// that suits them best.
static Stay firstStayOf(const PreparedMaps &E, const Candidate &D, Span Range,
                        const Objective &Goal) {
  const DataSet &Data = E.Data;
  Stay Best;
  double Least = Infinity;
  for (uint32_t Mode = 0; Mode < D.Modes.size(); ++Mode) {
    Run R{{Range.Begin,
           std::min(Range.End, Range.Begin + 2 + 3 * Data.Hidden.size())},
          {{D.Modes[Mode], NoIndex, Range.Begin, 0,
            State(Data.at(Range.Begin), Data.at(Range.Begin) + Data.Width)}}};
    R.Stays[0].Mode = Mode;
    if (double Cost = fitRun(E, R, Goal); Mode == 0 || Cost < Least)
      std::tie(Least, Best) = std::pair(Cost, R.Stays[0]);
  }
  return Best;
}

static bool extendByFreeRuns(const DataSet &Data, Candidate &D,
                             const Objective &Goal) {
  PreparedMaps E(Data, D.Maps, /*Free=*/false);
  for (size_t I = 0; I < D.Runs.size(); ++I) {
    Run &R = D.Runs[I];
    for (Stay &S : R.Stays)
      S.First += Data.Traces[I].Begin - R.Range.Begin;
    R.Range = Data.Traces[I];
  }
  for (Span Range : std::span(Data.Traces).subspan(D.Runs.size()))
    D.Runs.push_back({Range, {firstStayOf(E, D, Range, Goal)}});
  return runFreely(Data, D);
}

/// The ways from one mode to another that \p D takes: the reset, the rule and
/// its detour.
using Ways = std::map<Edge, std::set<std::tuple<int32_t, int32_t, int32_t>>>;

static Ways waysOf(const DataSet &Data, const Candidate &D) {
  Ways Result;
  for (const Run &R : D.Runs) {
    for (size_t S = 1; S < R.Stays.size(); ++S) {
      const Stay &Here = R.Stays[S];
      bool Jumps =
          Here.First > R.Range.Begin && Data.Gaps[Here.First - 1] == Gap::Jump;
      // A sharp corner may or may not be taken for a jump.
      for (bool AsJump : {false, true})
        if (AsJump == Jumps || Here.Via == NoIndex)
          Result[{R.Stays[S - 1].Mode, Here.Mode, AsJump}].emplace(
              Here.Via, Here.Rule, Here.Detour);
    }
  }
  return Result;
}

/// Labels all samples with the modes of \p Found, along its \p Known
/// transitions.
static std::vector<Run> labelModes(const ClassData &Over, const Trial &Found,
                                   const Ways &Known) {
  std::vector<std::vector<Span>> ByLocation = Found.Fit.samplesByLocation(),
                                 ByMode;
  for (uint32_t Location : Found.Fit.Modes)
    ByMode.push_back(ByLocation[Location]);
  TransitionCosts Prices{.Other = Infinity};
  for (const auto &[Between, Own] : Known)
    Prices.Known[Between] = 0;
  return labelLike(Over.forLabels(), Found.Over->forLabels(), ByMode,
                   Found.freedom(), Prices)
      .Runs;
}

/// How far \p Point is from the conditions of \p Rule, but for its timers.
static double distanceTo(const Candidate &D, const SwitchingRule &Rule,
                         const double *Point) {
  double Sum = Rule.When.empty() ? 1 : 0;
  for (auto [Surface, Sign] : Rule.When)
    if (D.Surfaces[Surface].Kind == MapKind::Surface)
      Sum += std::max(Sign * D.Surfaces[Surface].apply(0, Point), 0.0);
  return Sum;
}

/// A sample or two can be taken for a stay, although no trigger is near.
static void dropStrays(const DataSet &Data, const Candidate &D, Run &R) {
  auto IsUncaused = [&](const Stay &Entered) {
    auto IsFar = [&](size_t K) {
      return distanceTo(D, D.Rules[Entered.Rule], Data.at(K)) >
             tuning::StrayDistance;
    };
    return Entered.Via == NoIndex && IsFar(Entered.First - 1) &&
           IsFar(Entered.First);
  };
  std::vector<Stay> Kept;
  for (size_t S = 0, Count = R.Stays.size(); S < Count; ++S) {
    Stay &Here = R.Stays[S], *Next = S + 1 < Count ? &R.Stays[S + 1] : nullptr;
    bool IsBrief = R.samplesOf(S).size() <= tuning::StraySamples;
    if (IsBrief && S == 0 && Next && IsUncaused(*Next)) {
      Kept.push_back({Next->Location, NoIndex, R.Range.Begin});
      Kept.back().Mode = R.Stays[++S].Mode;
    } else if (IsBrief && S > 0 &&
               (!Next ||
                (Next->Mode == Kept.back().Mode && Next->Via == NoIndex)) &&
               (IsUncaused(Here) ||
                (Next && Here.Via == NoIndex && IsUncaused(*Next)))) {
      ++S;
    } else {
      Kept.push_back(std::move(Here));
    }
  }
  R.Stays = std::move(Kept);
}

static bool extendByLabels(const ClassData &Over, const Trial &Found,
                           Candidate &D, const Objective &Goal) {
  const DataSet &Data = Over.Data;
  Ways Known = waysOf(Found.data(), D);
  Candidate Fixed{D.Maps, D.Locations, labelModes(Over, Found, Known)};
  for (Run &R : Fixed.Runs) {
    std::vector<Stay> Kept;
    for (Stay &Here : R.Stays) {
      Here.Mode = std::exchange(Here.Location, D.Modes[Here.Location]);
      if (!Kept.empty()) {
        auto Taken = Known.find({Kept.back().Mode, Here.Mode,
                                 Data.Gaps[Here.First - 1] == Gap::Jump});
        if (Taken == Known.end())
          continue;
        std::tie(Here.Via, Here.Rule, Here.Detour) =
            std::ranges::min(Taken->second, {}, [&](auto &Way) {
              return distanceTo(D, D.Rules[std::get<1>(Way)],
                                Data.at(Here.First - 1));
            });
      }
      Kept.push_back(std::move(Here));
    }
    R.Stays = std::move(Kept);
    dropStrays(Data, D, R);
  }
  anchor(Data, Fixed);
  PreparedMaps E(Data, D.Maps, /*Free=*/false);
  parallelFor(Fixed.Runs.size(), [&](size_t R) {
    Objective Own = Goal;
    for (auto [Stiffness, Steps] : tuning::ExtensionStages) {
      std::tie(Own.Stiffness, Own.Iterations) = std::pair(Stiffness, Steps);
      fitRun(E, Fixed.Runs[R], Own);
    }
  });
  D.Runs = std::move(Fixed.Runs);
  connect(Data, D);
  // A join of two stays in one location would lose the rule between them.
  return std::ranges::all_of(D.Runs, [&](const Run &R) {
    return std::ranges::adjacent_find(
               R.Stays, [&](const Stay &Last, const Stay &Here) {
                 return Here.Rule == NoIndex ||
                        D.Rules[Here.Rule].Source != Last.Mode;
               }) == R.Stays.end();
  });
}

/// Whether the errors of \p Extended are about those of \p Found.
static bool isAsClose(const Trial &Extended, const Trial &Found) {
  double Count = Extended.data().size(), Before = Found.data().size();
  // The largest of more errors is larger by chance.
  double Luck = std::sqrt(std::log(Count) / std::log(Before));
  const Errors &Now = Extended.Left, &Old = Found.Left;
  auto IsWithin = [](double Error, double Bound) {
    return Error <= tuning::ExtendedSlack * Bound + tuning::NearExact / 10;
  };
  for (size_t V = 0; V < Found.data().Variables; ++V)
    if (!IsWithin(std::sqrt(Now.Squares[V] / Count),
                  std::sqrt(Old.Squares[V] / Before)) ||
        (Found.IsComplete &&
         !IsWithin(Now.Largest[V], Luck * Luck * Old.Largest[V])))
      return false;
  return true;
}

std::optional<Trial> extendTrial(const Trial &Found, const DataSet &Measured,
                                 bool MayRelabel) {
  bool MayRun = Found.isConclusive() && Found.Deviation < tuning::NearExact;
  if (!MayRun && !MayRelabel)
    return std::nullopt;
  Trial Settled = Found;
  Freedom May = Found.freedom();
  if (!Settled.IsSettled)
    Settled.settleTerms(Found.data(), May);
  Objective Goal = likelihoodOf(Found.data(), Settled.Fit, May);
  auto Over =
      std::make_shared<ClassData>(Measured, Found.Class, Found.Over.get());

  for (bool Runs : {true, false}) {
    Trial T = Settled;
    T.Over = Over;
    if (Runs ? !MayRun || !extendByFreeRuns(Over->Data, T.Fit, Goal)
             : !MayRelabel || !extendByLabels(*Over, Settled, T.Fit, Goal))
      continue;
    T.assess();
    HSYNTH_DEBUG(Search, "{} on {} samples leave {:.3g}, with {} stays",
                 Runs ? "free runs" : "labels", Measured.size(), T.Deviation,
                 T.Fit.countStays());
    if (isAsClose(T, Found)) {
      std::tie(T.IsComplete, T.IsPerfect) =
          std::tie(Found.IsComplete, Found.IsPerfect);
      return T;
    }
  }
  return std::nullopt;
}

} // namespace hsynth::identify
