#include "Rigid.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cassert>
#include <cmath>

namespace hsynth::identify {

TriggerReport countSwitches(const Candidate &D) {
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

double squaresOf(const DataSet &Data, const Candidate &D,
                 const Objective &Goal) {
  State Squares = errorsOf(Data, D).Squares;
  double Sum = 0;
  for (size_t V = 0; V < Data.Variables; ++V)
    Sum += Squares[V] * Goal.Weights[V] * Goal.Weights[V];
  return Sum;
}

void pin(const DataSet &Data, const Candidate &D, Run &R, size_t S,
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
      double Least = tuning::RigidMiss / std::ranges::max(Goal.Weights);
      if (D.Surfaces[I].Kind == MapKind::Timer)
        Least *= tuning::TimerMissFactor;
      D.Surfaces[I].Stiffness = std::pow(std::max(Scatter[I], Least), -2);
      IsRigid &= Scatter[I] <= Least;
      Scatter[I] /= tuning::Stiffening;
    }
    Goal.Iterations = IsRigid ? tuning::RigidSteps : tuning::StageSteps;
    Goal.Tolerance = IsRigid ? tuning::RigidTolerance : tuning::StageTolerance;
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
      squaresOf(Data, D, Goal) + penaltyOf(Data) * (1 + countSwitches(D).Loose);
  Candidate Free = D;
  for (int Round = 0; Round < tuning::FreeRunRounds; ++Round) {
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

Candidate madeRigid(const DataSet &Data, Candidate Rigid, const Objective &Goal,
                    const RuleReport &Found) {
  assert(Found.Scatter.size() == Rigid.Surfaces.size());
  pinToInputSteps(Data, Rigid, Goal.Weights);
  connect(Data, Rigid);
  stiffen(Data, Rigid, Goal, Found.Scatter);
  conform(Data, Rigid, Goal, Found.Scatter);
  return Rigid;
}

} // namespace hsynth::identify
