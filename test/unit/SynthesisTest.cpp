// What holds for every model: it captures its traces, survives printing, and
// follows a change of units.

#include "RandomTraces.h"

#include "hsynth/IR/Printer.h"
#include "hsynth/Parser/Parser.h"
#include "hsynth/Support/Parallel.h"

#include <gtest/gtest.h>

#include <cmath>

using namespace hsynth;
using namespace hsynth::test;

namespace {

constexpr std::string_view Clustered = "simplify,cluster{locations=3},finish";

void expectCertified(const Module &M) {
  expectCaptures(M, *M.Model, M.Model->Epsilons);
}

/// Time becomes Time * TimeUnit + Epoch, and the first variable Value * Unit +
/// Offset.
struct Conversion {
  double TimeUnit, Epoch, Unit, Offset;

  Module apply(Module M) const {
    for (Trace &T : M.Traces) {
      for (double &Time : T.Times)
        Time = Time * TimeUnit + Epoch;
      for (double &Value : T.Values[0])
        Value = Value * Unit + Offset;
    }
    return M;
  }
};

constexpr Conversion Conversions[] = {{1e-9, 0, 1, 0},
                                      {1e9, 0, 1e-12, 0},
                                      {60, 1.7e9, 1, 0},
                                      {1, 0, 1.8, 32},
                                      {1, -5, -1e6, 1e10}};

void expectConverted(const Module &Plain, const Module &Converted,
                     const Conversion &By, double Tolerance) {
  const Automaton &A = *Plain.Model, &B = *Converted.Model;
  ASSERT_EQ(A.Locations.size(), B.Locations.size());
  ASSERT_EQ(A.Transitions.size(), B.Transitions.size());
  for (size_t V = 0; V < A.Epsilons.size(); ++V)
    EXPECT_NEAR(B.Epsilons[V] / (V ? 1 : std::abs(By.Unit)), A.Epsilons[V],
                Tolerance * A.Epsilons[V]);
  for (size_t T = 0; T < A.Executions.size(); ++T) {
    const Schedule &Steps = A.Executions[T].Steps;
    ASSERT_EQ(Steps.size(), B.Executions[T].Steps.size());
    for (size_t K = 0; K < Steps.size(); ++K)
      EXPECT_EQ(B.Executions[T].Steps[K].Location, Steps[K].Location);
  }
}

TEST(Synthesis, CapturesEveryTraceExactly) {
  for (uint64_t Seed = 0; Seed < 60; ++Seed) {
    SCOPED_TRACE(Seed);
    Module Data =
        Conversions[Seed % 5].apply(randomTraces(Seed, Seed % 4 * 0.1));
    expectCertified(after(Data, "paper"));
    expectCertified(after(Data, "cluster{locations=12},finish"));
    if (Seed < 10)
      expectCertified(after(Data, "default"));
  }
}

TEST(Synthesis, EpsilonIsThatOfTheSingleProgram) {
  for (uint64_t Seed = 0; Seed < 60; ++Seed) {
    SCOPED_TRACE(Seed);
    Module Lazy =
        after(randomTraces(Seed),
              fmt::format("cluster{{locations={}}},finish", 1 + Seed % 15));
    Module Single = after(Lazy, "solve-lp{method=single},build-automaton");
    expectCertified(Single);
    double Least = std::ranges::max(Single.Model->Epsilons);
    EXPECT_NEAR(std::ranges::max(Lazy.Model->Epsilons), Least, 1e-7 * Least);
    for (size_t V = 0; V < Lazy.Variables.size(); ++V)
      EXPECT_LE(Lazy.Model->Epsilons[V],
                Single.Model->Epsilons[V] * (1 + 1e-7));
  }
}

// With so many traces, most rounds scan only those that have been worst.
TEST(Synthesis, PartialScansFindTheSameEpsilon) {
  Random Dice(1);
  Module M;
  M.Variables = {"x"};
  for (size_t T = 0; T < 600; ++T)
    M.Traces.push_back({fmt::format("run{}", T),
                        {0, Dice.uniform(1, 2), Dice.uniform(3, 4)},
                        {{0, Dice.uniform(-2, 2), Dice.uniform(-2, 2)}}});
  Module Lazy = after(M, "cluster{locations=4},finish");
  double Least = after(Lazy, "solve-lp{method=single}").Point->Epsilons[0];
  EXPECT_NEAR(Lazy.Model->Epsilons[0], Least, 1e-7 * Least);
}

TEST(Synthesis, ClusteringFollowsUnitsAndOffsets) {
  for (uint64_t Seed = 0; Seed < 20; ++Seed) {
    Module Plain = after(randomTraces(Seed), Clustered);
    for (const Conversion &By : Conversions) {
      SCOPED_TRACE(fmt::format("seed {}, units {}", Seed, &By - Conversions));
      expectConverted(Plain, after(By.apply(randomTraces(Seed)), Clustered), By,
                      1e-5);
    }
  }
}

TEST(Synthesis, RefinementFollowsUnitsAndOffsets) {
  for (uint64_t Seed = 0; Seed < 10; ++Seed) {
    SCOPED_TRACE(Seed);
    const Conversion &By = Conversions[Seed % 5];
    expectConverted(after(randomTraces(Seed), "default"),
                    after(By.apply(randomTraces(Seed)), "default"), By, 1e-3);
  }
}

TEST(Synthesis, CanBeCutAfterEveryPass) {
  for (uint64_t Seed = 0; Seed < 8; ++Seed) {
    Module M = Conversions[Seed % 5].apply(randomTraces(Seed));
    for (std::string_view Next :
         {"simplify", "cluster{locations=3}", "refine", "lower-polyhedron",
          "solve-lp", "bound-family", "build-automaton", "pick-member",
          "build-automaton"}) {
      M = after(M, Next);
      std::string Text =
          writeToString([&](Writer &Out) { printModule(M, Out); });
      ASSERT_TRUE(parseModule(SourceFile::fromText("cut.hsir", Text)) == M)
          << "seed " << Seed << ", after " << Next;
    }
  }
}

TEST(Synthesis, ThreadsChangeNothing) {
  Module Data = randomTraces(4);
  // Enough samples for several tasks in every parallel loop.
  Random Dice(1);
  for (Trace &T = Data.Traces.front(); T.size() < 70'000;) {
    T.Times.push_back(T.Times.back() + Dice.uniform(0.5, 1));
    for (std::vector<double> &Values : T.Values)
      Values.push_back(Values.back() + Dice.uniform(-1, 1));
  }
  setThreadLimit(1);
  Module Serial = after(Data, Clustered);
  setThreadLimit(0);
  EXPECT_TRUE(after(Data, Clustered) == Serial);
}

} // namespace
