// The numerical parts of the search for an execution: sensitivities against
// finite differences, and the Kalman filter against least squares.

#include "../../lib/Analysis/Membership/KalmanFilter.h"
#include "../../lib/Analysis/Membership/Problem.h"
#include "hsynth/Flow/Flow.h"
#include "hsynth/Solver/Quadratic.h"
#include "hsynth/Support/Random.h"

#include <gtest/gtest.h>

namespace hsynth::search {
namespace {

/// A constant, an affine and a polynomial flow of two states and an input.
std::vector<AffineMap> flowsOfEachClass() {
  AffineMap Affine{{{-0.4, 1.1}, {-0.9, -0.2}}, {0.2, -0.1}, {{0.7}, {-0.3}}};
  AffineMap Curved = Affine;
  Curved.Terms = {{{3, 0, 0}, {0, -0.3}}, {{1, 1, 1}, {0.2, 0.4}}};
  return {{{}, {1, -2}}, Affine, Curved};
}

TEST(Trail, HasTheSensitivitiesOfItsStates) {
  constexpr double Step = 1e-4, Begin = 0.3;
  Trace Scenario{"run", {0, 1, 1.5, 4}, {}, {{0.5, -1, 0.8, 0}}};
  std::vector<InputSignal> Holds{{InputHold::Linear}};
  InputSignals Inputs(Scenario, Holds);
  State Start{0.3, -0.6}, Ranges{1, 2};
  for (const AffineMap &Flow : flowsOfEachClass()) {
    Trail Sensitive(Flow, Inputs, Ranges), Plain(Flow, Inputs);
    Sensitive.start(Start.data(), Begin);
    for (double Elapsed : {0.5, 3.0, 1.0, 0.0, 5.0}) {
      Sensitive.at(Elapsed);
      for (size_t J = 0; J < Start.size(); ++J) {
        auto Moved = [&](double Amount) {
          State X = Start;
          X[J] += Amount;
          Plain.start(X.data(), Begin);
          return Plain.at(Elapsed);
        };
        State Above = Moved(Step), Below = Moved(-Step);
        for (size_t I = 0; I < Start.size(); ++I)
          EXPECT_NEAR(Sensitive.sensitivity(I, J),
                      (Above[I] - Below[I]) / (2 * Step),
                      Flow.Terms.empty() ? 1e-9 : 1e-4);
      }
    }
  }
}

TEST(Jacobian, HasTheSlopesOfAMap) {
  constexpr double Step = 1e-5;
  AffineMap Map = flowsOfEachClass().back();
  State Point{0.7, -0.6, 1.3};
  Matrix Slopes = jacobianOf(Map, Point);
  for (size_t J = 0; J < Map.B.size(); ++J) {
    State Above = Point, Below = Point;
    Above[J] += Step;
    Below[J] -= Step;
    for (size_t I = 0; I < Map.B.size(); ++I)
      EXPECT_NEAR(Slopes[I][J],
                  (applyMap(Map, Above)[I] - applyMap(Map, Below)[I]) /
                      (2 * Step),
                  1e-8);
  }
}

TEST(KalmanFilter, EndsAtTheLeastSquaresEstimate) {
  constexpr size_t N = 3;
  Random Dice(1);
  KalmanFilter Filter(N);
  // The sum of squares, in the first state.
  Quadratic Whole{State(N * N), State(N), State(N, 1e-14)};
  double Squares = 0, Cost = 0;
  auto AddEquation = [&](const State &Row, double Value, double Variance) {
    for (size_t I = 0; I < N; ++I) {
      for (size_t J = 0; J < N; ++J)
        Whole.Hessian[I * N + J] += Row[I] * Row[J] / Variance;
      Whole.Target[I] += Row[I] * Value / Variance;
    }
    Squares += Value * Value / Variance;
  };
  Matrix ByFirst(N, State(N));
  for (size_t I = 0; I < N; ++I) {
    ByFirst[I][I] = 1;
    Filter.restart(I, Dice.uniform(-1, 1), 4);
    AddEquation(ByFirst[I], Filter.mean()[I], 4);
  }

  for (size_t K = 0; K < 12; ++K) {
    // Both ways to add a share of one unknown to another.
    size_t To = K % N, From = (K + 1) % N;
    double Share = Dice.uniform(-1, 1);
    if (K % 2 == 0)
      Filter.mix(To, From, Share);
    else
      Filter.transform(N, [&](size_t I, size_t J) {
        return I == J ? 1 : I == To && J == From ? Share : 0;
      });
    Filter.mean()[To] += Share * Filter.mean()[From];
    for (size_t J = 0; J < N; ++J)
      ByFirst[To][J] += Share * ByFirst[From][J];
    double Value = Dice.uniform(-1, 1), Variance = Dice.uniform(0.1, 1);
    Cost += Filter.observe(To, Value, Variance);
    AddEquation(ByFirst[To], Value, Variance);
  }

  State First = minimize(Whole).value();
  for (size_t I = 0; I < N; ++I) {
    double Last = 0;
    for (size_t J = 0; J < N; ++J)
      Last += ByFirst[I][J] * First[J];
    EXPECT_NEAR(Filter.mean()[I], Last, 1e-9);
    Squares -= First[I] * Whole.Target[I];
  }
  EXPECT_NEAR(Cost, Squares, 1e-9);
}

} // namespace
} // namespace hsynth::search
