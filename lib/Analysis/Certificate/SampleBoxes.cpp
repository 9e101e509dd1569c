// Guards, invariants and initial sets as boxes around the samples.

#include "PreciseWalk.h"
#include "hsynth/Analysis/Guards.h"
#include "hsynth/Support/Parallel.h"

#include <cassert>

namespace hsynth {
namespace {

/// Collects, in a copy of the automaton's boxes, the points that are to be
/// bloated by epsilon; each of the executions' states at a switch is within
/// epsilon of such a point.
class SampleBoxes {
public:
  SampleBoxes(const Module &M, const WalkSetting &Setting)
      : M(M), Width(M.Variables.size()),
        A{M.Model->Locations, M.Model->Transitions, M.Model->Initials},
        Setting(Setting), Walk(Setting, Shadowing::None),
        Curves(A.Locations.size(), Box::nothing(Width)) {}

  void follow(size_t T);
  void include(const SampleBoxes &Other);
  void finish(const State &Margins, Automaton &Into);

private:
  void includeSamples(Box &Into, const Trace &Data, size_t Begin,
                      size_t End) const;
  void takeTransition(const Trace &Data, size_t Fresh, size_t End, double Time,
                      Transition &Edge);
  void catchUp();

  const Module &M;
  size_t Width;
  Automaton A;
  const WalkSetting &Setting;
  PreciseWalk Walk;
  /// The stays that the walk has yet to make. Most switches are at a sample,
  /// and need no state.
  std::span<const Step> Behind;
  InputSignals None;
  std::vector<Box> Curves;
};

} // namespace

void SampleBoxes::includeSamples(Box &Into, const Trace &Data, size_t Begin,
                                 size_t End) const {
  for (size_t V = 0; V < Width; ++V) {
    const double *Values = Data.Values[V].data();
    double Low = Infinity, High = -Infinity;
    for (size_t I = Begin; I < End; ++I) {
      Low = std::min(Low, Values[I]);
      High = std::max(High, Values[I]);
    }
    Into.include(V, Low, High);
  }
}

void SampleBoxes::catchUp() {
  for (const Step &S : Behind)
    Walk.stay(S, {},
              [&](const Curve &Cell) { Cell.includeIn(Curves[S.Location]); });
  Behind = Behind.last(0);
}

/// The samples from \p Fresh to \p End have been matched since the last reset.
void SampleBoxes::takeTransition(const Trace &Data, size_t Fresh, size_t End,
                                 double Time, Transition &Edge) {
  Box &Source = A.Locations[Edge.Source].Invariant;
  Box &Target = A.Locations[Edge.Target].Invariant;
  size_t First = End;
  while (First > Fresh && Data.Times[First - 1] == Time)
    --First;
  if (First == End || Edge.Reset) {
    catchUp();
    Walk.includeIn(Source);
    Walk.includeIn(Edge.Guard);
    Walk.take(Edge);
    Walk.includeIn(Target);
    return;
  }
  for (Box *Into : {&Source, &Edge.Guard, &Target})
    includeSamples(*Into, Data, First, End);
}

void SampleBoxes::follow(size_t T) {
  const Trace &Data = M.Traces[T];
  const Execution &E = M.Model->Executions[T];
  const std::vector<uint32_t> &Ends = M.Rows->Ends[T];
  Walk.start(E, None);
  Behind = std::span(E.Steps).first(0);
  for (size_t V = 0; V < Width; ++V) {
    // The first sample may belong to the state after a reset.
    double Point = Ends.front() ? Data.Values[V].front() : E.Initial[V];
    A.Initials[Setting.Index.initialSet(E)].States.include(V, Point, Point);
    A.Locations[E.Steps.front().Location].Invariant.include(V, Point, Point);
  }
  size_t Fresh = 0;
  for (size_t K = 0; K < E.Steps.size(); ++K) {
    const Step &Here = E.Steps[K];
    size_t Begin = K ? Ends[K - 1] : 0;
    Box &Invariant = A.Locations[Here.Location].Invariant;
    includeSamples(Invariant, Data, Begin, Ends[K]);
    Behind = {Behind.data(), Behind.size() + 1};
    if (Setting.IsCurved)
      catchUp();
    if (K + 1 < E.Steps.size()) {
      Transition &Edge =
          A.Transitions[Setting.Index.transition(Here, E.Steps[K + 1])];
      takeTransition(Data, Fresh, Ends[K], Here.Until, Edge);
      Fresh = Edge.Reset ? Ends[K] : Fresh;
    } else if (Begin == Ends[K]) {
      catchUp();
      Walk.includeIn(Invariant);
    }
  }
}

void SampleBoxes::include(const SampleBoxes &Other) {
  for (size_t L = 0; L < A.Locations.size(); ++L) {
    A.Locations[L].Invariant.include(Other.A.Locations[L].Invariant);
    Curves[L].include(Other.Curves[L]);
  }
  for (size_t Edge = 0; Edge < A.Transitions.size(); ++Edge)
    A.Transitions[Edge].Guard.include(Other.A.Transitions[Edge].Guard);
  for (size_t I = 0; I < A.Initials.size(); ++I)
    A.Initials[I].States.include(Other.A.Initials[I].States);
}

void SampleBoxes::finish(const State &Margins, Automaton &Into) {
  for (size_t L = 0; L < A.Locations.size(); ++L) {
    bloat(A.Locations[L].Invariant, Into.Epsilons);
    if (A.Locations[L].Flow.A.empty())
      continue;
    bloat(Curves[L], Margins);
    A.Locations[L].Invariant.include(Curves[L]);
  }
  for (Transition &T : A.Transitions)
    bloat(T.Guard, Into.Epsilons);
  for (InitialSet &I : A.Initials)
    bloat(I.States, Into.Epsilons);
  Into.Locations = std::move(A.Locations);
  Into.Transitions = std::move(A.Transitions);
  Into.Initials = std::move(A.Initials);
}

void boundBySamples(Module &M, const State &Margins) {
  WalkSetting Setting(M);
  // Along lines the work is too little to pay for copies of a large automaton.
  size_t Count = M.Traces.size();
  assert(Count > 0);
  size_t Grain = Setting.IsCurved ? walksPerTask(Count) : Count;
  std::vector<std::optional<SampleBoxes>> Tasks((Count + Grain - 1) / Grain);
  parallelChunks(Count, Grain, [&](size_t Begin, size_t End) {
    SampleBoxes &Task = Tasks[Begin / Grain].emplace(M, Setting);
    for (size_t T = Begin; T < End; ++T)
      Task.follow(T);
  });
  for (size_t I = 1; I < Tasks.size(); ++I)
    Tasks.front()->include(*Tasks[I]);
  Tasks.front()->finish(Margins, *M.Model);
}

} // namespace hsynth
