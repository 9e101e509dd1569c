#include "hsynth/Analysis/Lateness.h"

#include "../HalfSpaces.h"
#include "hsynth/Flow/ConvexSet.h"
#include "hsynth/Flow/Walk.h"

#include <cmath>
#include <numeric>

namespace hsynth {

/// A switch may be late by so many times the band by which it may be early, and
/// by so many standard errors of its threshold.
static constexpr double LateBands = 2, LateErrors = 3;
/// How many transitions in one instant the timely model has a shortcut for.
static constexpr size_t LongestShortcut = 3;

bool mayBeLate(const Automaton &Model, const Transition &Edge) {
  ConvexSet Invariant = ConvexSet::invariantOf(Model.Locations[Edge.Source]);
  return Edge.Cause &&
         std::ranges::none_of(Edge.Cause->Conditions, [&](const HalfSpace &H) {
           return boundAlong(Invariant, opposite(H)).has_value();
         });
}

/// The affine \p Second after the affine \p First.
static AffineMap composeResets(const AffineMap &First, const AffineMap &Second,
                               size_t Inputs) {
  size_t States = First.B.size();
  AffineMap Both{Matrix(States, State(States)), Second.B, Second.Gains};
  if (!First.Gains.empty())
    Both.Gains.resize(States, State(Inputs));
  for (size_t I = 0; I < States; ++I)
    for (size_t K = 0; K < States; ++K) {
      double Weight = Second.A[I][K];
      Both.B[I] += Weight * First.B[K];
      for (size_t J = 0; J < States; ++J)
        Both.A[I][J] += Weight * First.A[K][J];
      for (size_t U = 0; U < Inputs && !First.Gains.empty(); ++U)
        Both.Gains[I][U] += Weight * First.Gains[K][U];
    }
  return Both;
}

/// \p First and at once \p Second, which has a trigger.
static Transition shortcutOf(Transition First, const Transition &Second,
                             size_t Inputs) {
  size_t Size = First.Guard.Lower.size() + Inputs;
  auto Append = [&](std::vector<HalfSpace> &To, const ConvexSet &Set) {
    for (HalfSpace &H : halfSpacesOf(
             First.Reset ? Set.preimage(*First.Reset, Size) : Set, Size))
      To.push_back(std::move(H));
  };
  Append(First.HalfSpaces, ConvexSet::guardOf(Second));
  if (First.Cause) {
    Append(First.Cause->Conditions, ConvexSet(Second.Cause->Conditions));
    First.Cause->StandardErrors.clear();
  }
  if (Second.Reset)
    First.Reset = First.Reset
                      ? composeResets(*First.Reset, *Second.Reset, Inputs)
                      : Second.Reset;
  First.Target = Second.Target;
  return First;
}

LatenessJudge::LatenessJudge(const Automaton &Model)
    : Model(Model), Limits(Model.Transitions.size()) {
  if (std::ranges::any_of(Model.Transitions, [](const Transition &T) {
        return T.Reset && !T.Reset->Terms.empty();
      }))
    return;
  for (size_t Edge = 0; Edge < Limits.size(); ++Edge) {
    const Transition &T = Model.Transitions[Edge];
    if (!mayBeLate(Model, T) || T.Cause->Conditions.size() > 1 ||
        T.Cause->Period > 0)
      continue;
    const HalfSpace &Condition = T.Cause->Conditions.front();
    std::optional<double> Early = boundAlong(ConvexSet::guardOf(T), Condition);
    if (!Early)
      continue;
    HalfSpace &Limit = Limits[Edge].emplace(opposite(Condition));
    Limit.Bound += LateBands * std::abs(*Early - Condition.Bound) +
                   reachOf(Limit.Normal, Model.Epsilons);
    for (double Error : T.Cause->StandardErrors)
      Limit.Bound += LateErrors * Error;
  }
  if (std::ranges::none_of(Limits, &std::optional<HalfSpace>::has_value))
    return;
  if (Model.Inputs.empty())
    allowForExecutions();
  buildTimelyModel();
}

/// A new run may be as late as the model's own.
void LatenessJudge::allowForExecutions() {
  Walker Along(Model);
  for (const Execution &Run : Model.Executions) {
    double Entered = Run.Start;
    Along.walk(Run, {}, [&](const WalkStop &Stop) {
      for (size_t Edge = 0; Edge < Limits.size() && Stop.Time > Entered; ++Edge)
        if (std::optional<HalfSpace> &Limit = Limits[Edge];
            Limit && Model.Transitions[Edge].Source == Stop.Location)
          Limit->Bound =
              std::max(Limit->Bound,
                       std::inner_product(Stop.Point.begin(), Stop.Point.end(),
                                          Limit->Normal.begin(), 0.0));
      Entered = Stop.Time;
      return true;
    });
  }
}

void LatenessJudge::buildTimelyModel() {
  Automaton &A = Timely.emplace(Model);
  std::vector<bool> IsNarrowed(A.Locations.size());
  for (size_t Edge = 0; Edge < Limits.size(); ++Edge)
    if (Limits[Edge]) {
      uint32_t Source = Model.Transitions[Edge].Source;
      A.Locations[Source].HalfSpaces.push_back(*Limits[Edge]);
      IsNarrowed[Source] = true;
    }
  // Of the triggers that hold, the first is taken, so the longest come first.
  std::vector<Transition> Shorter = Model.Transitions;
  for (size_t Length = 2; Length <= LongestShortcut; ++Length) {
    std::vector<Transition> Longer;
    for (const Transition &First : Shorter)
      for (const Transition &Second : Model.Transitions)
        if (Second.Source == First.Target && IsNarrowed[First.Target] &&
            Second.Cause &&
            (First.Source != Second.Target || First.Reset || Second.Reset))
          Longer.push_back(shortcutOf(First, Second, Model.Inputs.size()));
    A.Transitions.insert(A.Transitions.begin(), Longer.begin(), Longer.end());
    Shorter = std::move(Longer);
  }
  auto Added = static_cast<int32_t>(A.Transitions.size() - Limits.size());
  for (Execution &Run : A.Executions)
    for (size_t K = 1; K < Run.Steps.size(); ++K)
      Run.Steps[K].Via =
          Added + Model.transitionBetween(Run.Steps[K - 1], Run.Steps[K]);
}

std::optional<Violation>
LatenessJudge::findOverdue(const Trace &Samples, const Execution &Run) const {
  std::optional<Violation> Overdue;
  double Entered = Run.Start;
  auto Visit = [&](const WalkStop &Stop) {
    if (Stop.Is == WalkStop::Entry)
      Entered = Stop.Time;
    for (size_t Edge = 0; Edge < Limits.size() && Stop.Time > Entered; ++Edge) {
      const Transition &T = Model.Transitions[Edge];
      if (!Limits[Edge] || T.Source != Stop.Location)
        continue;
      auto [Normal, Bound] = *Limits[Edge];
      double Value = std::inner_product(Normal.begin(), Normal.end(),
                                        Stop.PointBefore.begin(), 0.0);
      if (Value <= Bound)
        continue;
      double Threshold = -T.Cause->Conditions.front().Bound;
      Overdue = {.What = Violation::Kind::Overdue,
                 .Time = Stop.Time,
                 .Location = T.Source,
                 .Target = T.Target,
                 .Value = Value,
                 .Reference = Threshold,
                 .Margin = Value - Threshold,
                 .Normal = std::move(Normal)};
      return false;
    }
    return true;
  };
  Walker(Model).walk(Run, InputSignals(Samples, Model.Inputs), Visit);
  return Overdue;
}

std::optional<Violation> LatenessJudge::judge(const Trace &Samples,
                                              const Membership &Found,
                                              MembershipOptions Options) const {
  if (!Timely)
    return std::nullopt;
  std::optional<Violation> Overdue = findOverdue(Samples, *Found.Witness);
  for (size_t I = 0; I < Found.Resumed.size() && !Overdue; ++I)
    Overdue = findOverdue(Samples, Found.Resumed[I]);
  Options.FindDeparture = false;
  if (Overdue && findExecution(*Timely, Samples, Options).Captured)
    return std::nullopt;
  return Overdue;
}

} // namespace hsynth
