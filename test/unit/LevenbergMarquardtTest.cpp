// The Levenberg-Marquardt driver, on Rosenbrock's valley.

#include "hsynth/Solver/LevenbergMarquardt.h"

#include <gtest/gtest.h>

#include <cmath>

using namespace hsynth;

namespace {

/// The residuals are 10 (y - x^2) and 1 - x.
class Valley : public DampedProblem {
public:
  double linearize() override {
    ++Linearizations;
    return costAt(X, Y);
  }
  double tryStep(double Damping) override {
    double Wall = 10 * (Y - X * X), Floor = 1 - X;
    double XX = 400 * X * X + 1 + Damping, XY = -200 * X, YY = 100 + Damping;
    double ByX = -20 * X * Wall - Floor, ByY = 10 * Wall;
    NextX = X - (YY * ByX - XY * ByY) / (XX * YY - XY * XY);
    NextY = Y - (XX * ByY - XY * ByX) / (XX * YY - XY * XY);
    return Broken ? std::nan("") : costAt(NextX, NextY);
  }
  void accept() override {
    EXPECT_LT(costAt(NextX, NextY), costAt(X, Y));
    X = NextX;
    Y = NextY;
  }
  bool isSolved() const override { return costAt(X, Y) < GoodEnough; }

  double costAt(double U, double V) const {
    return std::pow(10 * (V - U * U), 2) + std::pow(1 - U, 2) + Offset;
  }

  double X = -1.2, Y = 1, NextX = 0, NextY = 0, Offset = 0, GoodEnough = 0;
  bool Broken = false;
  int Linearizations = 0;
};

TEST(LevenbergMarquardt, FindsTheMinimum) {
  Valley V;
  V.Offset = 1;
  LevenbergMarquardtSummary Summary = levenbergMarquardt(
      V, {.MaxSteps = 100, .Tolerance = 1e-12, .LightDamping = 1});
  EXPECT_EQ(Summary.Why, Termination::Converged);
  EXPECT_NEAR(V.X, 1, 1e-6);
  EXPECT_NEAR(V.Y, 1, 1e-6);
  EXPECT_EQ(Summary.Cost, V.costAt(V.X, V.Y));
  EXPECT_GT(Summary.Trials, Summary.Steps);
  // A rejected step reuses the model.
  EXPECT_LE(V.Linearizations, Summary.Steps + 1);
}

TEST(LevenbergMarquardt, SaysWhyItStopped) {
  Valley Short, Easy, Broken;
  LevenbergMarquardtSummary Summary =
      levenbergMarquardt(Short, {.MaxSteps = 2, .MaxRejections = 20});
  EXPECT_EQ(Summary.Why, Termination::Exhausted);
  EXPECT_EQ(Summary.Steps, 2);

  Easy.GoodEnough = 1e-3;
  EXPECT_EQ(levenbergMarquardt(Easy, {.MaxSteps = 100}).Why,
            Termination::Solved);

  Broken.Broken = true;
  Summary = levenbergMarquardt(Broken, {.MaxRejections = 3});
  EXPECT_EQ(Summary.Why, Termination::Stalled);
  EXPECT_EQ(Summary.Trials, 3);
  EXPECT_EQ(Broken.X, -1.2);
}

} // namespace
