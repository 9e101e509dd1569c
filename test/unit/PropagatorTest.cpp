// Trajectories under driven inputs and polynomial terms: their values against
// the Integrator, and their derivatives against finite differences of it.

#include "hsynth/Flow/Propagator.h"
#include "hsynth/Flow/Integrator.h"

#include <gtest/gtest.h>

#include <cmath>

using namespace hsynth;

namespace {

/// Two states, then an input and its slope, which are set anew at Restart.
struct DrivenCase {
  static constexpr size_t States = 2, Variables = 4;
  static constexpr double Restart = 2.3;
  /// Steps of the expected length, short and long ones, and one of no length.
  static constexpr double Times[] = {0,   0.5, 1,   1.01, 1.01, Restart,
                                     2.8, 3.3, 3.4, 9,    9.5};

  AffineMap Flow{
      {{-0.4, 1.1, 0.7, 0}, {-0.9, -0.2, -0.3, 0}, {0, 0, 0, 1}, {0, 0, 0, 0}},
      {0.2, -0.1, 0, 0}};
  State Initial{0.3, -0.2, 0.5, -0.25}, Driven{-0.4, 0.1};
  State Origin{0.2, -0.3, 0.4};
  std::vector<Direction> Directions{
      {0, 0, 0}, {1, 0, 0.6}, {0, 2, -0.5}, {1, Variables, 1}};

  /// The case after a step of \p Amount along a column of the derivatives.
  DrivenCase moved(size_t Column, double Amount) const {
    DrivenCase Result = *this;
    if (Column < States) {
      Result.Initial[Column] += Amount;
      return Result;
    }
    const Direction &D = Directions[Column - States];
    Result.Flow.B[D.Row] += Amount * D.Shift;
    if (D.Column < Variables)
      Result.Flow.A[D.Row][D.Column] += Amount;
    else if (D.Column > Variables)
      Result.Flow.Terms[D.Column - Variables - 1].Coefficients[D.Row] += Amount;
    return Result;
  }

  /// The states at all times. The Integrator works on values plus the origin.
  Matrix integrate() const {
    AffineMap Plain{.Terms = Flow.Terms};
    for (size_t I = 0; I < States; ++I) {
      const State &Row = Flow.A[I];
      Plain.A.push_back({Row[0], Row[1]});
      Plain.Gains.push_back({Row[2]});
      Plain.B.push_back(Flow.B[I]);
      for (size_t J = 0; J < Origin.size(); ++J)
        Plain.B[I] -= Row[J] * Origin[J];
    }
    Integrator Along(Plain, 1);
    State Point = Origin, Slope{Initial.back()};
    for (size_t J = 0; J < Point.size(); ++J)
      Point[J] += Initial[J];
    Matrix Result;
    for (double Last = 0; double Time : Times) {
      EXPECT_TRUE(Along.advance(Point, Slope, Time - Last));
      Last = Time;
      Result.push_back({Point[0] - Origin[0], Point[1] - Origin[1]});
      if (Time == Restart) {
        Point[2] = Driven[0] + Origin[2];
        Slope = {Driven[1]};
      }
    }
    return Result;
  }

  /// The results at all times.
  Matrix propagate(std::optional<std::vector<Direction>> Along) const {
    Propagator Prepared(Flow, 10, std::move(Along),
                        {.Driven = Variables - States, .Origin = Origin});
    Prepared.expectSteps(0.5);
    Trajectory Path;
    Path.start(Prepared, Initial);
    Matrix Result;
    for (double Time : Times) {
      const double *Block = Path.at(Time > Restart ? Time - Restart : Time);
      State &Rows = Result.emplace_back();
      for (size_t V = 0; V < States; ++V, Block += Prepared.width())
        Rows.insert(Rows.end(), Block, Block + 1 + Prepared.countDerivatives());
      for (size_t I = 0; I < Driven.size() && Time == Restart; ++I)
        Path.drive(States + I, Driven[I]);
    }
    return Result;
  }

  void expectAgreement() const {
    constexpr double Step = 1e-5;
    Matrix Truth = integrate(), Values = propagate(std::nullopt);
    Matrix Blocks = propagate(Directions);
    size_t Width = 1 + States + Directions.size();
    for (size_t C = 0; C + 1 < Width; ++C) {
      Matrix Above = moved(C, Step).integrate();
      Matrix Below = moved(C, -Step).integrate();
      for (size_t K = 0; K < Truth.size(); ++K) {
        SCOPED_TRACE(testing::Message()
                     << "column " << C << " at " << Times[K]);
        for (size_t V = 0; V < States; ++V) {
          ASSERT_NEAR(Values[K][V], Truth[K][V], 1e-8);
          ASSERT_NEAR(Blocks[K][V * Width], Truth[K][V], 1e-8);
          double Slope = (Above[K][V] - Below[K][V]) / (2 * Step);
          ASSERT_NEAR(Blocks[K][V * Width + 1 + C], Slope,
                      1e-6 * (1 + std::abs(Slope)));
        }
      }
    }
  }
};

TEST(Propagator, FollowsDrivenInputs) { DrivenCase().expectAgreement(); }

TEST(Propagator, IntegratesInputsWhereTheStatesHaveNoMatrix) {
  DrivenCase Case;
  Case.Flow.A[0] = {0, 0, 0.7, 0};
  Case.Flow.A[1] = {0, 0, -0.3, 0};
  Case.expectAgreement();
}

TEST(Propagator, FollowsStiffFlows) {
  DrivenCase Case;
  Case.Flow.A[1] = {300, -400, 100, 0};
  Case.expectAgreement();
}

TEST(Propagator, FollowsPolynomialTerms) {
  // Terms that are zero so far have derivatives too.
  for (double Size : {0.3, 0.0}) {
    DrivenCase Case;
    Case.Flow.Terms = {{{3, 0, 0}, {0, -Size}},
                       {{1, 1, 1}, {Size, Size}},
                       {{0, 0, 2}, {Size, 0}},
                       {{0, 2, 0}, {0, 0}}};
    for (size_t T = 0; T < Case.Flow.Terms.size(); ++T)
      Case.Directions.push_back({T % 2, DrivenCase::Variables + 1 + T, 0});
    Case.expectAgreement();
  }
}

TEST(Propagator, GivesNoNumberAfterAnEscape) {
  // x' = 1 + x^2 gives the tangent.
  Propagator Tangent({{{0}}, {1}, {}, {{{2}, {1}}}}, 10);
  Trajectory Path;
  Path.start(Tangent, State{0});
  EXPECT_NEAR(*Path.at(1), std::tan(1), 1e-8);
  EXPECT_FALSE(std::isfinite(*Path.at(2)));
  EXPECT_FALSE(std::isfinite(*Path.at(3)));
}

} // namespace
