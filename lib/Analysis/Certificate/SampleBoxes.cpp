// Guards, invariants and initial sets as boxes around the samples.

#include "PreciseWalk.h"
#include "hsynth/Analysis/Guards.h"

namespace hsynth {
namespace {

/// Until finish(), the automaton's boxes hold the points that are to be bloated
/// by epsilon; each of the executions' states at a switch is within epsilon of
/// such a point.
class SampleBoxes {
public:
  explicit SampleBoxes(Module &M)
      : M(M), Width(M.Variables.size()), A(*M.Model), Setting(M),
        Walk(Setting, Shadowing::None),
        Curves(A.Locations.size(), Box::nothing(Width)) {}

  void follow(size_t T);
  void finish(const State &Margins);

private:
  void includeSamples(Box &Into, const Trace &Data, size_t Begin,
                      size_t End) const;
  void takeTransition(const Trace &Data, size_t Fresh, size_t End,
                      Transition &Edge);

  const Module &M;
  size_t Width;
  Automaton &A;
  WalkSetting Setting;
  PreciseWalk Walk;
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

/// The samples from \p Fresh to \p End have been matched since the last reset.
void SampleBoxes::takeTransition(const Trace &Data, size_t Fresh, size_t End,
                                 Transition &Edge) {
  Box &Source = A.Locations[Edge.Source].Invariant;
  Box &Target = A.Locations[Edge.Target].Invariant;
  size_t First = End;
  while (First > Fresh && Data.Times[First - 1] == Walk.Time)
    --First;
  if (First == End || Edge.Reset) {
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
  const Execution &E = A.Executions[T];
  const std::vector<uint32_t> &Ends = M.Rows->Ends[T];
  Walk.start(E, None);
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
    Walk.stay(Here, {}, [&](const Curve &Cell) {
      Cell.includeIn(Curves[Here.Location]);
    });
    if (K + 1 < E.Steps.size()) {
      Transition &Edge =
          A.Transitions[Setting.Index.transition(Here, E.Steps[K + 1])];
      takeTransition(Data, Fresh, Ends[K], Edge);
      Fresh = Edge.Reset ? Ends[K] : Fresh;
    } else if (Begin == Ends[K]) {
      Walk.includeIn(Invariant);
    }
  }
}

void SampleBoxes::finish(const State &Margins) {
  for (size_t L = 0; L < A.Locations.size(); ++L) {
    bloat(A.Locations[L].Invariant, A.Epsilons);
    if (A.Locations[L].Flow.A.empty())
      continue;
    bloat(Curves[L], Margins);
    A.Locations[L].Invariant.include(Curves[L]);
  }
  for (Transition &T : A.Transitions)
    bloat(T.Guard, A.Epsilons);
  for (InitialSet &I : A.Initials)
    bloat(I.States, A.Epsilons);
}

void boundBySamples(Module &M, const State &Margins) {
  SampleBoxes Boxes(M);
  for (size_t T = 0; T < M.Traces.size(); ++T)
    Boxes.follow(T);
  Boxes.finish(Margins);
}

} // namespace hsynth
