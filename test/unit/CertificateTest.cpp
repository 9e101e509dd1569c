// The passes certify and bound-guards, the replay and the search agree on
// random automata with triggers, inputs, hidden states and polynomial flows.

#include "RandomTriggers.h"
#include "hsynth/Analysis/Lateness.h"
#include "hsynth/Analysis/Outages.h"
#include "hsynth/Flow/ConvexSet.h"
#include "hsynth/Flow/Signals.h"
#include "hsynth/Support/Numbers.h"

using namespace hsynth;
using namespace hsynth::test;

namespace {

constexpr double LogNoise = 0.02;

void forTrainedSystems(uint64_t Count,
                       const std::function<void(TriggeredSystem &)> &Check) {
  uint64_t Trained = 0;
  for (uint64_t Seed = 1; Seed <= Count; ++Seed) {
    SCOPED_TRACE("seed " + std::to_string(Seed));
    TriggeredSystem System(Seed);
    if (!System.train(LogNoise))
      continue;
    ++Trained;
    Check(System);
  }
  EXPECT_GE(Trained, Count * 3 / 4);
}

/// The first failure of any certificate of \p M.
std::optional<Violation> firstFlaw(const Module &M) {
  const Automaton &A = *M.Model;
  for (const TraceCertificate &Claim : traceCertificates(A)) {
    const Trace &Samples = *std::ranges::find(
        M.Traces, Claim.Runs.front()->TraceName, &Trace::Name);
    if (auto Flaw = replay(A, Claim, Samples, A.Epsilons).Failure)
      return Flaw;
  }
  return std::nullopt;
}

bool failsAs(const Module &M, Violation::Kind What) {
  std::optional<Violation> Flaw = firstFlaw(M);
  return Flaw && Flaw->What == What;
}

TEST(Certify, HoldsInTheReplayAndIsTight) {
  forTrainedSystems(36, [](TriggeredSystem &System) {
    const Module &M = System.M;
    if (std::optional<Violation> Flaw = firstFlaw(M))
      FAIL() << describe(*Flaw, *M.Model, M.pointNames());
    ReplayResult First = replay(*M.Model, traceCertificates(*M.Model).front(),
                                M.Traces.front(), M.Model->Epsilons);
    EXPECT_EQ(First.Excused, 1U);
    EXPECT_EQ(First.Exact, System.Class == TriggeredSystem::Flows::Constant);
    for (size_t V = 0; V < M.Variables.size(); ++V) {
      EXPECT_LE(M.Model->Epsilons[V], LogNoise + 1e-6);
      Module Tighter = M;
      Tighter.Model->Epsilons[V] -= 1e-6;
      EXPECT_TRUE(failsAs(Tighter, Violation::Kind::Sample));
    }
  });
}

TEST(Certify, CoversEachPartOfATraceWithAnOutage) {
  forTrainedSystems(12, [](TriggeredSystem &System) {
    Module &M = System.M;
    Trace Log = System.scenario(1);
    Log.Name = "interrupted";
    size_t Gap = Log.size() / 2;
    for (size_t K = Gap; K < Log.size(); ++K)
      Log.Times[K] += 100;
    ASSERT_EQ(M.Model->Executions.size(), M.Traces.size());
    for (auto [Begin, End] : {std::pair(size_t(), Gap), {Gap, Log.size()}}) {
      Trace Part = sliceTrace(Log, Begin, End, M.Model->Inputs);
      std::optional<Prediction> Run = System.run(Part, 0.4);
      if (!Run)
        return;
      System.observe(Part, *Run, LogNoise);
      for (size_t V = 0; V < Part.Values.size(); ++V)
        std::ranges::copy(Part.Values[V], &Log.Values[V][Begin]);
      M.Model->Executions.push_back(Run->Run);
    }
    M.Traces.push_back(Log);
    M = after(M, "certify,bound-guards");
    EXPECT_FALSE(firstFlaw(M));
    EXPECT_LE(std::ranges::max(M.Model->Epsilons), LogNoise + 1e-6);

    Membership Found = findExecution(
        *M.Model, Log,
        {.Epsilons = State(2, 1.1 * LogNoise), .RestartsAfterOutages = true});
    EXPECT_TRUE(Found.Captured);
    EXPECT_EQ(Found.Resumed.size(), 1U);

    M.Model->Executions.pop_back();
    EXPECT_TRUE(failsAs(M, Violation::Kind::Timing));
    EXPECT_THROW(after(M, "certify"), Error);
  });
}

TEST(Outages, AreNotASlowerRateOfLogging) {
  Trace Log{"log", {0}, {{0}}};
  auto Go = [&](size_t Count, double Step) {
    for (size_t K = 0; K < Count; ++K) {
      Log.Times.push_back(Log.Times.back() + Step);
      Log.Values[0].push_back(0);
    }
    return Log.size() - 1;
  };
  Go(200, 1);
  size_t Brief = Go(1, 30);
  Go(200, 1);
  Go(8, 60);
  size_t Long = Go(1, 3600);
  Go(8, 60);
  EXPECT_EQ(findOutages(Log), (std::vector{Brief, Long}));
}

TEST(Replay, RefusesEveryTamperedPart) {
  forTrainedSystems(18, [](TriggeredSystem &System) {
    auto Refuses = [&](const auto &Tamper) {
      Module M = System.M;
      Tamper(*M.Model, M.Traces.front());
      return firstFlaw(M).has_value();
    };
    const Execution &Run = System.M.Model->Executions.front();
    uint32_t First = Run.Steps.front().Location;
    EXPECT_TRUE(Refuses([](Automaton &A, Trace &) { A.Outliers.pop_back(); }));
    EXPECT_TRUE(
        Refuses([](Automaton &A, Trace &) { A.Outliers[0].Variable = 0; }));
    EXPECT_TRUE(
        Refuses([](Automaton &A, Trace &) { A.Outliers[0].Time += 0.15; }));
    EXPECT_TRUE(Refuses([&](Automaton &A, Trace &) {
      A.Locations[First].Invariant.Upper[TriggeredSystem::Clock] =
          Run.Initial[TriggeredSystem::Clock];
    }));
    // The executions switch on their triggers, unless they enter deep in them.
    for (size_t K = 1; K < Run.Steps.size() && System.Inputs == 0; ++K) {
      size_t Via = Run.Steps[K].Via;
      const Trigger &Cause = *System.M.Model->Transitions[Via].Cause;
      if (Cause.Period > 0 || Cause.Conditions.size() > 1 ||
          (K > 1 && Run.Steps[K - 1].Until == Run.Steps[K - 2].Until))
        continue;
      HalfSpace Moved = Cause.Conditions.front();
      Moved.Bound -= 1e-6;
      EXPECT_TRUE(Refuses([&](Automaton &A, Trace &) {
        A.Transitions[Via].HalfSpaces.push_back(Moved);
      }));
    }
    if (System.Class == TriggeredSystem::Flows::Constant)
      return;
    if (System.Inputs > 0) {
      EXPECT_TRUE(Refuses(
          [](Automaton &A, Trace &) { A.Inputs[0].Hold = InputHold::Linear; }));
      EXPECT_TRUE(
          Refuses([](Automaton &, Trace &T) { T.Inputs[1][9] += 100; }));
    }
    if (System.Class == TriggeredSystem::Flows::Polynomial) {
      EXPECT_TRUE(Refuses([](Automaton &A, Trace &) {
        for (Location &L : A.Locations)
          L.Flow.Terms[0].Coefficients[1] *= 5;
      }));
    }
  });
}

TEST(Replay, FollowsAPolynomialFlowToItsLastDigits) {
  // x' = 1 + x^2 is the tangent, which escapes at a quarter turn.
  Automaton A{{{"l", {{{0}}, {1}, {}, {{{2}, {1}}}}, Box::everything(1)}}};
  Trace T{"run", {}, Matrix(1)};
  for (double Time : {0.0, 0.001, 0.7, 1.5}) {
    T.Times.push_back(Time);
    T.Values[0].push_back(std::tan(Time));
  }
  Execution Run{"run", {}, 0, {0}, {{0, NoIndex, 1.5}}};
  EXPECT_FALSE(replay(A, Run, T, {1e-13}).Failure);
  T.Values[0][2] += 2e-13;
  EXPECT_TRUE(replay(A, Run, T, {1e-13}).Failure);

  Run.Steps[0].Until = 2;
  std::optional<Violation> Escape = replay(A, Run, T, {1}).Failure;
  ASSERT_TRUE(Escape && Escape->What == Violation::Kind::Escape);
  EXPECT_NEAR(Escape.value_or(Violation()).Time, std::acos(0.0), 1e-12);
}

TEST(Replay, NoticesATermThatIsBeyondItsSeries) {
  // From 0, the series of x' = 1 - x^30 is t up to the power 30.
  Automaton A{{{"l", {{{0}}, {1}, {}, {{{30}, {-1}}}}, Box::everything(1)}}};
  Execution Run{"run", {}, 0, {0}, {{0, NoIndex, 3}}};
  EXPECT_FALSE(replay(A, Run, {"run", {0, 3}, {{0, 1}}}, {1e-9}).Failure);
}

/// An invariant cannot hold every state outside a conjunction, nor tell how
/// long a run that starts inside a sampled trigger has to wait.
bool isExcusedStart(const Automaton &A, const Execution &Run, const Trace &T) {
  uint32_t First = Run.Steps.front().Location;
  State Point = InputSignals(T, A.Inputs).pointAt(Run.Initial, Run.Start);
  return std::ranges::any_of(A.Transitions, [&](const Transition &Edge) {
    if (Edge.Source != First)
      return false;
    if (Edge.Cause->Period > 0)
      return ConvexSet(Edge.Cause->Conditions).contains(Point);
    return Edge.Cause->Conditions.size() > 1 &&
           !ConvexSet::invariantOf(A.Locations[First]).contains(Point);
  });
}

TEST(BoundGuards, EveryPredictionIsAnExecution) {
  size_t Switches = 0, Instants = 0, Sides = 0, Triggers = 0;
  forTrainedSystems(90, [&](TriggeredSystem &System) {
    const Automaton &A = *System.M.Model;
    Triggers += A.Transitions.size();
    for (const Location &L : A.Locations)
      Sides += ConvexSet::invariantOf(L).faces().size();
    for (double Spread : {0.4, 1.0, 3.0, 3.0, 10.0}) {
      Trace Scenario = System.scenario(Spread);
      std::optional<Prediction> P = System.run(Scenario, Spread);
      if (!P || isExcusedStart(A, P->Run, Scenario))
        continue;
      if (auto Flaw = replay(A, P->Run, Scenario, A.Epsilons).Failure)
        FAIL() << describe(*Flaw, A, System.M.pointNames());
      const std::vector<Step> &Steps = P->Run.Steps;
      for (size_t K = 1; K < Steps.size(); ++K, ++Switches)
        Instants += Steps[K].Until == Steps[K - 1].Until;
    }
  });
  EXPECT_GT(Switches, 1000U);
  EXPECT_GT(Instants, 20U);
  EXPECT_GT(Sides, Triggers / 3);
}

void expectCapturesNewRun(TriggeredSystem &System, const Automaton &A,
                          double Noise) {
  Trace Log = System.scenario(1);
  std::optional<Prediction> P = System.run(Log, 1);
  if (!P || isExcusedStart(*System.M.Model, P->Run, Log))
    return;
  System.observe(Log, *P, Noise);
  State Bounds(2, 1.1 * Noise + 1e-5);
  Membership Found =
      findExecution(A, Log, {.Epsilons = Bounds, .FindDeparture = false});
  ASSERT_TRUE(Found.Captured)
      << Noise << testing::PrintToString(Found.Epsilons);
  EXPECT_FALSE(replay(A, Found.Witness.value_or(Execution()), Log, Bounds,
                      Rounding::Allowed)
                   .Failure);
  EXPECT_FALSE(LatenessJudge(A).judge(Log, Found, {Bounds}));
}

TEST(Membership, CapturesNewRunsUnderThinGuards) {
  forTrainedSystems(24, [](TriggeredSystem &System) {
    for (double Noise : {0.0, LogNoise})
      expectCapturesNewRun(System, *System.M.Model, Noise);
  });
}

TEST(Membership, CapturesSwitchesThatNoTriggerExplains) {
  forTrainedSystems(24, [](TriggeredSystem &System) {
    Module Unexplained = System.M;
    Unexplained.Model->Transitions.front().Cause.reset();
    expectCapturesNewRun(System, *after(Unexplained, "bound-guards").Model,
                         LogNoise);
  });
}

} // namespace
