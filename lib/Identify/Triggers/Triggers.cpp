// Lets several sets of rules compete for one fit; see Triggers.h.

#include "Planes.h"
#include "Rigid.h"
#include "Seams.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>

namespace hsynth::identify {

/// Rules are sought with these leanings: sharp and averse to timers, open to
/// timers, eager for them, and blunt.
static constexpr Leaning Sharp{tuning::TimerReluctance, tuning::SharpBlurShare},
    Timed{0, tuning::SharpBlurShare},
    Eager{-tuning::TimerEagerness, tuning::SharpBlurShare},
    Blunt{tuning::TimerReluctance, 1};
/// That of an approximation.
static constexpr Leaning Soft{tuning::SoftTimerReluctance,
                              tuning::SoftBlurShare,
                              /*IsSoft=*/true};

void forgetTriggers(Candidate &D) {
  for (Run &R : D.Runs)
    for (Stay &S : R.Stays)
      S = {S.Location, S.Via, S.First, S.Start, std::move(S.Entry)};
  D = {std::move(D.Maps), D.Locations, std::move(D.Runs)};
}

/// Frees the switches of \p D that cross a surface with more than \p Slack.
static void loosen(Candidate &D, const RuleReport &Found, double Slack) {
  for (Run &R : D.Runs)
    for (Stay &S : R.Stays)
      if (S.Crosses != NoIndex && Found.Slacks[S.Crosses] > Slack)
        S.Crosses = NoIndex;
}

/// \p D with rules that are looked at once a period, if its switches allow it.
static std::optional<Candidate> withPeriod(const DataSet &Data, Candidate D,
                                           const Objective &Goal,
                                           double Allowed,
                                           std::pair<double, double> Grid) {
  std::tie(D.Period, D.Phase) = Grid;
  for (size_t T = 0; T < D.Runs.size(); ++T) {
    Run &R = D.Runs[T];
    double Origin = D.Phase - Data.Origins[T];
    for (size_t S = 1; S < R.Stays.size(); ++S)
      pin(Data, D, R, S,
          Origin +
              std::round((R.Stays[S].Start - Origin) / D.Period) * D.Period);
  }
  connect(Data, D);
  fitCandidate(Data, D, Goal);
  double Cost = squaresOf(Data, D, Goal);
  HSYNTH_DEBUG(Triggers, "the grid costs {:.1f}, of {:.1f} allowed", Cost,
               Allowed);
  if (!(Cost <= Allowed))
    return std::nullopt;
  loosen(D, findRules(Data, D, Goal.Weights, Sharp), -1);
  return D;
}

/// The runs of \p D without a spontaneous switch whose free runs take other
/// transitions. Loose switches may drift in time, but not in their order.
static size_t countAstray(const DataSet &Data, const Candidate &D) {
  Candidate Free = D;
  if (!runFreely(Data, Free))
    return D.Runs.size();
  size_t Count = 0;
  for (size_t I = 0; I < D.Runs.size(); ++I) {
    const std::vector<Stay> &Own = D.Runs[I].Stays, &Other = Free.Runs[I].Stays;
    auto IsSpontaneous = [&](const Stay &S) {
      return S.Rule != NoIndex && D.Rules[S.Rule].When.empty();
    };
    auto [Here, There] =
        std::ranges::mismatch(Own, Other, {}, &Stay::Mode, &Stay::Mode);
    bool Differs = (Here != Own.end() && There != Other.end()) ||
                   std::abs(double(Own.size()) - double(Other.size())) >
                       1 + tuning::RareShare * Own.size();
    Count += Differs && std::ranges::none_of(Own, IsSpontaneous);
  }
  return Count;
}

static size_t countTimedRules(const Candidate &D) {
  return std::ranges::count_if(D.Rules, [&](const SwitchingRule &Rule) {
    return std::ranges::any_of(regionOf(D, Rule), &Plane::isTimer);
  });
}

namespace {

/// Keeps the best of several sets of rules for one fit.
class RuleContest {
public:
  RuleContest(const DataSet &Data, const Candidate &Free, const Freedom &May,
              bool IsApproximate);
  /// Finds rules for the stays of \p Free and fits them. Returns the rigid fit
  /// if it is nearly good enough, and has other stays or modes that it may not
  /// need.
  std::optional<Candidate> enter(const Candidate &Free);
  void enterPeriods(const Candidate &Free);
  /// Says whether the seams of the flows explain the data.
  bool enterSeams(const Candidate &Free);
  /// Fits \p Free, and says whether it is about as close as the first.
  bool allows(Candidate &Free) const {
    fitCandidate(Data, Free, Goal);
    return squaresOf(Data, Free, Goal) <= Allowed;
  }

  Candidate Best;
  double Blur = 0;
  const Objective Goal;

private:
  double costOf(const Candidate &D) const;
  void offer(Candidate D) {
    if (double Cost = costOf(D); Best.Runs.empty() || Cost < Least)
      std::tie(Least, Best) = std::pair(Cost, std::move(D));
  }

  const DataSet &Data;
  bool IsApproximate;
  double Switches, Allowed, MostSlack, Least = Infinity;
};

} // namespace

RuleContest::RuleContest(const DataSet &Data, const Candidate &Free,
                         const Freedom &May, bool IsApproximate)
    : Goal(likelihoodOf(Data, Free, May)), Data(Data),
      IsApproximate(IsApproximate), Switches(Free.countSwitches()),
      Allowed(squaresOf(Data, Free, Goal) *
                  (IsApproximate ? tuning::ApproximateLoss : 1) +
              tuning::RigidCost * Switches +
              tuning::ChanceDeviations * std::sqrt(2 * Switches) +
              penaltyOf(Data)),
      MostSlack(!May.Schedule   ? -1
                : IsApproximate ? Infinity
                                : tuning::RigidSlack) {}

double RuleContest::costOf(const Candidate &D) const {
  TriggerReport Report = countSwitches(D);
  // On a grid no time is loose, explained or not; and the grid has a price.
  if (D.Period > 0)
    Report.Loose = std::max(Report.Loose, Report.Spontaneous) + 1;
  return std::max(squaresOf(Data, D, Goal),
                  MostSlack == Infinity ? Allowed : 0) +
         penaltyOf(Data) * (Report.Loose + Report.Spontaneous + D.Rules.size() +
                            D.Surfaces.size() + countTimedRules(D) +
                            2 * countAstray(Data, D));
}

std::optional<Candidate> RuleContest::enter(const Candidate &Free) {
  std::optional<Candidate> Changed;
  size_t Timers = 0, Rules = 0;
  for (const Leaning *Leans :
       IsApproximate ? std::vector{&Soft}
                     : std::vector{&Sharp, &Timed, &Eager, &Blunt}) {
    if (Leans == &Eager && countSwitches(Best).Loose == 0 && Best.Period == 0)
      break;
    Candidate D = Free;
    RuleReport Found = findRules(Data, D, Goal.Weights, *Leans);
    if ((Leans == &Timed || Leans == &Eager) && countTimedRules(D) <= Timers &&
        D.Rules.size() >= Rules)
      continue;
    Timers = countTimedRules(D);
    Rules = D.Rules.size();
    Blur = Found.Blur;
    loosen(D, Found, MostSlack);
    bool IsRigid = false;
    if (TriggerReport Report = countSwitches(D);
        Report.Loose < Report.Switches) {
      Candidate Rigid = madeRigid(Data, D, Goal, Found);
      double Cost = squaresOf(Data, Rigid, Goal);
      HSYNTH_DEBUG(Triggers, "rigid triggers cost {:.1f}, of {:.1f} allowed",
                   Cost, Allowed);
      if (Cost <= Allowed + penaltyOf(Data) * Switches &&
          (Rigid.countStays() != Free.countStays() ||
           (Rigid.Modes.size() > Rigid.Locations && !Changed)))
        Changed = Rigid;
      IsRigid = Cost <= Allowed;
      if (IsRigid)
        D = std::move(Rigid);
    }
    if (!IsRigid)
      loosen(D, Found, -1);
    offer(std::move(D));
  }
  return Changed;
}

void RuleContest::enterPeriods(const Candidate &Free) {
  if (MostSlack < 0)
    return;
  for (auto Grid : findPeriods(Data, Free, Goal.Weights))
    if (auto Sampled = withPeriod(Data, Free, Goal, Allowed, Grid))
      offer(std::move(*Sampled));
}

bool RuleContest::enterSeams(const Candidate &Free) {
  std::optional<Candidate> D =
      MostSlack < 0 ? std::nullopt : withSeams(Data, Free, Goal);
  if (!D || !(squaresOf(Data, *D, Goal) <= Allowed))
    return false;
  offer(std::move(*D));
  return true;
}

/// Whether the rules of \p D watch the state, and explain all but a few
/// switches.
static bool isSettledByState(const DataSet &Data, const Candidate &D) {
  return countSwitches(D).explainsNearlyAll() && countTimedRules(D) == 0 &&
         std::ranges::any_of(D.Surfaces, [&](const ParametricMap &Surface) {
           return supportOf(planeOf(Surface, 1))[0] < Data.States;
         });
}

/// The stays of a free run of \p D without its resets, if those are rare. A
/// stay that is shorter than a step looks like a jump, until triggers show it.
static std::optional<Candidate> withoutRareResets(const DataSet &Data,
                                                  Candidate D) {
  if (!D.resetsRarely())
    return std::nullopt;
  for (SwitchingRule &Rule : D.Rules)
    if (Rule.Via != NoIndex)
      Rule.When.clear();
  if (!runFreely(Data, D))
    return std::nullopt;
  forgetTriggers(D);
  D.compact();
  return D;
}

TriggerReport learnTriggers(const DataSet &Data, Candidate &D,
                            const Freedom &May, bool IsApproximate) {
  forgetTriggers(D);
  RuleContest Contest(Data, D, May, IsApproximate);
  // Exact switches on a grid are no accident, so the grid comes first.
  bool IsExact =
      !IsApproximate && std::ranges::max(Data.Noise) < tuning::NearExact;
  if (IsExact)
    Contest.enterPeriods(D);
  bool HasSeams = Contest.enterSeams(D);
  if (HasSeams ? IsApproximate : !isSettledByState(Data, Contest.Best)) {
    // The stays of a free run may show better rules than the labels did.
    if (std::optional<Candidate> Changed = Contest.enter(D)) {
      forgetTriggers(*Changed);
      fitCandidate(Data, *Changed, Contest.Goal);
      Contest.enter(*Changed);
    }
  }
  if (auto Plain = IsApproximate || !May.Schedule
                       ? std::nullopt
                       : withoutRareResets(Data, Contest.Best);
      Plain && Contest.allows(*Plain))
    Contest.enter(*Plain);
  // A timer can stand in for a threshold that is looked at once a period.
  if (!IsExact && (countSwitches(Contest.Best).Loose > 0 ||
                   countTimedRules(Contest.Best) > 0))
    Contest.enterPeriods(D);
  D = std::move(Contest.Best);
  TriggerReport Report = countSwitches(D);
  Report.Blur = Contest.Blur;
  Report.Astray = countAstray(Data, D);
  return Report;
}

} // namespace hsynth::identify
