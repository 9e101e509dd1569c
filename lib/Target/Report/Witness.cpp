#include "Witness.h"

#include <algorithm>
#include <cmath>

using namespace hsynth;

report::Witness::Witness(const Automaton &Model, const Execution &Run)
    : Model(Model), Run(Run), Starts(Run.Initial.begin(), Run.Initial.end()),
      Now(Starts), Flows(Model.Locations.size()) {
  for (const Step &S : Run.Steps)
    if (const AffineMap &Flow = Model.Locations[S.Location].Flow;
        !Flow.A.empty() && !Flows[S.Location] && duration() > 0)
      Flows[S.Location].emplace(Flow, duration());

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
    for (size_t V = 0; V < End.size(); ++V) {
      Starts.push_back(Reset.B[V]);
      for (size_t Column = 0; Column < End.size(); ++Column)
        Starts.back() += Reset.A[V][Column] * End[Column];
    }
  }
}

const report::Witness::Precise &report::Witness::at(size_t Index,
                                                    long double Elapsed) {
  uint32_t Where = Run.Steps[Index].Location;
  const long double *Start = &Starts[Index * Now.size()];
  if (!Flows[Where]) {
    for (size_t V = 0; V < Now.size(); ++V)
      Now[V] = Start[V] + Model.Locations[Where].Flow.B[V] * Elapsed;
    return Now;
  }
  if (PathStep != Index || Elapsed < PathElapsed)
    Path.start(*Flows[Where], State(Start, Start + Now.size()));
  PathStep = Index;
  PathElapsed = Elapsed;
  std::copy_n(Path.at(static_cast<double>(Elapsed)), Now.size(), Now.begin());
  return Now;
}

std::vector<report::Series> report::Witness::curves(size_t Budget) {
  // A straight step is one piece. Curved ones share half the budget by their
  // lengths, but even a brief one may bend.
  auto Pieces = [&](size_t I) -> size_t {
    if (!Flows[Run.Steps[I].Location])
      return 1;
    double Share = (Run.Steps[I].Until - begin(I)) / duration();
    size_t Plenty = std::min(Budget / 2, 400 + 60 * Run.Steps.size());
    return 8 + static_cast<size_t>(Share * static_cast<double>(Plenty));
  };
  size_t Count = 0;
  for (size_t I = 0; I < Run.Steps.size(); ++I)
    Count += Pieces(I) + 1;

  std::vector<Series> Curves(
      Now.size(), Series(Count, Budget, duration(), /*HasResiduals=*/false));
  for (size_t I = 0; I < Run.Steps.size(); ++I) {
    const Step &S = Run.Steps[I];
    for (size_t K = 0, Last = Pieces(I); K <= Last; ++K) {
      double Part = static_cast<double>(K) / static_cast<double>(Last);
      const Precise &X = at(I, Part * (S.Until - begin(I)));
      double Time = std::lerp(begin(I) - Run.Start, S.Until - Run.Start, Part);
      for (size_t V = 0; V < X.size(); ++V)
        Curves[V].add({Time, static_cast<double>(X[V]), 0, S.Location});
    }
  }
  return Curves;
}

void report::Witness::forEachSample(
    const Trace &Samples,
    const std::function<void(size_t, uint32_t, const State &)> &Visit) {
  State Residuals(Now.size()), Candidate(Now.size());
  size_t First = 0, Steps = Run.Steps.size();
  for (size_t K = 0; K < Samples.size(); ++K) {
    double Time = Samples.Times[K];
    while (First + 1 < Steps && Run.Steps[First].Until < Time)
      ++First;
    double Least = 0;
    uint32_t Where = 0;
    for (size_t I = First; I == First || (I < Steps && begin(I) <= Time); ++I) {
      const Precise &X = at(I, static_cast<long double>(Time) - begin(I));
      double Excess = 0;
      for (size_t V = 0; V < X.size(); ++V) {
        Candidate[V] = static_cast<double>(Samples.Values[V][K] - X[V]);
        Excess = std::max(Excess, std::abs(Candidate[V]) /
                                      std::max(Model.Epsilons[V], 1e-200));
      }
      if (I == First || Excess < Least) {
        Least = Excess;
        Where = Run.Steps[I].Location;
        Residuals.swap(Candidate);
      }
    }
    Visit(K, Where, Residuals);
  }
}
