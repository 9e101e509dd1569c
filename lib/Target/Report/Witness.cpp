#include "Witness.h"

#include "hsynth/Flow/Flow.h"

#include <algorithm>
#include <cmath>

using namespace hsynth;

static bool isBeyondAffine(const AffineMap &Map) {
  return !Map.Gains.empty() || !Map.Terms.empty();
}

report::Witness::Witness(const Automaton &Model, const Execution &Run,
                         const InputSignals &Inputs)
    : Model(Model), Run(Run), Inputs(Inputs),
      Starts(Run.Initial.begin(), Run.Initial.end()), Now(Starts),
      Flows(Model.Locations.size()), Driven(Model.Locations.size()) {
  for (const Step &S : Run.Steps) {
    const AffineMap &Flow = Model.Locations[S.Location].Flow;
    if (Flow.A.empty() || Flows[S.Location] || Driven[S.Location] ||
        duration() == 0)
      continue;
    if (isBeyondAffine(Flow))
      Driven[S.Location].emplace(Flow, Inputs.count());
    else
      Flows[S.Location].emplace(Flow, duration());
  }

  bool Resets = Model.hasResets();
  for (size_t I = 0; I + 1 < Run.Steps.size(); ++I) {
    const Precise &End =
        at(I, static_cast<long double>(Run.Steps[I].Until) - begin(I));
    int32_t Via = Resets
                      ? Model.transitionBetween(Run.Steps[I], Run.Steps[I + 1])
                      : NoIndex;
    if (Via == NoIndex || !Model.Transitions[Via].Reset) {
      Starts.insert(Starts.end(), End.begin(), End.end());
      continue;
    }
    const AffineMap &Reset = *Model.Transitions[Via].Reset;
    if (isBeyondAffine(Reset)) {
      State After =
          applyMap(Reset, Inputs.pointAt(State(End.begin(), End.end()),
                                         Run.Steps[I].Until));
      Starts.insert(Starts.end(), After.begin(), After.end());
      continue;
    }
    for (size_t V = 0; V < End.size(); ++V) {
      Starts.push_back(Reset.B[V]);
      for (size_t Column = 0; Column < End.size(); ++Column)
        Starts.back() += Reset.A[V][Column] * End[Column];
    }
  }
}

void report::Witness::integrate(Integrator &Flow, double From, double To) {
  State Point(Now.begin(), Now.end());
  Point.resize(Now.size() + Inputs.count());
  std::span<const double> Knots = Inputs.times();
  bool IsAlive = !std::isnan(Point[0]);
  for (size_t Piece = Inputs.pieceAt(From); IsAlive && From < To; ++Piece) {
    double Stop = Inputs.count() > 0 && Piece + 1 < Knots.size()
                      ? std::min(To, Knots[Piece + 1])
                      : To;
    Inputs.evaluate(Piece, From, Point.data() + Now.size());
    IsAlive = Flow.advance(Point, Inputs.slopes(Piece), Stop - From);
    From = Stop;
  }
  for (size_t V = 0; V < Now.size(); ++V)
    Now[V] = IsAlive ? Point[V] : EmptyCell;
}

const report::Witness::Precise &report::Witness::at(size_t Index,
                                                    long double Elapsed) {
  uint32_t Where = Run.Steps[Index].Location;
  const long double *Start = &Starts[Index * Now.size()];
  bool Restarts = PathStep != Index || Elapsed < PathElapsed;
  if (Driven[Where]) {
    if (Restarts)
      std::copy_n(Start, Now.size(), Now.begin());
    integrate(*Driven[Where],
              static_cast<double>(begin(Index) + (Restarts ? 0 : PathElapsed)),
              static_cast<double>(begin(Index) + Elapsed));
  } else if (Flows[Where]) {
    if (Restarts)
      Path.start(*Flows[Where], State(Start, Start + Now.size()));
    std::copy_n(Path.at(static_cast<double>(Elapsed)), Now.size(), Now.begin());
  } else {
    for (size_t V = 0; V < Now.size(); ++V)
      Now[V] = Start[V] + Model.Locations[Where].Flow.B[V] * Elapsed;
  }
  PathStep = Index;
  PathElapsed = Elapsed;
  return Now;
}

/// A straight step is one piece. Curved ones share half the budget by their
/// lengths, but even a brief one may bend, and an input at any sample.
size_t report::Witness::countPieces(size_t Index, size_t Budget) const {
  uint32_t Where = Run.Steps[Index].Location;
  if (!Flows[Where] && !Driven[Where])
    return 1;
  double Share = (Run.Steps[Index].Until - begin(Index)) / duration();
  size_t Plenty =
      std::min(Budget / 2, 400 + 60 * Run.Steps.size() + Inputs.times().size());
  return 8 + static_cast<size_t>(Share * static_cast<double>(Plenty));
}

size_t report::Witness::countPoints(size_t Budget) const {
  size_t Count = 0;
  for (size_t I = 0; I < Run.Steps.size(); ++I)
    Count += countPieces(I, Budget) + 1;
  return Count;
}

void report::Witness::forEachPoint(
    size_t Budget,
    const std::function<void(double, uint32_t, const Precise &)> &Visit) {
  for (size_t I = 0; I < Run.Steps.size(); ++I) {
    const Step &S = Run.Steps[I];
    for (size_t K = 0, Last = countPieces(I, Budget); K <= Last; ++K) {
      double Part = static_cast<double>(K) / static_cast<double>(Last);
      Visit(std::lerp(begin(I) - Run.Start, S.Until - Run.Start, Part),
            S.Location, at(I, Part * (S.Until - begin(I))));
    }
  }
}

void report::Witness::forEachSample(
    const Trace &Samples, size_t First,
    const std::function<void(size_t, uint32_t, const State &)> &Visit) {
  State Residuals(Samples.Values.size()), Candidate(Residuals);
  size_t Current = 0, Steps = Run.Steps.size();
  for (size_t K = First;
       K < Samples.size() && Samples.Times[K] <= Run.Steps.back().Until; ++K) {
    double Time = Samples.Times[K];
    if (Time < Run.Start)
      continue;
    while (Run.Steps[Current].Until < Time)
      ++Current;
    double Least = 0;
    uint32_t Where = 0;
    for (size_t I = Current; I < Steps && begin(I) <= Time; ++I) {
      const Precise &X = at(I, static_cast<long double>(Time) - begin(I));
      double Excess = 0;
      for (size_t V = 0; V < Candidate.size(); ++V) {
        Candidate[V] = static_cast<double>(Samples.Values[V][K] - X[V]);
        double Unit = Model.Epsilons.empty() ? 1 : Model.Epsilons[V];
        Excess =
            std::max(Excess, std::abs(Candidate[V]) / std::max(Unit, 1e-200));
      }
      if (I == Current || Excess < Least) {
        Least = Excess;
        Where = Run.Steps[I].Location;
        Residuals.swap(Candidate);
      }
    }
    Visit(K, Where, Residuals);
  }
}
