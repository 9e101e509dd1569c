// Maps, input signals, integrators, convex sets and the walk, against closed
// forms.

#include "hsynth/Flow/Flow.h"
#include "hsynth/Flow/ConvexSet.h"
#include "hsynth/Flow/Walk.h"

#include <gtest/gtest.h>

#include <cmath>

using namespace hsynth;

namespace {

TEST(Flow, MapsHaveGainsTermsAndDerivatives) {
  // 2x + 3u + 1 - x^2 u
  AffineMap Map{{{2}}, {1}, {{3}}, {{{2, 1}, {-1}}}};
  State Point{2, 5}, Along{0.5, -1};
  EXPECT_EQ(applyMap(Map, Point), State{0});
  double Rate = 0, Size = 0;
  differentiateMap(Map, Point.data(), Along.data(), &Rate);
  measureMap(Map, Point.data(), &Size);
  EXPECT_EQ(Rate, (2 - 20) * 0.5 - (3 - 4));
  EXPECT_EQ(Size, 40);
}

TEST(Flow, SignalsFillEmptyCellsAndHaveTwoSides) {
  State Cells{EmptyCell, 1, EmptyCell, 7, EmptyCell};
  Trace T{"t", {0, 1, 2, 4, 5}, {}, {Cells, Cells}};
  std::vector<InputSignal> Holds{{InputHold::Step}, {InputHold::Linear}};
  InputSignals Inputs(T, Holds);
  EXPECT_EQ(Inputs.pointAt({}, 0.5), (State{1, 1}));
  EXPECT_EQ(Inputs.pointAt({}, 3), (State{1, 5}));
  EXPECT_EQ(Inputs.pointAt({}, 4, Side::Before), (State{1, 7}));
  EXPECT_EQ(Inputs.pointAt({}, 4), (State{7, 7}));
  EXPECT_EQ(Inputs.pointAt({}, 9), (State{7, 7}));
}

TEST(Flow, AffineStepsAreExactInAnyUnits) {
  for (double Unit : {1.0, 1e12, 1e-12})
    for (double Step : {0.01, 0.7, 30.0}) {
      // x'' = u - x with u = t / 2, from x = 1 at rest.
      AffineMap Flow{{{0, 1 / Unit}, {-Unit, 0}}, {0, 0}, {{0}, {Unit}}};
      Integrator Along(Flow, 1);
      State Point{1, 0, 0}, Slope{0.5};
      for (int K = 1; K <= 100; ++K) {
        double Time = K * Step;
        ASSERT_TRUE(Along.advance(Point, Slope, Time - (K - 1) * Step));
        ASSERT_NEAR(Point[0], std::cos(Time) + (Time - std::sin(Time)) / 2,
                    1e-12 * (1 + Time));
      }
    }
}

TEST(Flow, FastStatesDoNotSpoilSlowOnes) {
  AffineMap Flow{{{-1e12, 1e12}, {0, -1}}, {0, 0}};
  State Point{5, 1};
  ASSERT_TRUE(Integrator(Flow, 0).advance(Point, {}, 1));
  EXPECT_NEAR(Point[0], std::exp(-1), 1e-11);
  EXPECT_NEAR(Point[1], std::exp(-1), 1e-14);
}

TEST(Flow, PolynomialFlowsAreFollowedUntilTheyEscape) {
  // x' = 1 + x^2 gives the tangent, and y' = u^2.
  AffineMap Flow{
      {{0, 0}, {0, 0}}, {1, 0}, {}, {{{2, 0, 0}, {1, 0}}, {{0, 0, 2}, {0, 1}}}};
  Integrator Along(Flow, 1);
  State Point{0, 0, 0}, Slope{1};
  ASSERT_TRUE(Along.advance(Point, Slope, 1.5));
  EXPECT_NEAR(Point[0], std::tan(1.5), 1e-8);
  EXPECT_NEAR(Point[1], 1.125, 1e-12);
  EXPECT_FALSE(Along.advance(Point, Slope, 0.1));

  AffineMap Growth{{{1}}, {0}}, Stiff{{{-1e12}}, {1e12}, {}, {{{2}, {-1}}}};
  State X{1};
  EXPECT_FALSE(Integrator(Growth, 0).advance(X, {}, 1e4));
  X = {0};
  EXPECT_FALSE(Integrator(Stiff, 0).advance(X, {}, 1));
}

TEST(Flow, ConvexSetsMeetSegments) {
  // 0 <= x <= 1 and 2 <= u - x <= 3.
  std::vector<HalfSpace> Band{{{1, -1}, -2}, {{-1, 1}, 3}};
  ConvexSet Set({{0}, {1}}, Band);
  EXPECT_TRUE(Set.contains(State{1, 3}));
  EXPECT_FALSE(Set.contains(State{1.1, 3.5}));
  EXPECT_TRUE(Set.contains(State{1.1, 3.5}, State{0.2, 0}));
  EXPECT_TRUE(Set.meets(State{1, 0}, State{1, 9}));
  EXPECT_FALSE(Set.meets(State{1, 0}, State{1, 2}));
  ConvexSet Before = Set.preimage({{{2}}, {-3}, {{1}}}, 2);
  EXPECT_TRUE(Before.contains(State{0.25, 3}));
  EXPECT_FALSE(Before.contains(State{1, 3}));
}

TEST(Flow, TheWalkVisitsBothSidesOfASwitch) {
  // x' = u, and the reset x := x + 10 u.
  Automaton Model;
  Model.Inputs = {{InputHold::Step}};
  Model.Locations = {{"a", {{{0}}, {0}, {{1}}}}};
  Model.Transitions = {{0, 0, {}, AffineMap{{{1}}, {0}, {{10}}}}};
  Trace T{"t", {0, 1, 2}, {}, {{1, 2, 3}}};
  InputSignals Inputs(T, Model.Inputs);
  Execution Run{"t", {}, 0, {0}, {{0, NoIndex, 1}, {0, 0, 2.5}}};
  Matrix Seen;
  auto Note = [&](const WalkStop &S) {
    Seen.push_back({S.Time, S.Point[0], S.PointBefore[1], S.Point[1]});
    return true;
  };
  EXPECT_EQ(Walker(Model).walk(Run, Inputs, Note).Why, WalkEnd::Complete);
  EXPECT_EQ(Seen, (Matrix{{0, 0, 1, 1},
                          {0, 0, 1, 1},
                          {1, 1, 1, 2},
                          {1, 1, 1, 2},
                          {1, 21, 1, 2},
                          {1, 21, 1, 2},
                          {2, 23, 2, 3},
                          {2.5, 24.5, 3, 3}}));
  Seen.clear();
  Walker(Model).walk(Run, Inputs, {}, Note);
  EXPECT_EQ(Seen.back(), (State{2.5, 24.5, 3, 3}));
}

} // namespace
