#include "hsynth/Analysis/Certify.h"

#include "RunningState.h"
#include "Structure.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Flow/Flow.h"
#include "hsynth/Support/Diagnostic.h"

#include <algorithm>

namespace hsynth {
namespace {

/// Follows the executions. Until finish(), the automaton's boxes hold the
/// points that are to be bloated by epsilon; each of the executions' states at
/// a switch is within epsilon of such a point.
class Certifier {
public:
  explicit Certifier(const Module &M)
      : M(M), Width(M.Variables.size()), A(buildStructure(M)), Index(A),
        Curved(!A.hasConstantFlows()),
        Curves(A.Locations.size(), Box::nothing(Width)), Drift(Width) {
    A.Epsilons.resize(Width);
    if (!Curved)
      return;
    double Longest = 0;
    for (const Trace &T : M.Traces)
      Longest = std::max(Longest, T.Times.back() - T.Times.front());
    State Units = variableScales(M.Traces, /*ByRange=*/true);
    for (const Location &L : A.Locations)
      Rates.push_back(growthRate(L.Flow.A, Units, Longest));
  }

  void follow(size_t T);
  CertifiedModel finish();

private:
  /// The samples from Begin to End belong to a stay from Start until Until.
  struct Stay {
    const Trace &Data;
    uint32_t LocationIndex;
    size_t Begin, End;
    double Start, Until;
  };

  void followLine(const Stay &S);
  void followCurve(const Stay &S);
  void takeTransition(const Stay &From, size_t Fresh, Transition &Edge);
  void includeState(Box &Into) const {
    for (size_t V = 0; V < Width; ++V)
      Now[V].includeIn(Into, V);
  }
  void widenEpsilon(size_t V, double Deviation) {
    if (!std::isfinite(Deviation))
      fail("the model's state overflows, so it cannot be certified");
    A.Epsilons[V] = std::max(A.Epsilons[V], Deviation);
  }

  const Module &M;
  size_t Width;
  Automaton A;
  StructureIndex Index;
  bool Curved;
  std::vector<double> Rates;
  std::vector<Box> Curves;
  RunningState Now;
  /// The same execution in plain doubles. How far it drifts shows how much the
  /// flows amplify rounding errors.
  State Shadow, Drift;
};

} // namespace

void Certifier::followLine(const Stay &S) {
  Location &L = A.Locations[S.LocationIndex];
  const double *Times = S.Data.Times.data();
  long double Duration = static_cast<long double>(S.Until) - S.Start;
  for (size_t V = 0; V < Width; ++V) {
    RunningValue &X = Now[V];
    const double *Values = S.Data.Values[V].data();
    double Slope = L.Flow.B[V], Moved = static_cast<double>(X.Moved);
    double Worst = 0, Low = Infinity, High = -Infinity;
    for (size_t I = S.Begin; I < S.End; ++I) {
      Worst = std::max(Worst, std::abs(X.Origin - Values[I] + Moved +
                                       Slope * (Times[I] - S.Start)));
      Low = std::min(Low, Values[I]);
      High = std::max(High, Values[I]);
    }
    L.Invariant.include(V, Low, High);
    X.advance(Slope, Duration);
    // Six roundings, none of a number larger than this sum.
    double Size =
        Worst + std::abs(Moved) + std::abs(Slope * (S.Until - S.Start));
    widenEpsilon(V, Worst + (4 * Roundoff * Size + 2 * X.Error));
  }
}

void Certifier::followCurve(const Stay &S) {
  Location &L = A.Locations[S.LocationIndex];
  PreciseState Start;
  for (const RunningValue &X : Now)
    Start.push_back(X.value());
  long double Origin = S.Start;
  Curve Path(L.Flow, Rates[S.LocationIndex], std::move(Start), S.Until - Origin,
             Curves[S.LocationIndex]);
  for (size_t I = S.Begin; I < S.End; ++I) {
    const PreciseState &X = Path.at(S.Data.Times[I] - Origin);
    for (size_t V = 0; V < Width; ++V) {
      double Value = S.Data.Values[V][I];
      widenEpsilon(V, static_cast<double>(std::abs(X[V] - Value)));
      L.Invariant.include(V, Value, Value);
    }
  }
  const PreciseState &End = Path.at(S.Until - Origin);
  for (size_t V = 0; V < Width; ++V) {
    Now[V].set(End[V]);
    Now[V].Error = 0;
  }
}

/// Samples from \p Fresh on have been matched since the last reset.
void Certifier::takeTransition(const Stay &From, size_t Fresh,
                               Transition &Edge) {
  Box &Source = A.Locations[Edge.Source].Invariant;
  Box &Target = A.Locations[Edge.Target].Invariant;
  size_t First = From.End;
  while (First > Fresh && From.Data.Times[First - 1] == From.Until)
    --First;
  if (First == From.End || Edge.Reset) {
    includeState(Source);
    includeState(Edge.Guard);
    if (Edge.Reset) {
      Now = afterReset(*Edge.Reset, Now);
      if (Curved)
        Shadow = applyMap(*Edge.Reset, Shadow);
    }
    includeState(Target);
    return;
  }
  for (size_t V = 0; V < Width; ++V)
    for (size_t I = First; I < From.End; ++I) {
      double Value = From.Data.Values[V][I];
      Source.include(V, Value, Value);
      Edge.Guard.include(V, Value, Value);
      Target.include(V, Value, Value);
    }
}

void Certifier::follow(size_t T) {
  const Trace &Data = M.Traces[T];
  const Execution &E = A.Executions[T];
  const std::vector<uint32_t> &Ends = M.Rows->Ends[T];
  Now.assign(Width, {});
  Shadow = E.Initial;
  for (size_t V = 0; V < Width; ++V) {
    Now[V].Origin = E.Initial[V];
    // The first sample may belong to the state after a reset.
    double Point = Ends.front() ? Data.Values[V].front() : E.Initial[V];
    A.Initials[Index.initialSet(E)].States.include(V, Point, Point);
    A.Locations[E.Steps.front().Location].Invariant.include(V, Point, Point);
  }
  size_t Fresh = 0;
  for (size_t K = 0; K < E.Steps.size(); ++K) {
    const Step &Here = E.Steps[K];
    Stay S{Data,
           Here.Location,
           K ? Ends[K - 1] : 0,
           Ends[K],
           K ? E.Steps[K - 1].Until : E.Start,
           Here.Until};
    Location &L = A.Locations[Here.Location];
    if (L.Flow.A.empty())
      followLine(S);
    else
      followCurve(S);
    if (Curved) {
      Shadow = evolve(L.Flow, Shadow, S.Until - S.Start);
      for (size_t V = 0; V < Width; ++V)
        Drift[V] =
            std::max(static_cast<double>(std::abs(Now[V].value() - Shadow[V])),
                     Drift[V]);
    }
    if (K + 1 < E.Steps.size()) {
      Transition &Edge = A.Transitions[Index.transition(Here, E.Steps[K + 1])];
      takeTransition(S, Fresh, Edge);
      Fresh = Edge.Reset ? S.End : Fresh;
    } else if (S.Begin == S.End) {
      includeState(L.Invariant);
    }
  }
}

CertifiedModel Certifier::finish() {
  State Margins;
  if (Curved) {
    Box Hull = dataHull(M.Traces);
    for (size_t V = 0; V < Width; ++V) {
      double Size = std::max(std::abs(Hull.Lower[V]), std::abs(Hull.Upper[V]));
      Margins.push_back(1e-9 * (Hull.Upper[V] - Hull.Lower[V]) +
                        1e-13 * (Size + A.Epsilons[V]) + 16 * Drift[V]);
      widenEpsilon(V, A.Epsilons[V] + Margins[V]);
    }
  }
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
  return {std::move(A), std::move(Margins)};
}

CertifiedModel buildAutomaton(const Module &M) {
  Certifier Builder(M);
  for (size_t T = 0; T < M.Traces.size(); ++T)
    Builder.follow(T);
  return Builder.finish();
}

} // namespace hsynth
