#include "hsynth/IR/Verifier.h"

#include "VerifierBase.h"
#include "hsynth/Support/Limits.h"

#include <algorithm>
#include <cmath>
#include <unordered_set>

namespace hsynth {
namespace {

/// Checks the stages up to the solution, each relying on those before it.
class StageVerifier : VerifierBase {
public:
  using VerifierBase::VerifierBase;

  void run(bool WithSamples) {
    checkVariables();
    checkConstraints();
    checkTraces(WithSamples);
    if (!M.Breakpoints.empty())
      checkBreakpoints();
    if (M.Shapes)
      checkDynamics(*M.Shapes);
    if (!M.Schedules.empty() || !M.Locations.empty())
      checkSchedules();
    if (M.Rows)
      checkPolyhedron(*M.Rows);
    if (M.Point)
      checkSolution(*M.Point);
  }

private:
  void checkVariables();
  void checkConstraints();
  void checkTraces(bool WithSamples);
  void checkColumn(const Trace &T, const std::vector<double> &Column);
  void checkSamples(const Trace &T);
  void checkBreakpoints();
  void checkShape(const MapShape &Shape, bool IsReset);
  void checkDynamics(const Dynamics &D);
  void checkEntry(const Step *Before, const Step &S);
  void checkSchedules();
  void checkEnds(const Trace &T, const Schedule &Steps,
                 const std::vector<uint32_t> &Ends);
  void checkPolyhedron(const Polyhedron &P);
  void checkOffset(const State &B, const MapShape *Shape,
                   std::string_view What);
  void checkSolution(const Solution &S);

  size_t countJumps() const { return M.Shapes ? M.Shapes->Jumps.size() : 0; }
};

} // namespace

void StageVerifier::checkVariables() {
  if (Width == 0)
    throw broken("there are no variables");
  if (Width > limits::Variables)
    throw broken("{} variables are more than the limit of {}", Width,
                 limits::Variables);
  std::unordered_set<std::string_view> Seen;
  for (size_t V = 0; V < Width; ++V) {
    Here = {Place::Variable, V};
    if (M.Variables[V].empty())
      throw broken("a variable has an empty name");
    if (!Seen.insert(M.Variables[V]).second)
      throw broken("two variables are named '{}'", M.Variables[V]);
  }
  for (size_t V = Width; V < PointNames.size(); ++V) {
    bool IsHidden = V < States;
    Here = IsHidden ? Place{Place::Hidden, V - Width}
                    : Place{Place::Input, V - States};
    std::string_view What = IsHidden ? "a hidden state" : "an input";
    if (V == limits::Variables)
      throw broken("{} variables, hidden states and inputs are more than the "
                   "limit of {}",
                   PointNames.size(), limits::Variables);
    if (PointNames[V].empty())
      throw broken("{} has an empty name", What);
    if (!Seen.insert(PointNames[V]).second)
      throw broken("{} cannot be named '{}', which is taken", What,
                   PointNames[V]);
    if (IsHidden && !M.Model)
      throw broken("hidden states need an automaton");
  }
}

void StageVerifier::checkConstraints() {
  for (size_t I = 0; I < M.Constraints.size(); ++I) {
    Here = {Place::Constraint, I};
    const Constraint &C = M.Constraints[I];
    if (C.Terms.empty())
      throw broken("a constraint must mention a slope");
    bool IsFinite = std::isfinite(C.Bound);
    for (const Constraint::Term &T : C.Terms) {
      checkIndex(T.Variable, Width, "variable");
      IsFinite &= std::isfinite(T.Coefficient);
    }
    if (!IsFinite)
      throw broken("a constraint has a number that is not finite");
  }
}

void StageVerifier::checkTraces(bool WithSamples) {
  std::unordered_set<std::string_view> Seen;
  size_t Samples = 0;
  for (size_t I = 0; I < M.Traces.size(); ++I) {
    Here = {Place::Trace, I};
    const Trace &T = M.Traces[I];
    if (T.size() == 0)
      throw broken("the trace '{}' has no samples", T.Name);
    Samples += T.size();
    if (Samples > limits::Samples)
      throw broken("there are more samples than the limit of {}",
                   limits::Samples);
    checkCount(T.Values.size(), Width, "variables in a trace");
    for (const std::vector<double> &Column : T.Values)
      checkCount(Column.size(), T.size(), "values of a variable");
    checkCount(T.Inputs.size(), M.Inputs.size(), "inputs in a trace");
    for (const std::vector<double> &Column : T.Inputs)
      checkCount(Column.size(), T.size(), "values of an input");
    if (T.Epoch && !std::isfinite(*T.Epoch))
      throw broken("the epoch of the trace '{}' is not finite", T.Name);
    if (!WithSamples)
      continue;
    if (!Seen.insert(T.Name).second)
      throw broken("two traces are named '{}'", T.Name);
    checkSamples(T);
  }
}

void StageVerifier::checkColumn(const Trace &T,
                                const std::vector<double> &Column) {
  bool MayBeEmpty = &Column != &T.Times;
  for (size_t K = 0; K < Column.size(); ++K) {
    if (std::abs(Column[K]) <= limits::Magnitude ||
        (MayBeEmpty && std::isnan(Column[K])))
      continue;
    Here.Item = K;
    throw broken("the trace '{}' has the number {}; the limit is {} in size",
                 T.Name, Column[K], limits::Magnitude);
  }
}

void StageVerifier::checkSamples(const Trace &T) {
  for (const std::vector<double> &Column : T.Values)
    checkColumn(T, Column);
  for (size_t U = 0; U < T.Inputs.size(); ++U) {
    checkColumn(T, T.Inputs[U]);
    if (std::ranges::all_of(T.Inputs[U],
                            [](double X) { return std::isnan(X); }))
      throw broken("the input '{}' has no value in the trace '{}'", M.Inputs[U],
                   T.Name);
  }
  checkColumn(T, T.Times);
  for (size_t K = 1; K < T.size(); ++K) {
    if (T.Times[K] >= T.Times[K - 1])
      continue;
    Here.Item = K;
    throw broken("time goes back from {} to {} in the trace '{}'",
                 T.Times[K - 1], T.Times[K], T.Name);
  }
}

void StageVerifier::checkBreakpoints() {
  Here = {Place::Breakpoints};
  checkCount(M.Breakpoints.size(), M.Traces.size(), "lists of breakpoints");
  for (size_t I = 0; I < M.Traces.size(); ++I) {
    Here.Index = I;
    const std::vector<uint32_t> &Kept = M.Breakpoints[I];
    const Trace &T = M.Traces[I];
    if (Kept.empty() || Kept.front() != 0 || Kept.back() != T.size() - 1)
      throw broken("the breakpoints of '{}' must run from sample 0 to {}",
                   T.Name, T.size() - 1);
    for (size_t K = 1; K < Kept.size(); ++K)
      if (Kept[K] <= Kept[K - 1])
        throw broken("breakpoints must increase, but {} follows {}", Kept[K],
                     Kept[K - 1]);
  }
}

void StageVerifier::checkShape(const MapShape &Shape, bool IsReset) {
  checkMatrix(Shape.A, Width, IsReset, IsReset ? "the reset" : "the flow");
  checkCount(Shape.Offset.size(), Width, "offsets");
}

void StageVerifier::checkDynamics(const Dynamics &D) {
  Here = {Place::Dynamics};
  if (M.Schedules.empty())
    throw broken("dynamics need schedules");
  checkCount(D.Flows.size(), M.Locations.size(), "flows");
  for (size_t I = 0; I < D.Flows.size(); ++I) {
    Here = {Place::FlowShape, I};
    checkShape(D.Flows[I], /*IsReset=*/false);
  }
  for (size_t I = 0; I < D.Jumps.size(); ++I) {
    Here = {Place::Jump, I};
    checkIndex(D.Jumps[I].Source, M.Locations.size(), "location");
    checkIndex(D.Jumps[I].Target, M.Locations.size(), "location");
    checkShape(D.Jumps[I].Reset, /*IsReset=*/true);
  }
}

void StageVerifier::checkEntry(const Step *Before, const Step &S) {
  if (S.Via == NoIndex) {
    if (Before && Before->Location == S.Location)
      throw broken("two steps in a row are in '{}' with no jump between them",
                   M.Locations[S.Location]);
    return;
  }
  if (!Before)
    throw broken("the first step cannot be entered by a jump");
  checkIndex(S.Via, countJumps(), "jump");
  const Jump &J = M.Shapes->Jumps[S.Via];
  if (J.Source != Before->Location || J.Target != S.Location)
    throw broken("jump {} leads from '{}' to '{}', not from '{}' to '{}'",
                 S.Via, M.Locations[J.Source], M.Locations[J.Target],
                 M.Locations[Before->Location], M.Locations[S.Location]);
}

void StageVerifier::checkSchedules() {
  Here = {Place::Schedule};
  checkCount(M.Schedules.size(), M.Traces.size(), "schedules");
  checkLocationNames(M.Locations);
  std::vector<bool> Visited(M.Locations.size()), Taken(countJumps());
  for (size_t I = 0; I < M.Traces.size(); ++I) {
    Here = {Place::Schedule, I};
    const Trace &T = M.Traces[I];
    const Schedule &Steps = M.Schedules[I];
    if (Steps.empty())
      throw broken("the trace '{}' has no schedule", T.Name);
    double Now = T.Times.front();
    for (size_t K = 0; K < Steps.size(); ++K) {
      Here.Item = K;
      const Step &S = Steps[K];
      checkIndex(S.Location, M.Locations.size(), "location");
      checkEntry(K ? &Steps[K - 1] : nullptr, S);
      if (!(S.Until >= Now))
        throw broken("a step ends at {}, before it begins at {}", S.Until, Now);
      Now = S.Until;
      Visited[S.Location] = true;
      if (S.Via != NoIndex)
        Taken[S.Via] = true;
    }
    if (Now != T.Times.back())
      throw broken("the schedule ends at {}, but the trace '{}' at {}", Now,
                   T.Name, T.Times.back());
  }
  Here = {Place::Schedule};
  for (size_t L = 0; L < Visited.size(); ++L)
    if (!Visited[L])
      throw broken("no schedule visits '{}'", M.Locations[L]);
  for (size_t J = 0; J < Taken.size(); ++J) {
    Here = {Place::Jump, J};
    if (!Taken[J])
      throw broken("no schedule takes jump {}", J);
  }
}

void StageVerifier::checkEnds(const Trace &T, const Schedule &Steps,
                              const std::vector<uint32_t> &Ends) {
  checkCount(Ends.size(), Steps.size(), "ends, one per step");
  if (Ends.back() != T.size())
    throw broken("the last end must be {}, the number of samples", T.size());
  for (size_t S = 0; S < Steps.size(); ++S) {
    uint32_t Begin = S ? Ends[S - 1] : 0;
    if (Ends[S] < Begin || Ends[S] > T.size())
      throw broken("the end {} is out of order", Ends[S]);
    if (Begin == Ends[S])
      continue;
    double From = S ? Steps[S - 1].Until : T.Times.front();
    for (uint32_t K : {Begin, Ends[S] - 1})
      if (T.Times[K] < From || T.Times[K] > Steps[S].Until)
        throw broken(
            "sample {}, at time {}, is given to the step from {} to {}", K,
            T.Times[K], From, Steps[S].Until);
  }
}

void StageVerifier::checkPolyhedron(const Polyhedron &P) {
  Here = {Place::Polyhedron};
  if (M.Schedules.empty())
    throw broken("a polyhedron needs schedules");
  checkCount(P.Ends.size(), M.Traces.size(), "lists of ends");
  try {
    for (size_t I = 0; I < M.Traces.size(); ++I) {
      Here = {Place::Ends, I};
      checkEnds(M.Traces[I], M.Schedules[I], P.Ends[I]);
    }
  } catch (Error &Stale) {
    throw std::move(Stale).note("after editing a schedule, delete the "
                                "polyhedron and all that follows it");
  }
}

void StageVerifier::checkOffset(const State &B, const MapShape *Shape,
                                std::string_view What) {
  checkState(B, What);
  for (size_t V = 0; Shape && V < Width; ++V)
    if (!Shape->Offset[V] && B[V] != 0)
      throw broken("{} is {} for '{}', which the dynamics fix at 0", What, B[V],
                   M.Variables[V]);
}

void StageVerifier::checkSolution(const Solution &S) {
  Here = {Place::Solution};
  if (!M.Rows)
    throw broken("a solution needs a polyhedron");
  checkCount(S.Flows.size(), M.Locations.size(), "flows");
  checkCount(S.Resets.size(), countJumps(), "resets");
  checkCount(S.Initials.size(), M.Traces.size(), "initial states");
  for (size_t L = 0; L < S.Flows.size(); ++L)
    checkOffset(S.Flows[L], M.Shapes ? &M.Shapes->Flows[L] : nullptr,
                fmt::format("the flow of '{}'", M.Locations[L]));
  for (size_t J = 0; J < S.Resets.size(); ++J)
    checkOffset(S.Resets[J], &M.Shapes->Jumps[J].Reset,
                fmt::format("the reset of jump {}", J));
  for (const State &Initial : S.Initials)
    checkState(Initial, "each initial state");
  checkEpsilons(S.Epsilons, /*MayBeInfinite=*/false);
  for (const SampleRef &Ref : S.Binding) {
    checkIndex(Ref.TraceIndex, M.Traces.size(), "trace");
    checkIndex(Ref.Sample, M.Traces[Ref.TraceIndex].size(), "sample");
    checkIndex(Ref.Variable, Width, "variable");
  }
}

void verify(const Module &M, const Locator &Locate) {
  StageVerifier(M, Locate).run(/*WithSamples=*/true);
  verifyModel(M, Locate);
}

void verifyStructure(const Module &M, const Locator &Locate) {
  StageVerifier(M, Locate).run(/*WithSamples=*/false);
  verifyModel(M, Locate);
}

} // namespace hsynth
