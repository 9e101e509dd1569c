// Finds rules, and fits them together with the flows; see Triggers.h.

#include "Rules.h"

#include "Planes.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>

namespace hsynth::identify {

/// A rigid surface is missed by about this share of the noise.
static constexpr double RigidMiss = 1e-4;
/// Each stage of the fit asks for a miss this many times smaller.
static constexpr double Stiffening = 30;
/// So many deviations of the cost of rigid switches are put down to chance.
static constexpr double ChanceDeviations = 6;
/// An approximation may have this many times the squared errors in a free run,
/// since free switching times absorb what its flows lack.
static constexpr double ApproximateLoss = 4;
/// Switching times that miss by more than this many blurs cannot be rigid.
static constexpr double RigidSlack = 4;
static constexpr int FreeRunRounds = 4;
/// Rules are sought with these leanings: sharp and averse to timers, open to
/// timers, eager for them, and blunt. Blur is an upper estimate, so its share
/// can be small.
static constexpr Leaning Sharp{1.5, 1.0 / 32}, Timed{0, 1.0 / 32},
    Eager{-2, 1.0 / 32}, Blunt{1.5, 1};
/// Those of an approximation, which has no sharp switches.
static constexpr Leaning Soft{0.5, 1, /*IsSoft=*/true};
/// What a rigid switch may cost on average; 1 if its trigger is the whole
/// truth.
static constexpr double RigidCost = 3;

void forgetTriggers(Candidate &D) {
  for (Run &R : D.Runs)
    for (Stay &S : R.Stays)
      S = {S.Location, S.Via, S.First, S.Start, std::move(S.Entry)};
  D = {std::move(D.Maps), D.Locations, std::move(D.Runs)};
}

static TriggerReport reportOn(const Candidate &D) {
  TriggerReport Report;
  for (const Run &R : D.Runs) {
    for (const Stay &S : std::span(R.Stays).subspan(1)) {
      ++Report.Switches;
      Report.Spontaneous += D.Rules[S.Rule].When.empty();
      Report.Loose += S.Crosses == NoIndex && !S.IsPinned;
    }
  }
  return Report;
}

/// The weighted squares of the errors alone.
static double squaresOf(const DataSet &Data, const Candidate &D,
                        const Objective &Goal) {
  State Squares = errorsOf(Data, D).Squares;
  double Sum = 0;
  for (size_t V = 0; V < Data.Variables; ++V)
    Sum += Squares[V] * Goal.Weights[V] * Goal.Weights[V];
  return Sum;
}

/// Starts stay \p S of \p R at \p Time for good, if its neighbours allow it.
static void pin(const DataSet &Data, const Candidate &D, Run &R, size_t S,
                double Time) {
  Stay &Here = R.Stays[S];
  Span Around{R.Stays[S - 1].First, R.samplesOf(S).End};
  size_t First = Data.firstFrom(Time - Resolution, Around);
  if (First < R.Range.End && Data.Times[First] < Time + Resolution)
    Time = Data.Times[First];
  if (Time < R.Stays[S - 1].Start || Time > R.endOf(Data, S))
    return;
  if (Here.Via == NoIndex || D.Maps[Here.Via].Kind != MapKind::Reset)
    Here.First = First;
  else if (Time < Data.Times[Here.First - 1] || Time > Data.Times[Here.First])
    return;
  Here.Start = Time;
  Here.Crosses = NoIndex;
  Here.IsPinned = true;
}

/// Pins the switches at which an input steps across their surface.
static void pinToInputSteps(const DataSet &Data, Candidate &D,
                            const State &Weights) {
  if (std::ranges::count(Data.Holds, InputHold::Step) == 0)
    return;
  for (const Course &C : coursesOf(Data, D, Weights)) {
    Run &R = D.Runs[C.Run];
    if (!C.Switches || R.Stays[C.Stay + 1].Crosses == NoIndex)
      continue;
    Stay &Next = R.Stays[C.Stay + 1];
    double Dwell = C.entryInto(regionOf(D, D.Rules[Next.Rule]));
    for (size_t I = 1; I < C.countNodes(); ++I)
      if (C.node(I)[Data.Width] == Dwell && C.node(I - 1)[Data.Width] == Dwell)
        pin(Data, D, R, C.Stay + 1, R.Stays[C.Stay].Start + Dwell);
    // The miss of a surface jumps at a step, and no fit gets across that.
    double Reach = tuning::StepClearance * C.Blur;
    const double *Before =
                     Data.at(Data.sampleAt(Next.Start - Reach, Next.First)),
                 *After =
                     Data.at(Data.sampleAt(Next.Start + Reach, Next.First));
    for (size_t J = Data.States; J < Data.Width && Next.Crosses != NoIndex; ++J)
      if (Data.Holds[J - Data.States] == InputHold::Step &&
          Before[J] != After[J] && D.Surfaces[Next.Crosses].entry(0, J) != 0)
        Next.Crosses = NoIndex;
  }
}

/// Fits \p D while the misses of its surfaces, of about \p Scatter, vanish.
static void stiffen(const DataSet &Data, Candidate &D, Objective Goal,
                    State Scatter) {
  for (bool IsRigid = false; !IsRigid;) {
    IsRigid = true;
    for (size_t I = 0; I < D.Surfaces.size(); ++I) {
      double Least = RigidMiss / std::ranges::max(Goal.Weights);
      if (D.Surfaces[I].Kind == MapKind::Timer)
        Least *= 100;
      D.Surfaces[I].Stiffness = std::pow(std::max(Scatter[I], Least), -2);
      IsRigid &= Scatter[I] <= Least;
      Scatter[I] /= Stiffening;
    }
    Goal.Iterations = IsRigid ? 15 : 4;
    Goal.Tolerance = IsRigid ? 1e-5 : 1e-3;
    fitCandidate(Data, D, Goal);
  }
  connect(Data, D);
}

static bool haveSameStays(const Candidate &A, const Candidate &B) {
  return std::ranges::equal(A.Runs, B.Runs, [](const Run &X, const Run &Y) {
    return std::ranges::equal(
        X.Stays, Y.Stays, [](const Stay &S, const Stay &T) {
          return S.Mode == T.Mode && S.Crosses == T.Crosses &&
                 (!S.IsPinned || std::abs(S.Start - T.Start) < 1e-3);
        });
  });
}

/// Adopts the stays of the free run while that costs little. This finds brief
/// stays that the labels missed, and drops those that they invented.
static void conform(const DataSet &Data, Candidate &D, const Objective &Goal,
                    const State &Scatter) {
  double Least =
      squaresOf(Data, D, Goal) + penaltyOf(Data) * (1 + reportOn(D).Loose);
  Candidate Free = D;
  for (int Round = 0; Round < FreeRunRounds; ++Round) {
    Candidate Before = Free;
    if (!runFreely(Data, Free) || haveSameStays(Free, Before))
      return;
    stiffen(Data, Free, Goal, Scatter);
    double Cost = squaresOf(Data, Free, Goal);
    HSYNTH_DEBUG(Triggers,
                 "the free run has {} stays and costs {:.1f} of {:.1f}",
                 Free.countStays(), Cost, Least);
    if (Cost < Least) {
      Least = Cost + penaltyOf(Data);
      D = Free;
    }
  }
}

/// Frees the switches of \p D that cross a surface with more than \p Slack.
static void loosen(Candidate &D, const RuleReport &Found, double Slack) {
  for (Run &R : D.Runs)
    for (Stay &S : R.Stays)
      if (S.Crosses != NoIndex && Found.Slacks[S.Crosses] > Slack)
        S.Crosses = NoIndex;
}

/// \p Rigid with its switches tied to their surfaces.
static Candidate madeRigid(const DataSet &Data, Candidate Rigid,
                           const Objective &Goal, const RuleReport &Found) {
  pinToInputSteps(Data, Rigid, Goal.Weights);
  connect(Data, Rigid);
  stiffen(Data, Rigid, Goal, Found.Scatter);
  conform(Data, Rigid, Goal, Found.Scatter);
  return Rigid;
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
  /// Finds rules for the stays of \p Free and fits them. Returns the rigid fit,
  /// if it is nearly good enough and has other stays.
  std::optional<Candidate> enter(const Candidate &Free);
  void enterPeriods(const Candidate &Free);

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
      IsApproximate(IsApproximate),
      Switches(Free.countStays() - Free.Runs.size()),
      Allowed(squaresOf(Data, Free, Goal) *
                  (IsApproximate ? ApproximateLoss : 1) +
              RigidCost * Switches +
              ChanceDeviations * std::sqrt(2 * Switches) + penaltyOf(Data)),
      MostSlack(!May.Schedule   ? -1
                : IsApproximate ? Infinity
                                : RigidSlack) {}

double RuleContest::costOf(const Candidate &D) const {
  TriggerReport Report = reportOn(D);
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
  size_t Timers = 0;
  for (const Leaning *Leans :
       IsApproximate ? std::vector{&Soft}
                     : std::vector{&Sharp, &Timed, &Eager, &Blunt}) {
    if (Leans == &Eager && reportOn(Best).Loose == 0 && Best.Period == 0)
      break;
    Candidate D = Free;
    RuleReport Found = findRules(Data, D, Goal.Weights, *Leans);
    if ((Leans == &Timed || Leans == &Eager) && countTimedRules(D) <= Timers)
      continue;
    Timers = countTimedRules(D);
    Blur = Found.Blur;
    loosen(D, Found, MostSlack);
    bool IsRigid = false;
    if (TriggerReport Report = reportOn(D); Report.Loose < Report.Switches) {
      Candidate Rigid = madeRigid(Data, D, Goal, Found);
      double Cost = squaresOf(Data, Rigid, Goal);
      HSYNTH_DEBUG(Triggers, "rigid triggers cost {:.1f}, of {:.1f} allowed",
                   Cost, Allowed);
      if (Cost <= Allowed + penaltyOf(Data) * Switches &&
          Rigid.countStays() != Free.countStays())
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

/// Whether the rules of \p D watch the state, and explain all but a few
/// switches.
static bool isSettledByState(const DataSet &Data, const Candidate &D) {
  TriggerReport Report = reportOn(D);
  return Report.Spontaneous <= tuning::RareShare * Report.Switches &&
         countTimedRules(D) == 0 &&
         std::ranges::any_of(D.Surfaces, [&](const ParametricMap &Surface) {
           return supportOf(planeOf(Surface, 1))[0] < Data.States;
         });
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
  if (!isSettledByState(Data, Contest.Best)) {
    // The stays of a free run may show better rules than the labels did.
    if (std::optional<Candidate> Changed = Contest.enter(D)) {
      forgetTriggers(*Changed);
      fitCandidate(Data, *Changed, Contest.Goal);
      Contest.enter(*Changed);
    }
  }
  // A timer can stand in for a threshold that is looked at once a period.
  if (!IsExact &&
      (reportOn(Contest.Best).Loose > 0 || countTimedRules(Contest.Best) > 0))
    Contest.enterPeriods(D);
  D = std::move(Contest.Best);
  TriggerReport Report = reportOn(D);
  Report.Blur = Contest.Blur;
  Report.Astray = countAstray(Data, D);
  return Report;
}

} // namespace hsynth::identify
