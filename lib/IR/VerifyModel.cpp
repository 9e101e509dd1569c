#include "VerifierBase.h"

#include "hsynth/Support/Numbers.h"

#include <cmath>
#include <numeric>
#include <set>

namespace hsynth {
namespace {

/// The highest degree of a polynomial term, which bounds the work of
/// evaluating or printing one.
constexpr uint64_t HighestDegree = 32;

class ModelVerifier : VerifierBase {
public:
  using VerifierBase::VerifierBase;

  void checkAutomaton(const Automaton &A);
  void checkFamily(const Family &F);

private:
  void checkMap(const AffineMap &Map, bool IsReset, std::string_view What);
  void checkTerm(const PolynomialTerm &Term, std::string_view What);
  void checkErrors(const State &Errors, size_t Count, std::string_view What);
  void checkHalfSpaces(const std::vector<HalfSpace> &List,
                       std::string_view What);
  void checkTrigger(const Trigger &T, std::string_view What);
  void checkInputs(const Automaton &A);
  void checkFit(const Automaton &A);
  void checkExecution(const Automaton &A, const Execution &E);

  /// [source * locations + target]: whether a transition joins them.
  std::vector<bool> Joined;
};

} // namespace

void ModelVerifier::checkMap(const AffineMap &Map, bool IsReset,
                             std::string_view What) {
  checkMatrix(Map.A, States,
              IsReset || !Map.Gains.empty() || !Map.Terms.empty(), What);
  checkNumbers(Map.B, States, What);
  if (!Map.Gains.empty()) {
    if (M.Inputs.empty())
      throw broken("{} has gains, but there are no inputs", What);
    checkCount(Map.Gains.size(), States, "rows of gains");
  }
  for (const State &Row : Map.Gains) {
    checkCount(Row.size(), M.Inputs.size(), "gains in a row");
    for (size_t U = 0; U < Row.size(); ++U)
      if (!std::isfinite(Row[U]))
        throw broken("{} is not finite for '{}'", What, M.Inputs[U]);
  }
  std::set<std::vector<uint32_t>> Monomials;
  for (const PolynomialTerm &Term : Map.Terms) {
    checkTerm(Term, What);
    if (!Monomials.insert(Term.Powers).second)
      throw broken("{} has two terms with the same powers", What);
  }
  if (!Map.StandardErrors.empty())
    checkCount(Map.StandardErrors.size(), States, "rows of standard errors");
  for (const State &Row : Map.StandardErrors)
    checkErrors(Row, PointNames.size() + 1 + Map.Terms.size(), What);
}

void ModelVerifier::checkTerm(const PolynomialTerm &Term,
                              std::string_view What) {
  checkCount(Term.Powers.size(), PointNames.size(), "powers in a term");
  checkNumbers(Term.Coefficients, States, fmt::format("a term of {}", What));
  uint64_t Degree =
      std::accumulate(Term.Powers.begin(), Term.Powers.end(), uint64_t{0});
  if (Degree < 2 || Degree > HighestDegree)
    throw broken("{} has a term of degree {}; expected 2 to {}", What, Degree,
                 HighestDegree);
}

void ModelVerifier::checkErrors(const State &Errors, size_t Count,
                                std::string_view What) {
  checkCount(Errors.size(), Count, "standard errors");
  for (double Value : Errors)
    if (!(Value >= 0))
      throw broken("{} cannot have the standard error {}", What, Value);
}

void ModelVerifier::checkHalfSpaces(const std::vector<HalfSpace> &List,
                                    std::string_view What) {
  for (const HalfSpace &H : List) {
    checkNumbers(H.Normal, PointNames.size(),
                 fmt::format("a half-space of {}", What));
    if (!std::isfinite(H.Bound))
      throw broken("a half-space of {} has the bound {}", What, H.Bound);
  }
}

void ModelVerifier::checkTrigger(const Trigger &T, std::string_view What) {
  if (T.Conditions.empty())
    throw broken("{} needs a condition", What);
  checkHalfSpaces(T.Conditions, What);
  if (!(T.Period >= 0 && T.Period < Infinity))
    throw broken("{} cannot have the period {}", What, T.Period);
  if (!std::isfinite(T.Phase))
    throw broken("{} cannot have the phase {}", What, T.Phase);
  if (T.Period == 0 && T.Phase != 0)
    throw broken("{} has a phase but no period", What);
  if (!T.StandardErrors.empty())
    checkErrors(T.StandardErrors, T.Conditions.size(), What);
}

void ModelVerifier::checkInputs(const Automaton &A) {
  checkCount(A.Inputs.size(), M.Inputs.size(), "inputs of the automaton");
  for (size_t U = 0; U < A.Inputs.size(); ++U) {
    Here = {Place::Signal, U};
    auto [Hold, Lower, Upper] = A.Inputs[U];
    if (!(Lower <= Upper && Lower < Infinity && Upper > -Infinity))
      throw broken("the range of the input '{}' is empty: from {} to {}",
                   M.Inputs[U], Lower, Upper);
  }
}

void ModelVerifier::checkFit(const Automaton &A) {
  for (size_t I = 0; I < A.Outliers.size(); ++I) {
    Here = {Place::Outlier, I};
    checkIndex(A.Outliers[I].Variable, Width, "variable");
    if (!std::isfinite(A.Outliers[I].Time))
      throw broken("an outlier cannot be at time {}", A.Outliers[I].Time);
  }
  Here = {Place::Seen};
  if (A.Seen)
    checkBox(*A.Seen, "the range that was seen");
  Here = {Place::Noise};
  if (!A.Noise.empty())
    checkState(A.Noise, "the noise");
  for (size_t V = 0; V < A.Noise.size(); ++V)
    if (A.Noise[V] < 0)
      throw broken("the noise of '{}' cannot be {}", M.Variables[V],
                   A.Noise[V]);
}

void ModelVerifier::checkAutomaton(const Automaton &A) {
  Here = {Place::Automaton};
  size_t Count = A.Locations.size();
  if (Count == 0)
    throw broken("an automaton needs a location");
  std::vector<std::string> Names;
  Names.reserve(Count);
  for (const Location &L : A.Locations)
    Names.push_back(L.Name);
  checkLocationNames(Names);
  if (!M.Schedules.empty() && Names != M.Locations)
    throw broken("the automaton must have the locations of the schedules, in "
                 "the same order");
  checkInputs(A);

  // A replay says better what is wrong: which execution is shut out, and when.
  bool MayBeEmpty = !A.Executions.empty();
  for (size_t I = 0; I < Count; ++I) {
    Here = {Place::Location, I};
    checkMap(A.Locations[I].Flow, /*IsReset=*/false,
             fmt::format("the flow of '{}'", Names[I]));
    std::string Invariant = fmt::format("the invariant of '{}'", Names[I]);
    checkBox(A.Locations[I].Invariant, Invariant, MayBeEmpty);
    checkHalfSpaces(A.Locations[I].HalfSpaces, Invariant);
  }
  Joined.assign(Count * Count, false);
  for (size_t I = 0; I < A.Transitions.size(); ++I) {
    Here = {Place::Transition, I};
    const Transition &T = A.Transitions[I];
    checkIndex(T.Source, Count, "location");
    checkIndex(T.Target, Count, "location");
    std::string Between =
        fmt::format("from '{}' to '{}'", Names[T.Source], Names[T.Target]);
    checkBox(T.Guard, "the guard " + Between, MayBeEmpty);
    checkHalfSpaces(T.HalfSpaces, "the guard " + Between);
    if (T.Cause)
      checkTrigger(*T.Cause, "the trigger " + Between);
    if (T.Reset)
      checkMap(*T.Reset, /*IsReset=*/true, "the reset " + Between);
    else if (T.Source == T.Target)
      throw broken("the transition from '{}' to itself needs a reset",
                   Names[T.Source]);
    Joined[T.Source * Count + T.Target] = true;
  }
  for (size_t I = 0; I < A.Initials.size(); ++I) {
    Here = {Place::InitialSet, I};
    checkIndex(A.Initials[I].Location, Count, "location");
    checkBox(A.Initials[I].States, "an initial set");
  }
  Here = {Place::Epsilons};
  if (A.Epsilons.empty() && !A.Executions.empty())
    throw broken("an automaton with executions needs an epsilon");
  if (!A.Epsilons.empty())
    checkEpsilons(A.Epsilons, /*MayBeInfinite=*/false);
  for (size_t I = 0; I < A.Executions.size(); ++I) {
    Here = {Place::Execution, I};
    checkExecution(A, A.Executions[I]);
  }
  checkFit(A);
}

void ModelVerifier::checkExecution(const Automaton &A, const Execution &E) {
  checkNumbers(E.Initial, States, "the initial state of an execution");
  if (E.Steps.empty() || !std::isfinite(E.Start))
    throw broken("the execution of '{}' needs a finite start and a step",
                 E.TraceName);
  size_t Count = A.Locations.size();
  double Now = E.Start;
  for (size_t K = 0; K < E.Steps.size(); ++K) {
    Here.Item = K;
    const Step &S = E.Steps[K];
    checkIndex(S.Location, Count, "location");
    if (!(S.Until >= Now) || !std::isfinite(S.Until))
      throw broken("a step of '{}' that begins at {} cannot end at {}",
                   E.TraceName, Now, S.Until);
    Now = S.Until;
    if (K == 0) {
      if (S.Via != NoIndex)
        throw broken("the first step cannot be entered by a transition");
      continue;
    }
    uint32_t From = E.Steps[K - 1].Location;
    const std::string &Source = A.Locations[From].Name;
    const std::string &Target = A.Locations[S.Location].Name;
    if (!Joined[From * Count + S.Location])
      throw broken("the execution of '{}' goes from '{}' to '{}', but no "
                   "transition does",
                   E.TraceName, Source, Target);
    if (S.Via == NoIndex)
      continue;
    checkIndex(S.Via, A.Transitions.size(), "transition");
    const Transition &T = A.Transitions[S.Via];
    if (T.Source != From || T.Target != S.Location)
      throw broken("transition {} does not lead from '{}' to '{}'", S.Via,
                   Source, Target);
  }
}

void ModelVerifier::checkFamily(const Family &F) {
  Here = {Place::Family};
  if (!M.Point && !M.Model)
    throw broken("a family needs a solution or an automaton");
  bool IsConstant = !M.Model || M.Model->hasConstantFlows();
  if (M.Shapes)
    for (const MapShape &Flow : M.Shapes->Flows)
      IsConstant &= Flow.A.empty();
  if (!IsConstant)
    throw broken("a family needs constant flows");
  if (!M.Hidden.empty() || !M.Inputs.empty())
    throw broken("a family cannot have hidden states or inputs");
  checkEpsilons(F.Epsilons, /*MayBeInfinite=*/true);
  checkCount(F.Flows.size(),
             M.Model ? M.Model->Locations.size() : M.Locations.size(), "flows");
  for (const Box &B : F.Flows)
    checkBox(B, "a range of slopes");

  if (F.Invariants.empty() && F.Guards.empty() && F.Initials.empty())
    return;
  if (!M.Model)
    throw broken("a family has invariants and guards only with an automaton");
  checkCount(F.Invariants.size(), M.Model->Locations.size(), "invariants");
  checkCount(F.Guards.size(), M.Model->Transitions.size(), "guards");
  checkCount(F.Initials.size(), M.Model->Initials.size(), "initial sets");
  for (const std::vector<Box> *Boxes : {&F.Invariants, &F.Guards, &F.Initials})
    for (const Box &B : *Boxes)
      checkBox(B, "a set of the family");
}

void verifyModel(const Module &M, const Locator &Locate) {
  ModelVerifier Verifier(M, Locate);
  if (M.Model)
    Verifier.checkAutomaton(*M.Model);
  if (M.Ranges)
    Verifier.checkFamily(*M.Ranges);
}

} // namespace hsynth
