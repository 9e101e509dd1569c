// Seeded random automata with simulated traces, for property tests.
//
// Each location heads from one random waypoint to another, and ends when its
// fastest variable is near there. The locations form a cycle, and one more may
// cut across it. --gtest_random_seed=N draws other systems.

#ifndef HSYNTH_TEST_UNIT_RANDOMSYSTEM_H
#define HSYNTH_TEST_UNIT_RANDOMSYSTEM_H

#include "hsynth/Analysis/Simulation.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Support/Random.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

namespace hsynth::test {

struct SystemKind {
  bool Curved = false, Resets = false;
  double Noise = 0; ///< Waypoints lie between 0 and 10.
  size_t Traces = 3;
};

class RandomSystem {
public:
  /// Draws until the traces show every transition, in stays of many samples.
  RandomSystem(uint64_t Seed, SystemKind Kind)
      : Kind(Kind), Dice(Seed + 1000 * GTEST_FLAG_GET(random_seed)) {
    Width = 1 + Dice.below(3);
    Corners = Width == 1 ? 2 + 2 * Dice.below(2) : 2 + Dice.below(4);
    HasShortcut = Corners > 3 && Width > 1 && Dice.below(2);
    do
      drawModel();
    while (!hasDistinctFlows() || !drawRuns());
  }

  size_t Width;
  Automaton Model;
  std::vector<Simulation> Runs;

private:
  /// Returns the guard that ends the new location.
  Box addLocation(const State &From, const State &To) {
    Location L{"m" + std::to_string(Model.Locations.size()),
               {Matrix(Kind.Curved ? Width : 0, State(Width)), {}},
               Box::everything(Width)};
    double Dwell = Dice.uniform(1.5, 3);
    size_t Lead = 0;
    for (size_t V = 0; V < Width; ++V) {
      L.Flow.B.push_back((To[V] - From[V]) / Dwell);
      if (std::abs(To[V] - From[V]) > std::abs(To[Lead] - From[Lead]))
        Lead = V;
      for (size_t J = 0; Kind.Curved && J < Width; ++J) {
        L.Flow.A[V][J] = Dice.uniform(-0.2, 0.2) - (V == J ? 0.3 : 0);
        L.Flow.B[V] -= L.Flow.A[V][J] * (From[J] + To[J]) / 2;
      }
    }
    Box Guard = Box::everything(Width);
    double Leeway = Dice.below(2) ? 0.2 : 0;
    (To[Lead] > From[Lead] ? L.Invariant.Upper : L.Invariant.Lower)[Lead] =
        To[Lead];
    Guard.Lower[Lead] = To[Lead] - Leeway;
    Guard.Upper[Lead] = To[Lead] + Leeway;
    Model.Locations.push_back(std::move(L));
    return Guard;
  }

  State drawPoint() {
    State Point(Width);
    for (double &Value : Point)
      Value = Dice.uniform(0, 10);
    return Point;
  }

  void drawModel() {
    Model = {};
    std::vector<State> Points(Corners);
    std::ranges::generate(Points, [&] { return drawPoint(); });
    for (uint32_t L = 0; L < Corners; ++L) {
      uint32_t Next = (L + 1) % Corners;
      State End = Points[Next];
      std::optional<AffineMap> Reset;
      if (Kind.Resets && L % 2 == 1) {
        End = drawPoint();
        Reset = {Matrix(Width, State(Width)), Points[Next]};
        for (size_t V = 0; V < Width; ++V) {
          Reset->A[V][V] = Dice.below(2) ? 0.5 : 0;
          Reset->B[V] -= Reset->A[V][V] * End[V];
        }
      }
      Model.Transitions.push_back(
          {L, Next, addLocation(Points[L], End), Reset});
    }
    if (HasShortcut) {
      Model.Transitions.push_back({0, Corners, Model.Transitions[0].Guard, {}});
      Model.Transitions.push_back(
          {Corners, 3, addLocation(Points[1], Points[3]), {}});
    }
    Box Near{Points[0], Points[0]};
    for (double &Value : Near.Upper)
      Value += 0.5;
    Model.Initials = {{0, Near}};
  }

  bool hasDistinctFlows() const {
    for (const Location &A : Model.Locations)
      for (const Location *B = &Model.Locations[0]; B != &A; ++B)
        if (std::ranges::equal(A.Flow.B, B->Flow.B, [](double X, double Y) {
              return std::abs(X - Y) < 1;
            }))
          return false;
    return true;
  }

  bool drawRuns() {
    Runs.clear();
    std::vector<size_t> Taken(Model.Transitions.size());
    for (size_t I = 0; I < Kind.Traces; ++I) {
      Runs.push_back(simulate(Model, {.Name = "run" + std::to_string(I + 1),
                                      .Duration = 25,
                                      .Step = 0.1,
                                      .Noise = State(Width, Kind.Noise),
                                      .Seed = Dice.below(1U << 30)}));
      const std::vector<Step> &Steps = Runs.back().Run.Steps;
      if (Runs.back().Outcome != Ending::Complete || Steps[0].Until < 1)
        return false;
      for (size_t K = 1; K + 1 < Steps.size(); ++K) {
        ++Taken[Steps[K].Via];
        if (Steps[K].Until - Steps[K - 1].Until < 1)
          return false;
      }
    }
    return std::ranges::min(Taken) >= 2;
  }

  SystemKind Kind;
  Random Dice;
  uint32_t Corners;
  bool HasShortcut;
};

inline Module tracesOf(const RandomSystem &System) {
  Module M;
  for (size_t V = 0; V < System.Width; ++V)
    M.Variables.push_back("x" + std::to_string(V));
  for (const Simulation &S : System.Runs)
    M.Traces.push_back(S.Samples);
  return M;
}

} // namespace hsynth::test

#endif // HSYNTH_TEST_UNIT_RANDOMSYSTEM_H
