// What the refine pass promises, on seeded traces that no automaton fits well.

#include "RandomTraces.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Random.h"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

using namespace hsynth;

namespace {

/// Noisy curves with kinks and jumps, sampled irregularly.
Module roughTraces(uint64_t Seed, size_t MostSamples) {
  Random Dice(Seed);
  Module M;
  for (size_t V = 1 + Dice.below(3); V > 0; --V)
    M.Variables.push_back(fmt::format("x{}", V));
  double Noise = Dice.below(2) ? 0.1 : 0;
  for (size_t Count = 1 + Dice.below(3); Count > 0; --Count) {
    Trace T{fmt::format("run{}", Count), {0}};
    for (size_t I = 1 + Dice.below(MostSamples); I > 0; --I)
      T.Times.push_back(T.Times.back() + Dice.uniform(0.05, 0.4));
    for (size_t V = 0; V < M.Variables.size(); ++V) {
      std::vector<double> &Values = T.Values.emplace_back();
      double X = 0, Goal = 5, Now = 0;
      for (double Time : T.Times) {
        Goal = Dice.below(10) ? Goal : Dice.uniform(-10, 10);
        X += Dice.below(60) ? (Goal - X) * (Time - Now) / 2 : 3;
        Values.push_back(X + Dice.uniform(-Noise, Noise));
        Now = Time;
      }
    }
    M.Traces.push_back(std::move(T));
  }
  return M;
}

/// Rises and falls for 20 samples each, and rests once, from \p Pause on.
Module zigzagWithPause(size_t Samples, size_t Pause) {
  Module M{{"x"}};
  Trace &T = M.Traces.emplace_back(Trace{"run", {}, {{}}});
  for (size_t I = 0; I < Samples; ++I) {
    double Phase = I - std::clamp(1.0 * I - Pause, 0.0, 50.0) + 0.25;
    T.Times.push_back(I);
    T.Values[0].push_back(std::abs(std::fmod(Phase, 40) - 20));
  }
  return M;
}

Automaton modelAfter(Module M, const std::string &Scheduling) {
  return *test::after(std::move(M), Scheduling + ",finish").Model;
}

size_t switchesOf(const Automaton &A) {
  size_t Count = 0;
  for (const Execution &E : A.Executions)
    Count += E.Steps.size() - 1;
  return Count;
}

TEST(Refine, IsNeverWorseThanThePapersMethod) {
  double LogRatios = 0;
  constexpr uint64_t Seeds = 24;
  for (uint64_t Seed = 0; Seed < Seeds; ++Seed) {
    SCOPED_TRACE(Seed);
    Module M = roughTraces(Seed, Seed % 4 ? 40 : 4);
    std::string Clustering = fmt::format(
        "simplify{{tolerance={}}},cluster{{locations={} scale=none}}",
        0.5 * (Seed % 3), 1 + Seed % 5);
    Automaton Paper = modelAfter(M, Clustering);
    Automaton Ours = modelAfter(M, Clustering + ",refine{scale=none}");
    double Before = std::ranges::max(Paper.Epsilons);
    double After = std::ranges::max(Ours.Epsilons);
    EXPECT_LE(After, Before);
    EXPECT_LE(Ours.Locations.size(), Paper.Locations.size());
    EXPECT_LE(Ours.Transitions.size(), Paper.Transitions.size());
    EXPECT_LE(switchesOf(Ours), switchesOf(Paper));
    LogRatios += std::log((After + 0.01) / (Before + 0.01));
  }
  // Keeping the paper's schedules would keep the promise too. The manual's
  // figure, on data with real structure, is held by Transforms/quality.test.
  EXPECT_LT(std::exp(LogRatios / Seeds), 0.7);
}

TEST(Refine, KeepsToTheTransitionsAllowed) {
  for (uint64_t Seed = 0; Seed < 10; ++Seed) {
    SCOPED_TRACE(Seed);
    size_t Most = Seed % 5;
    Automaton A = modelAfter(
        roughTraces(Seed, 40),
        fmt::format("refine{{locations=4 max-transitions={}}}", Most));
    EXPECT_LE(A.Transitions.size(), Most);
    EXPECT_LE(A.Locations.size(), 4U);
  }
}

TEST(Refine, FollowsAChangeOfUnits) {
  for (uint64_t Seed = 0; Seed < 4; ++Seed) {
    SCOPED_TRACE(Seed);
    Module M = roughTraces(Seed, 30), Other = M;
    const State Factors{1e6, -3e-5, 7};
    for (Trace &T : Other.Traces) {
      for (double &Time : T.Times)
        Time = 1e-9 * (Time + 100);
      for (size_t V = 0; V < T.Values.size(); ++V)
        for (double &Value : T.Values[V])
          Value = Factors[V] * (Value - 273);
    }
    Automaton A = modelAfter(M, "refine"), B = modelAfter(Other, "refine");
    EXPECT_EQ(A.Locations.size(), B.Locations.size());
    EXPECT_EQ(A.Transitions.size(), B.Transitions.size());
    EXPECT_EQ(switchesOf(A), switchesOf(B));
    for (size_t V = 0; V < A.Epsilons.size(); ++V)
      EXPECT_NEAR(A.Epsilons[V], B.Epsilons[V] / std::abs(Factors[V]), 1e-4);
  }
}

TEST(Refine, DoesNotDependOnTheThreads) {
  Module M = roughTraces(3, 60);
  setThreadLimit(1);
  Automaton Serial = modelAfter(M, "refine{locations=4}");
  setThreadLimit(0);
  EXPECT_EQ(modelAfter(M, "refine{locations=4}"), Serial);
}

TEST(Refine, FindsARareLocationInALongTrace) {
  Automaton A = modelAfter(zigzagWithPause(40000, 31010), "refine");
  EXPECT_EQ(A.Locations.size(), 3U);
  EXPECT_LT(A.Epsilons[0], 1e-6);
}

} // namespace
