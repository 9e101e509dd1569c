#include "Spontaneous.h"

#include <cmath>
#include <utility>

namespace hsynth {

/// A side needs this many switches,
static constexpr size_t FewestSwitches = 5;
/// lies this share of their spread beyond the last of them,
static constexpr double SpontaneousRoom = 0.5;
/// and would hold them all by chance this rarely.
static constexpr double ByChance = 1e-3;

SpontaneousGuards::SpontaneousGuards(const Automaton &Model,
                                     std::span<const Box> Switches,
                                     std::span<const size_t> Counts,
                                     const State &Doubts)
    : Along(Model) {
  for (size_t Edge = 0; Edge < Model.Transitions.size(); ++Edge) {
    const Transition &T = Model.Transitions[Edge];
    if (T.Cause || Counts[Edge] < FewestSwitches)
      continue;
    Box Room = Switches[Edge];
    State By = Doubts;
    for (size_t V = 0; V < By.size(); ++V)
      By[V] += SpontaneousRoom * (Room.Upper[V] - Room.Lower[V]);
    bloat(Room, By);
    Tallies.emplace(T.Source, Tally{Edge, Counts[Edge], std::move(Room), {}});
  }
}

void SpontaneousGuards::watch(const Execution &Run,
                              const InputSignals &Inputs) {
  constexpr size_t ProbesPerStay = 32;
  std::vector<double> Probes;
  for (double From = Run.Start; const Step &S : Run.Steps) {
    for (size_t K = 1; K < ProbesPerStay && Tallies.contains(S.Location); ++K)
      Probes.push_back(
          std::lerp(From, S.Until, static_cast<double>(K) / ProbesPerStay));
    From = S.Until;
  }
  double Last = Run.Start;
  std::vector<bool> Beyond(2 * Run.Initial.size());
  Along.walk(Run, Inputs, Probes, [&](const WalkStop &Stop) {
    double Span = Stop.Time - std::exchange(Last, Stop.Time);
    for (auto [I, End] = Tallies.equal_range(Stop.Location); I != End; ++I) {
      Tally &T = I->second;
      for (size_t V = 0; V < Run.Initial.size(); ++V) {
        Beyond[2 * V] = Stop.Point[V] < T.Room.Lower[V];
        Beyond[2 * V + 1] = Stop.Point[V] > T.Room.Upper[V];
      }
      T.Times[Beyond] += Span;
    }
    return true;
  });
}

void SpontaneousGuards::writeTo(Automaton &Model) {
  for (auto &[Source, T] : Tallies)
    while (true) {
      double Total = 0;
      State Avoided(2 * T.Room.Lower.size());
      for (const auto &[Beyond, Time] : T.Times) {
        Total += Time;
        for (size_t Side = 0; Side < Beyond.size(); ++Side)
          Avoided[Side] += Beyond[Side] ? Time : 0;
      }
      size_t Side = std::ranges::max_element(Avoided) - Avoided.begin();
      if (!(std::pow(1 - Avoided[Side] / Total, T.Count) < ByChance))
        break;
      Box &Guard = Model.Transitions[T.Edge].Guard;
      if (Side % 2 == 0)
        Guard.Lower[Side / 2] = T.Room.Lower[Side / 2];
      else
        Guard.Upper[Side / 2] = T.Room.Upper[Side / 2];
      std::erase_if(T.Times,
                    [&](const auto &Part) { return Part.first[Side]; });
    }
}

} // namespace hsynth
