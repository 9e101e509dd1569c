// The simulator, the search and the replay agree on random automata.

#include "hsynth/Analysis/Membership.h"
#include "RandomSystem.h"
#include "hsynth/Analysis/Replay.h"
#include "hsynth/Support/Numbers.h"

#include <gtest/gtest.h>

using namespace hsynth;
using namespace hsynth::test;

namespace {

/// Calls \p Check with one simulation of each of many systems of all kinds.
void forSimulations(
    double Noise,
    const std::function<void(Automaton &, Simulation &, State)> &Check) {
  for (uint64_t Seed = 1; Seed <= 24; ++Seed) {
    SCOPED_TRACE("seed " + std::to_string(Seed));
    RandomSystem System(Seed, {Seed % 2 == 1, Seed % 4 >= 2, Noise});
    Check(System.Model, System.Runs[0], State(System.Width, Noise + 1e-6));
  }
}

TEST(Simulation, IsAnExecutionWithinTheNoise) {
  for (double Noise : {0.0, 0.1})
    forSimulations(
        Noise, [&](Automaton &Model, Simulation &S, const State &Bounds) {
          ReplayResult Result =
              replay(Model, S.Run, S.Samples, Bounds, Rounding::Allowed);
          ASSERT_FALSE(Result.Failure);
          EXPECT_GE(Result.Deviations[0], 0.9 * Noise);
        });
}

TEST(Membership, AcceptsWhatTheSimulatorProduces) {
  for (double Noise : {0.0, 0.01, 0.3})
    forSimulations(
        Noise, [](Automaton &Model, Simulation &S, const State &Bounds) {
          Membership Found = findExecution(Model, S.Samples, {Bounds});
          ASSERT_TRUE(Found.Captured) << testing::PrintToString(Found.Epsilons);
          EXPECT_FALSE(replay(Model, *Found.Witness, S.Samples, Found.Epsilons,
                              Rounding::Allowed)
                           .Failure);
          EXPECT_LE(Found.Epsilons[0], Bounds[0]);
        });
}

TEST(Membership, FindsTheLeastEpsilonUnderALooseBound) {
  forSimulations(0.05, [](Automaton &Model, Simulation &S, State Bounds) {
    std::ranges::fill(Bounds, 0.5);
    Membership Found = findExecution(Model, S.Samples, {Bounds});
    ASSERT_TRUE(Found.Captured);
    EXPECT_LE(std::ranges::max(Found.Epsilons), 0.051);
  });
}

TEST(Membership, FindsTheLeastEpsilonUnderABoundOutOfReach) {
  forSimulations(0.05, [](Automaton &Model, Simulation &S, State Bounds) {
    std::ranges::fill(Bounds, 1e-6);
    Membership Found = findExecution(Model, S.Samples, {Bounds, {}, false});
    EXPECT_FALSE(Found.Captured);
    ASSERT_TRUE(Found.Witness);
    EXPECT_LE(std::ranges::max(Found.Epsilons), 0.051);
  });
}

TEST(Membership, PointsAtAnOutlier) {
  forSimulations(0.05, [](Automaton &Model, Simulation &S, State Bounds) {
    S.Samples.Values.back()[137] += 30;
    std::ranges::fill(Bounds, 0.1);
    Membership Found = findExecution(Model, S.Samples, {Bounds});
    ASSERT_FALSE(Found.Captured);
    EXPECT_EQ(Found.Leaves->Sample, 137U);
    ASSERT_TRUE(Found.Leaves->Cause);
    EXPECT_EQ(Found.Leaves->Cause->Variable, Bounds.size() - 1);
    EXPECT_GT(Found.Leaves->Cause->Margin, 20);
  });
}

TEST(Membership, DoesNotDependOnUnits) {
  constexpr double Seconds = 1e-9, Volts = 1e6;
  auto Scale = [](State &Values, double Factor) {
    for (double &Value : Values)
      Value *= Factor;
  };
  forSimulations(0.05, [&](Automaton &Model, Simulation &S, State Bounds) {
    for (Location &L : Model.Locations) {
      for (State &Row : L.Flow.A)
        Scale(Row, 1 / Seconds);
      Scale(L.Flow.B, Volts / Seconds);
      Scale(L.Invariant.Lower, Volts);
      Scale(L.Invariant.Upper, Volts);
    }
    for (Transition &T : Model.Transitions) {
      Scale(T.Guard.Lower, Volts);
      Scale(T.Guard.Upper, Volts);
      if (T.Reset)
        Scale(T.Reset->B, Volts);
    }
    Scale(S.Samples.Times, Seconds);
    for (State &Column : S.Samples.Values)
      Scale(Column, Volts);
    Scale(Bounds, Volts);
    EXPECT_TRUE(findExecution(Model, S.Samples, {Bounds}).Captured);
  });
}

TEST(Replay, AcceptsNoEpsilonBelowTheDeviation) {
  forSimulations(0.1, [](Automaton &Model, Simulation &S, State Bounds) {
    auto Replay = [&] {
      return replay(Model, S.Run, S.Samples, Bounds, Rounding::Allowed);
    };
    Bounds = Replay().Deviations;
    EXPECT_FALSE(Replay().Failure);
    Bounds.back() = std::nextafter(Bounds.back(), 0);
    ASSERT_TRUE(Replay().Failure);
    EXPECT_EQ(Replay().Failure->Variable, Bounds.size() - 1);
  });
}

} // namespace
