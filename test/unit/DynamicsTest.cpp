// Affine flows and resets: random systems are recovered, any data is captured,
// and neither units nor threads matter.

#include "RandomSystem.h"
#include "RandomTraces.h"

#include "hsynth/Analysis/AffineProgram.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Flow/Flow.h"
#include "hsynth/Flow/Propagator.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

using namespace hsynth;
using namespace hsynth::test;

namespace {

constexpr std::string_view WithResets = "fit-dynamics{resets},finish";

void expectReplays(const Module &M) {
  for (size_t T = 0; T < M.Traces.size(); ++T)
    EXPECT_FALSE(
        replay(*M.Model, M.Model->Executions[T], M.Traces[T], M.Model->Epsilons)
            .Failure);
}

/// The largest difference between coefficients.
double distanceOf(const AffineMap &Found, const AffineMap &Truth) {
  double Largest = 0;
  for (size_t I = 0; I < Truth.B.size(); ++I) {
    Largest = std::max(Largest, std::abs(Found.B[I] - Truth.B[I]));
    for (size_t J = 0; J < Truth.A.size(); ++J)
      Largest =
          std::max(Largest, std::abs(Truth.A[I][J] -
                                     (Found.A.empty() ? 0 : Found.A[I][J])));
  }
  return Largest;
}

void expectFoundAgain(uint64_t Seed, SystemKind Kind) {
  SCOPED_TRACE("seed " + std::to_string(Seed));
  RandomSystem System(Seed, Kind);
  Module M = after(tracesOf(System),
                   Kind.Curved ? WithResets
                               : "fit-dynamics{flows=constant,resets},finish");
  expectReplays(M);
  EXPECT_LE(std::ranges::max(M.Model->Epsilons), 1.2 * Kind.Noise + 1e-5);
  EXPECT_EQ(M.Model->Locations.size(), System.Model.Locations.size());
  EXPECT_EQ(M.Model->Transitions.size(), System.Model.Transitions.size());
  if (Kind.Noise > 0)
    return;
  for (const Location &Truth : System.Model.Locations)
    EXPECT_TRUE(std::ranges::any_of(M.Model->Locations, [&](const Location &L) {
      return distanceOf(L.Flow, Truth.Flow) < 1e-3;
    })) << Truth.Name;
}

TEST(Dynamics, RecoversCleanSystems) {
  for (uint64_t Seed = 1; Seed <= 6; ++Seed)
    expectFoundAgain(Seed, {.Curved = true, .Resets = Seed % 2 == 0});
}

TEST(Dynamics, RecoversNoisySystems) {
  for (uint64_t Seed = 13; Seed <= 18; ++Seed)
    expectFoundAgain(Seed,
                     {.Curved = true, .Resets = Seed % 2 == 0, .Noise = 0.02});
}

TEST(Dynamics, RecoversConstantFlowsWithResets) {
  for (uint64_t Seed = 13; Seed <= 16; ++Seed)
    expectFoundAgain(Seed, {.Resets = true, .Noise = Seed % 2 * 0.02});
}

TEST(Dynamics, IsNoWorseThanConstantFlows) {
  for (uint64_t Seed = 0; Seed < 3; ++Seed) {
    Module Data = randomTraces(Seed);
    State Ranges = variableScales(Data.Traces, /*ByRange=*/true);
    auto ErrorAfter = [&](std::string_view Pipeline) {
      Module M = after(Data, Pipeline);
      expectReplays(M);
      double Largest = 0;
      for (size_t V = 0; V < Ranges.size(); ++V)
        Largest = std::max(Largest, M.Model->Epsilons[V] / Ranges[V]);
      return Largest;
    };
    EXPECT_LE(ErrorAfter("fit-dynamics{locations=2},finish"),
              1.0001 * ErrorAfter("simplify,cluster{locations=2},"
                                  "refine{locations=2},finish"));
  }
}

TEST(Dynamics, FollowsUnitsAndOffsets) {
  RandomSystem System(2, {.Curved = true, .Resets = true, .Noise = 0.02});
  Module Data = tracesOf(System), Plain = after(Data, WithResets);
  constexpr double Unit = -1e-6;
  for (Trace &T : Data.Traces) {
    for (double &Time : T.Times)
      Time = Time * 60 + 1.7e9;
    for (double &Value : T.Values[0])
      Value = (Value + 300) * Unit;
  }
  Module Converted = after(Data, WithResets);
  expectReplays(Converted);
  EXPECT_EQ(Converted.Model->Locations.size(), Plain.Model->Locations.size());
  EXPECT_EQ(Converted.Model->Transitions.size(),
            Plain.Model->Transitions.size());
  EXPECT_NEAR(Converted.Model->Epsilons[0] / -Unit, Plain.Model->Epsilons[0],
              0.05 * Plain.Model->Epsilons[0]);
}

TEST(Dynamics, ThreadsChangeNothing) {
  Module Data = tracesOf(
      RandomSystem(4, {.Curved = true, .Resets = true, .Noise = 0.02}));
  setThreadLimit(1);
  Module Serial = after(Data, WithResets);
  setThreadLimit(0);
  EXPECT_TRUE(after(Data, WithResets) == Serial);
}

/// A tank fills for 40.3 steps, is half emptied at once, and drains for 22.4.
/// In one cycle, far from the start, it is held instead of drained.
Module longTank(size_t Samples, double Noise) {
  Module M{.Variables = {"x"}};
  Trace &T = M.Traces.emplace_back("tank", State(), Matrix(1));
  Random Dice(1);
  double Start = 0, Entry = 2;
  for (size_t Stay = 0; T.size() < Samples; ++Stay) {
    bool Fills = Stay % 2 == 0;
    double Rate = Stay == 1701 ? 0 : 0.03, Limit = Fills ? 10 : 0;
    double End = Start + (Fills ? 40.3 : 22.4);
    auto At = [&](double Time) {
      return std::lerp(Limit, Entry, std::exp(-Rate * (Time - Start)));
    };
    for (double Time = T.size(); Time + 0.05 < End; Time = T.size()) {
      T.Times.push_back(Time + 0.05);
      T.Values[0].push_back(At(Time + 0.05) + Dice.uniform(-Noise, Noise));
    }
    Entry = At(End) * (Fills ? 0.5 : 1);
    Start = End;
  }
  return M;
}

TEST(Dynamics, CarriesAnExcerptOverAndFindsWhatItLacks) {
  for (double Noise : {0.0, 0.01}) {
    Module M = after(longTank(70000, Noise), WithResets);
    expectReplays(M);
    EXPECT_EQ(M.Model->Locations.size(), 3U);
    EXPECT_LE(M.Model->Epsilons[0], 1.2 * Noise + 1e-5);
    EXPECT_NEAR(M.Model->Executions[0].Steps.size(), 70000 / 31.35, 2);
  }
}

TEST(AffineProgram, HasTheEpsilonOfAllItsRows) {
  // More traces than join the program at once.
  Module M{.Variables = {"x", "y"}};
  Random Dice(1);
  AffineMap Flow{{{-0.2, 1}, {-1, 0.1}}, {0.5, -1}};
  for (int I = 0; I < 80; ++I) {
    Trace &T = M.Traces.emplace_back(std::to_string(I), State(), Matrix(2));
    State Start{Dice.uniform(-1, 1), Dice.uniform(-1, 1)};
    for (int K = 0; K < 5; ++K) {
      T.Times.push_back(K);
      for (size_t V = 0; V < 2; ++V)
        T.Values[V].push_back(evolve(Flow, Start, K)[V] +
                              Dice.uniform(-0.1, 0.1));
    }
  }
  M.setSchedules(std::vector(M.Traces.size(), Schedule{{0, NoIndex, 4}}));
  M.Shapes = {{{Flow.A, {true, true}}}, {}};
  M.Rows = assignSamplesAcrossJumps(M);

  LinearProgram Whole;
  for (size_t I = affineUnknowns(M).size(); I > 0; --I)
    Whole.addColumn(-Infinity, Infinity);
  size_t Epsilon = Whole.addColumn(0, Infinity, 1);
  forEachAffineRow(M, [&](SampleRef At, std::span<const LinearTerm> State) {
    double Value = M.Traces[At.TraceIndex].Values[At.Variable][At.Sample];
    std::vector<LinearTerm> Terms(State.begin(), State.end());
    Terms.push_back({Epsilon, 1});
    Whole.addRow(Terms, Value, Infinity);
    Terms.back().Coefficient = -1;
    Whole.addRow(Terms, -Infinity, Value);
  });
  ASSERT_EQ(Whole.solve(), LPStatus::Optimal);
  EXPECT_NEAR(std::ranges::max(solveAffine(M, {1, 1}).Epsilons),
              Whole.objective(), 1e-6);
}

TEST(Propagator, LosesNothingToUnits) {
  for (double Unit : {1e-40, 1e12}) {
    AffineMap Swing{{{-0.1, 3 / Unit}, {-3 * Unit, -0.1}}, {0, 0}};
    EXPECT_NEAR(evolve(Swing, {1, 0}, 5)[0], std::exp(-0.5) * std::cos(15),
                1e-13);
    AffineMap Lag{{{0, 1 / Unit}, {0, -1}}, {0, 0}};
    EXPECT_NEAR(evolve(Lag, {0, Unit}, 5)[0], 1 - std::exp(-5), 1e-13);
  }
}

TEST(Propagator, FollowsARotationAtAnyTimes) {
  Propagator Rotation({{{0, 3}, {-3, 0}}, {0, 0}}, 100,
                      std::vector<Direction>{{0, 2, 1}});
  Rotation.expectSteps(0.5);
  Trajectory Path;
  Path.start(Rotation, State{1, 0});
  for (double Time : {0.0, 0.01, 0.51, 1.01, 1.01, 1.3, 60.0, 60.5}) {
    const double *Row = Path.at(Time);
    EXPECT_NEAR(Row[0], std::cos(3 * Time), 1e-12);
    // By the second start value, and by the first offset.
    EXPECT_NEAR(Row[2], std::sin(3 * Time), 1e-12);
    EXPECT_NEAR(Row[3], std::sin(3 * Time) / 3, 1e-12);
  }
}

} // namespace
