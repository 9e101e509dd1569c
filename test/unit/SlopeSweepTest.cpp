// The kernel of constant flows, against finite differences and a dense solve.

#include "../../lib/Identify/Constant/SlopeSweep.h"
#include "hsynth/Solver/Quadratic.h"
#include "hsynth/Support/Random.h"

#include <gtest/gtest.h>

#include <cmath>

namespace hsynth::identify::constant {
namespace {

constexpr double SweepNoise = 1e-5;

/// Two runs of five stays in three locations, and samples near them.
struct SweepCase {
  explicit SweepCase(size_t Width) {
    Random Dice(Width);
    Trace T{"run", {}, Matrix(Width, State(40))};
    for (size_t K = 0; K < 40; ++K)
      T.Times.push_back(K + Dice.uniform(0, 0.2));
    Data = DataSet(std::vector{T, T}, /*FindJumps=*/false);
    for (State Slope(Width); Fit.Locations < 3;) {
      for (double &Entry : Slope)
        Entry = Dice.uniform(-0.1, 0.1);
      Slope[0] = 0.1 * Fit.Locations;
      Fit.addLocation(Data, Slope.data());
    }
    for (Span Range : Data.Traces) {
      Run &R = Fit.Runs.emplace_back(Range);
      for (size_t S = 0, K = Range.Begin; S < 5; ++S, K += 7 + Dice.below(2))
        extend(Data, R, (S + Range.Begin) % 3,
               Data.Times[K] + Data.step(K) / 2);
    }
    Data.Values = statesOf(Fit);
    for (double &Value : Data.Values)
      Value += Dice.uniform(-SweepNoise, SweepNoise);
    for (size_t V = 0; V < Width; ++V)
      Emphasis.push_back(Dice.uniform(1, 1.5));
  }

  State statesOf(const ConstantFit &Own) const {
    State Values;
    for (const Run &R : Own.Runs)
      forEachLine(Data, Own, R, [&](const Line &L) {
        for (size_t K = L.Samples.Begin; K < L.Samples.End; ++K)
          for (size_t V = 0; V < Data.Width; ++V)
            Values.push_back(Data.at(K)[V] - L.residual(Data, K, V));
      });
    return Values;
  }

  /// The slopes, then each run's initial state and switching times.
  static std::vector<double *> unknownsOf(ConstantFit &Own) {
    std::vector<double *> All;
    for (ParametricMap &Flow : Own.Maps)
      for (double &Slope : Flow.Map.B)
        All.push_back(&Slope);
    for (Run &R : Own.Runs) {
      for (double &Value : R.Stays[0].Entry)
        All.push_back(&Value);
      for (Stay &S : std::span(R.Stays).subspan(1))
        All.push_back(&S.Start);
    }
    return All;
  }

  ConstantFit moved(size_t Unknown, double By) const {
    ConstantFit Own = Fit;
    *unknownsOf(Own)[Unknown] += By;
    return Own;
  }

  DataSet Data;
  ConstantFit Fit;
  State Emphasis;
};

/// The Gauss-Newton system in all unknowns, from differences of the states for
/// the Hessian and of the cost for the gradient.
Quadratic denseSystemOf(SweepCase &Case, const PowerNorm &Norm, Damping Damp) {
  const DataSet &Data = Case.Data;
  size_t Count = SweepCase::unknownsOf(Case.Fit).size();
  double Power = Norm.power(), Small = 1e-5 * SweepNoise;
  SlopeSweep Sweep(Data, Case.Fit);
  State Base = Case.statesOf(Case.Fit);
  Quadratic Q{State(Count * Count), {}, State(Count)};
  Matrix Jacobian;
  for (size_t I = 0; I < Count; ++I) {
    // The states are linear in each unknown.
    State &Column = Jacobian.emplace_back(Case.statesOf(Case.moved(I, 0.1)));
    for (size_t K = 0; K < Base.size(); ++K)
      Column[K] = (Column[K] - Base[K]) / 0.1;
    LocalModel Up, Down;
    Sweep.expand(Case.moved(I, Small), Norm, Up);
    Sweep.expand(Case.moved(I, -Small), Norm, Down);
    Q.Target.push_back((Down.Cost - Up.Cost) / (2 * Small) /
                       (Power * (Power - 1)));
  }
  for (size_t K = 0; K < Base.size(); ++K) {
    double Emphasis = Norm.Emphasis[K % Data.Width];
    double Size = Emphasis * (Data.Values[K] - Base[K]) / Norm.Unit;
    double Weight =
        Emphasis * Emphasis * std::pow(Size, Power - 2) + Damp.Lines;
    for (size_t I = 0; I < Count * Count; ++I)
      Q.Hessian[I] += Weight * Jacobian[I / Count][K] * Jacobian[I % Count][K];
  }
  // Each stay is a spring between the switches at its ends.
  size_t Next = Case.Fit.Locations * Data.Width;
  for (const Run &R : Case.Fit.Runs) {
    Next += Data.Width;
    for (size_t S = 0; S < R.Stays.size(); ++S) {
      double Spring =
          Damp.Durations / std::pow(R.endOf(Data, S) - R.Stays[S].Start, 2);
      bool Starts = S > 0, Ends = S + 1 < R.Stays.size();
      if (Starts)
        Q.Hessian[(Next - 1) * (Count + 1)] += Spring;
      if (Starts && Ends) {
        Q.Hessian[(Next - 1) * Count + Next] -= Spring;
        Q.Hessian[Next * Count + Next - 1] -= Spring;
      }
      if (Ends)
        Q.Hessian[Next++ * (Count + 1)] += Spring;
    }
  }
  return Q;
}

void expectDenseStep(size_t Width, int Level, bool IsBounded) {
  SCOPED_TRACE(testing::Message() << Width << " variables, level " << Level);
  SweepCase Case(Width);
  PowerNorm Norm{Level, SweepNoise, Case.Emphasis};
  Damping Damp{.Lines = 0.1, .Durations = 0.5};
  // The first slope has to grow by far more than it would.
  double Rise = IsBounded ? SweepNoise : 0;
  std::vector<LinearConstraint> Bounds;
  if (IsBounded)
    Bounds.push_back({{{0, 2}}, 2 * (Case.Fit.slope(0)[0] + Rise), Infinity});
  Quadratic Q = denseSystemOf(Case, Norm, Damp);
  if (IsBounded) {
    constexpr double Stiff = 1e14;
    Q.Hessian[0] += Stiff;
    Q.Target[0] += Stiff * Rise;
  }
  State Expected = minimize(Q).value_or(State());

  SlopeSweep Sweep(Case.Data, Case.Fit);
  LocalModel Model;
  Sweep.expand(Case.Fit, Norm, Model);
  ConstantFit Next = Case.Fit;
  Sweep.step(Case.Fit, Model, Damp, Bounds, Next);
  std::vector<double *> Before = SweepCase::unknownsOf(Case.Fit);
  std::vector<double *> After = SweepCase::unknownsOf(Next);
  ASSERT_EQ(Expected.size(), Before.size());
  // The forward sweep answers terms of second order too.
  for (size_t I = 0; I < Expected.size(); ++I)
    EXPECT_NEAR(*After[I] - *Before[I], Expected[I],
                1e-2 * std::abs(Expected[I]) + 1e-4 * (SweepNoise + 50 * Rise))
        << "unknown " << I;
}

TEST(SlopeSweep, TakesTheStepOfADenseSolve) {
  // Each of the small widths has a kernel of its own.
  for (size_t Width : {1, 2, 3, 4, 7})
    for (int Level : {0, 2})
      expectDenseStep(Width, Level, /*IsBounded=*/false);
}

TEST(SlopeSweep, StopsAtABound) { expectDenseStep(2, 0, /*IsBounded=*/true); }

} // namespace
} // namespace hsynth::identify::constant
