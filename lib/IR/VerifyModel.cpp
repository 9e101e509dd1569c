#include "VerifierBase.h"

#include <cmath>

namespace hsynth {
namespace {

class ModelVerifier : VerifierBase {
public:
  using VerifierBase::VerifierBase;

  void checkAutomaton(const Automaton &A);
  void checkFamily(const Family &F);

private:
  void checkMap(const AffineMap &Map, bool IsReset, std::string_view What);
  void checkExecution(const Automaton &A, const Execution &E);

  /// [source * locations + target]: whether a transition joins them.
  std::vector<bool> Joined;
};

} // namespace

void ModelVerifier::checkMap(const AffineMap &Map, bool IsReset,
                             std::string_view What) {
  checkMatrix(Map.A, IsReset, What);
  checkState(Map.B, What);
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

  // A replay says better what is wrong: which execution is shut out, and when.
  bool MayBeEmpty = !A.Executions.empty();
  for (size_t I = 0; I < Count; ++I) {
    Here = {Place::Location, I};
    checkMap(A.Locations[I].Flow, /*IsReset=*/false,
             fmt::format("the flow of '{}'", Names[I]));
    checkBox(A.Locations[I].Invariant,
             fmt::format("the invariant of '{}'", Names[I]), MayBeEmpty);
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
}

void ModelVerifier::checkExecution(const Automaton &A, const Execution &E) {
  checkState(E.Initial, "the initial state of an execution");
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
