// Seeded automata with triggers of every kind, and logs of their runs.

#ifndef HSYNTH_TEST_UNIT_RANDOMTRIGGERS_H
#define HSYNTH_TEST_UNIT_RANDOMTRIGGERS_H

#include "RandomTraces.h"
#include "hsynth/Analysis/Prediction.h"

#include <cmath>

namespace hsynth::test {

/// Two measured variables, a hidden clock, and perhaps a held and an
/// interpolated input. The locations form a cycle, with some more transitions.
class TriggeredSystem {
public:
  static constexpr size_t Measured = 2, Clock = 2, States = 3;
  enum class Flows { Constant, Affine, Polynomial };

  explicit TriggeredSystem(uint64_t Seed)
      : Dice(Seed), Class(static_cast<Flows>(Seed % 3)),
        Inputs(Seed % 2 == 0 ? 2 : 0) {
    M.Variables = {"x", "y"};
    M.Hidden = {"dwell"};
    Automaton &A = M.Model.emplace();
    if (Inputs > 0) {
      M.Inputs = {"held", "ramp"};
      A.Inputs = {{InputHold::Step}, {InputHold::Linear}};
    }
    auto Count = static_cast<uint32_t>(2 + 2 * Dice.below(2));
    for (uint32_t L = 0; L < Count; ++L)
      A.Locations.push_back(
          {fmt::format("l{}", L), flowOf(L), Box::everything(States)});
    for (uint32_t L = 0; L < Count; ++L) {
      A.Transitions.push_back(exitOf(L, (L + 1) % Count, 0));
      if (Dice.below(4) == 0)
        A.Transitions.push_back(exitOf(L, (L + Count - 1) % Count, 1));
    }
    A.Epsilons.assign(Measured, 0);
  }

  /// Times and inputs of the given \p Amplitude, and empty variables.
  Trace scenario(double Amplitude) {
    constexpr size_t Rows = 120;
    Trace T{fmt::format("run{}", Made++),
            {},
            Matrix(Measured, State(Rows, EmptyCell)),
            Matrix(Inputs)};
    double Time = Dice.uniform(-5, 5), Phase = Dice.uniform(0, 6);
    for (size_t K = 0; K < Rows; ++K) {
      T.Times.push_back(Time += Dice.uniform(0.05, 0.15));
      if (Inputs == 0)
        continue;
      bool Steps = K == 0 || Dice.below(15) == 0;
      T.Inputs[0].push_back(Steps ? Amplitude * Dice.uniform(-1, 1)
                                  : EmptyCell);
      T.Inputs[1].push_back(K % 7 == 3 ? EmptyCell
                                       : Amplitude * std::sin(Time + Phase));
    }
    return T;
  }

  /// The run from the first location, unless it is Zeno or nearly so.
  std::optional<Prediction> run(const Trace &Scenario, double Spread) {
    State Start = {Dice.uniform(-Spread, Spread), Dice.uniform(-Spread, Spread),
                   Dice.uniform(0, Spread / 2)};
    Prediction P = runTriggers(*M.Model, Scenario, 0, Start);
    if (P.Outcome != Ending::Complete || P.ZenoSince ||
        P.Run.Steps.size() > Scenario.size() / 2)
      return std::nullopt;
    return P;
  }

  void observe(Trace &T, const Prediction &P, double Noise) {
    for (size_t V = 0; V < Measured; ++V)
      for (size_t K = 0; K < T.size(); ++K)
        T.Values[V][K] = Dice.below(20) == 0
                             ? EmptyCell
                             : P.States[V][K] + Dice.uniform(-Noise, Noise);
  }

  /// Adds up to three traces with their executions, each with one outlier, and
  /// runs the passes. Returns whether there was any.
  bool train(double Noise) {
    for (int Try = 0; Try < 3; ++Try) {
      Trace T = scenario(1);
      std::optional<Prediction> P = run(T, 0.4);
      if (!P)
        continue;
      observe(T, *P, Noise);
      size_t Row = 1 + Dice.below(T.size() - 2);
      T.Values[1][Row] = 1e3;
      M.Model->Outliers.push_back({T.Name, T.Times[Row], 1});
      M.Model->Executions.push_back(P->Run);
      M.Traces.push_back(std::move(T));
    }
    if (!M.Traces.empty())
      M = after(std::move(M), "certify,bound-guards");
    return !M.Traces.empty();
  }

  Random Dice;
  const Flows Class;
  const size_t Inputs;
  Module M;

private:
  /// The variables rise in even locations and fall in odd ones.
  static double direction(uint32_t L) { return L % 2 == 0 ? 1 : -1; }

  AffineMap flowOf(uint32_t L) {
    AffineMap Flow{
        {},
        {direction(L) * Dice.uniform(1.5, 3),
         Dice.below(3) == 0 ? 0 : direction(L) * Dice.uniform(0.5, 2), 1}};
    if (Class == Flows::Constant)
      return Flow;
    Flow.A.assign(States, State(States));
    double Coupling = Dice.below(2) == 0 ? 0 : Dice.uniform(-0.3, 0.3);
    Flow.A[0] = {-Dice.uniform(0.1, 0.5), Coupling, 0};
    Flow.A[1] = {-Coupling, -Dice.uniform(0.1, 0.5), 0};
    if (Inputs > 0)
      Flow.Gains = {
          {0, Dice.uniform(-0.5, 0.5)}, {Dice.uniform(-1, 1), 0}, {0, 0}};
    if (Class == Flows::Polynomial) {
      Flow.Terms.push_back({{0, 3, 0}, {0, -Dice.uniform(0.05, 0.2), 0}});
      Flow.Terms.back().Powers.resize(States + Inputs);
    }
    return Flow;
  }

  /// Variable \p V has gone far enough in the direction of \p L.
  HalfSpace threshold(uint32_t L, size_t V) {
    HalfSpace H{State(States + Inputs), -Dice.uniform(0.5, 1.5)};
    H.Normal[V] = -direction(L);
    return H;
  }

  Transition exitOf(uint32_t Source, uint32_t Target, size_t V) {
    Transition T{Source, Target, Box::everything(States)};
    Trigger &Cause = T.Cause.emplace(Trigger{{threshold(Source, V)}});
    State &Normal = Cause.Conditions.front().Normal;
    switch (Dice.below(8)) {
    case 0:
      Normal[1 - V] = Dice.uniform(-0.5, 0.5);
      break;
    case 1:
      Normal[V] = 0;
      Normal[Clock] = -1;
      break;
    case 2:
      Cause.Conditions.push_back(threshold(Source, 1 - V));
      Cause.Conditions.back().Bound = 0;
      break;
    case 3:
      Cause.Period = Dice.uniform(0.1, 0.4);
      break;
    case 4:
    case 5:
      if (Inputs > 0)
        Normal[States + Dice.below(Inputs)] = Dice.uniform(0.5, 1);
      break;
    default:
      break;
    }
    AffineMap &Reset = T.Reset.emplace(
        AffineMap{{{1, 0, 0}, {0, 1, 0}, {0, 0, 0}}, State(States)});
    if (Dice.below(4) == 0) {
      Reset.A[1][1] = Dice.uniform(-0.8, 0.8);
      if (Inputs > 0)
        Reset.Gains = {{0, 0}, {0.5, 0.25}, {0, 0}};
    }
    return T;
  }

  size_t Made = 0;
};

} // namespace hsynth::test

#endif // HSYNTH_TEST_UNIT_RANDOMTRIGGERS_H
