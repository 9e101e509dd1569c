// Finds rules, and fits them together with the flows; see Triggers.h.

#include "Rules.h"

#include "hsynth/Support/DebugLog.h"

#include <cmath>

namespace hsynth::identify {

/// A rigid surface is missed by about this share of the noise.
static constexpr double RigidMiss = 1e-4;
/// Each stage of the fit asks for a miss this many times smaller.
static constexpr double Stiffening = 30;
/// Tying a switch to its surface costs 1 on average. So many deviations more
/// are still put down to chance.
static constexpr double ChanceDeviations = 6;
/// An approximation may have this many times the squared errors in a free run,
/// since free switching times absorb what its flows lack.
static constexpr double ApproximateLoss = 4;
/// Switching times that miss by more than this many blurs cannot be rigid.
static constexpr double RigidSlack = 4;
static constexpr int FreeRunRounds = 4;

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
    double Dwell = C.entryInto(regionOf(D, D.Rules[R.Stays[C.Stay + 1].Rule]));
    for (size_t I = 1; I < C.countNodes(); ++I)
      if (C.node(I)[Data.Width] == Dwell && C.node(I - 1)[Data.Width] == Dwell)
        pin(Data, D, R, C.Stay + 1, R.Stays[C.Stay].Start + Dwell);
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

/// Makes the rules of \p D rigid, if the errors stay within \p Allowed.
static bool makeRigid(const DataSet &Data, Candidate &D, const Objective &Goal,
                      const RuleReport &Found, double Allowed) {
  Candidate Rigid = D;
  pinToInputSteps(Data, Rigid, Goal.Weights);
  connect(Data, Rigid);
  stiffen(Data, Rigid, Goal, Found.Scatter);
  conform(Data, Rigid, Goal, Found.Scatter);
  double Cost = squaresOf(Data, Rigid, Goal);
  HSYNTH_DEBUG(Triggers, "rigid triggers cost {:.1f}, of {:.1f} allowed", Cost,
               Allowed);
  if (!(Cost <= Allowed))
    return false;
  D = std::move(Rigid);
  return true;
}

/// \p D with rules that are looked at once a period, if its switches allow it.
static std::optional<Candidate> withPeriod(const DataSet &Data, Candidate D,
                                           const Objective &Goal,
                                           double Allowed) {
  auto Grid = findPeriod(Data, D, Goal.Weights);
  if (!Grid)
    return std::nullopt;
  std::tie(D.Period, D.Phase) = *Grid;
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
  loosen(D, findRules(Data, D, Goal.Weights), -1);
  return D;
}

TriggerReport learnTriggers(const DataSet &Data, Candidate &D,
                            const Freedom &May, bool IsApproximate) {
  forgetTriggers(D);
  Objective Goal = likelihoodOf(Data, D, May);
  const Candidate Free = D;
  RuleReport Found = findRules(Data, D, Goal.Weights);
  double Switches = D.countStays() - D.Runs.size();
  if (Switches == 0 || !May.Schedule) {
    loosen(D, Found, -1);
    return reportOn(D);
  }
  double Cost = squaresOf(Data, D, Goal);
  double Allowed = Cost + Switches +
                   ChanceDeviations * std::sqrt(2 * Switches) + penaltyOf(Data);
  if (IsApproximate)
    Allowed = std::max(Allowed, ApproximateLoss * Cost);
  else
    loosen(D, Found, RigidSlack);
  if (reportOn(D).Loose == Switches ||
      !makeRigid(Data, D, Goal, Found, Allowed))
    loosen(D, Found, -1);
  TriggerReport Report = reportOn(D);
  if (Report.Loose > D.Runs.size() || Report.Spontaneous > 0 ||
      Report.Loose == Switches)
    if (auto Sampled = withPeriod(Data, Free, Goal, Allowed))
      if (reportOn(*Sampled).Spontaneous <=
          Report.Spontaneous + 0.05 * Switches)
        D = std::move(*Sampled);
  return reportOn(D);
}

} // namespace hsynth::identify
