// The Riccati sweep over uneven steps, against a dense solve with finite
// differences.

#include "hsynth/Identify/Shooting.h"
#include "hsynth/Support/Random.h"

#include <Eigen/Dense>
#include <gtest/gtest.h>

namespace hsynth::identify {
namespace {

/// Three stays of two variables, the last after a reset, with samples a tiny
/// bit off them. Nearly all entries are free.
class SweptRun {
public:
  SweptRun(std::vector<InputHold> Holds,
           std::vector<std::vector<uint32_t>> Monomials) {
    Data.Variables = Data.States = 2;
    Data.Width = 2 + Holds.size();
    Data.Holds = std::move(Holds);
    Data.Monomials = std::move(Monomials);
    Data.Centres.assign(Data.Width, 0.3);
    Data.Noise.assign(2, 0);
    Data.Traces = {{0, Samples}};
    for (size_t K = 0; K < Samples; ++K) {
      Data.Times.push_back(K + (K % 7 == 3 ? 0.4 : 0));
      Data.Gaps.push_back(K + 1 < Samples ? Gap::Flow : Gap::End);
      for (size_t J = 0; J < Data.Width; ++J)
        Data.Values.push_back(Dice.uniform(-1, 1));
    }
    Truth = {{drawMap(MapKind::Flow), drawMap(MapKind::Flow),
              drawMap(MapKind::Reset)},
             2,
             {{{0, Samples},
               {{0, NoIndex, 0, 0, State(Data.at(0), Data.at(1))},
                {1, NoIndex, 14, 13.3},
                {0, 2, 27, 26.6}}}}};
    connect(Data, Truth);
    Eigen::VectorXd Misses = missesOf(Truth);
    for (size_t I = 0; I < 2 * Samples; ++I)
      Data.at(I / 2)[I % 2] += Misses[I] / Weight + Dice.uniform(-1e-8, 1e-8);
  }

  void expectDenseCurvature() const {
    Quadratic Swept =
        curvatureOf(Data, Truth, {.Weights = State(Data.States, Weight)});
    size_t Shared = Swept.Target.size(), Own = 4;
    ASSERT_EQ(Shared, Truth.countCoefficients());
    Eigen::MatrixXd Slopes(2 * Samples, Shared + Own);
    for (size_t C = 0; C < Shared + Own; ++C)
      Slopes.col(C) = (missesAfter(C, 1e-5) - missesAfter(C, -1e-5)) / 2e-5;
    // What the initial state and the switches cannot make up for.
    Eigen::MatrixXd Left = Slopes.leftCols(Shared),
                    Right = Slopes.rightCols(Own);
    Left -= Right * Right.colPivHouseholderQr().solve(Left);
    Eigen::MatrixXd Hessian = Left.transpose() * Left;
    Eigen::VectorXd Target = -Left.transpose() * missesOf(Truth);
    EXPECT_TRUE(Eigen::MatrixXd::Map(Swept.Hessian.data(), Shared, Shared)
                    .isApprox(Hessian, 1e-4));
    EXPECT_TRUE(Eigen::VectorXd::Map(Swept.Target.data(), Shared)
                    .isApprox(Target, 1e-3));
  }

private:
  static constexpr size_t Samples = 40;
  static constexpr double Weight = 1e4;

  ParametricMap drawMap(MapKind Kind) {
    ParametricMap Map = ParametricMap::neutral(Data, Kind);
    for (size_t I = 0; I < Map.size(); ++I)
      for (size_t J = 0; J < Map.columns(); ++J) {
        Map.entry(I, J) += Dice.uniform(-0.04, 0.04);
        // Without a free offset, the centred one follows the matrix.
        Map.setFree(I, J, I == 0 || J != Map.width());
      }
    return Map;
  }

  Eigen::VectorXd missesOf(const Candidate &D) const {
    PreparedMaps E(Data, D.Maps, /*Free=*/false);
    Eigen::VectorXd Misses(2 * Samples);
    Trajectory Path;
    for (size_t S = 0; S < D.Runs[0].Stays.size(); ++S)
      E.follow(D.Runs[0], S, Path, [&](size_t K, const double *X) {
        for (size_t V = 0; V < 2; ++V)
          Misses[2 * K + V] = Weight * (X[V] - Data.at(K)[V]);
      });
    return Misses;
  }

  /// The unknowns are the free entries, the initial state and the switches.
  Eigen::VectorXd missesAfter(size_t Unknown, double Amount) const {
    Candidate D = Truth;
    State Step(D.countCoefficients() + 4);
    Step[Unknown] = Amount;
    const double *Next = Step.data();
    for (ParametricMap &Map : D.Maps) {
      Map.move(Data, Next);
      Next += Map.directions(Data).size();
    }
    for (size_t I = 0; I < 2; ++I) {
      D.Runs[0].Stays[0].Entry[I] += Next[I];
      D.Runs[0].Stays[1 + I].Start += Next[2 + I];
    }
    connect(Data, D);
    return missesOf(D);
  }

  Random Dice{1};
  DataSet Data;
  Candidate Truth;
};

TEST(RiccatiSweep, HasTheCurvatureOfADenseSolve) {
  SweptRun({}, {}).expectDenseCurvature();
}

TEST(RiccatiSweep, HasItWithInputs) {
  SweptRun({InputHold::Step, InputHold::Linear}, {}).expectDenseCurvature();
}

TEST(RiccatiSweep, HasItWithMonomials) {
  SweptRun({InputHold::Linear}, {{2, 0, 0}, {1, 1, 1}}).expectDenseCurvature();
}

} // namespace
} // namespace hsynth::identify
