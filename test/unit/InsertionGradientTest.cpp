// Under constant flows the first order is exact. So a stay that a candidate
// lacks must be found where it was, with the gain that inserting it brings.

#include "hsynth/Identify/InsertionGradient.h"

#include <gtest/gtest.h>

#include <numeric>

namespace hsynth::identify {
namespace {

/// Samples that follow a second flow from one time to another, and a run that
/// stays in the first.
struct LackingStay {
  static constexpr size_t Length = 41;
  static constexpr double Slopes[2][2] = {{0.02, -0.01}, {-0.03, 0.04}};

  /// The run meets the samples at time \p Anchor.
  LackingStay(double From, double To, double Anchor) {
    Data.Variables = Data.States = Data.Width = 2;
    Data.Centres = Data.Noise = {0, 0};
    Data.Traces = {{0, Length}};
    for (size_t K = 0; K < Length; ++K) {
      Data.Times.push_back(K);
      Data.Gaps.push_back(K + 1 == Length ? Gap::End : Gap::Flow);
      double Spent =
          std::clamp<double>(K, From, To) - std::clamp(Anchor, From, To);
      for (size_t V = 0; V < 2; ++V) {
        double Miss = (Slopes[1][V] - Slopes[0][V]) * Spent;
        Data.Values.push_back(Slopes[0][V] * K + Miss);
        Misses.push_back(Weights[V] * Miss);
      }
    }
  }

  Insertion best() const {
    std::vector<ParametricMap> Flows;
    for (const auto &Own : Slopes)
      Flows.emplace_back(ParametricMap::neutral(Data, MapKind::Flow)).Map.B = {
          Own[0], Own[1]};
    PreparedMaps E(Data, Flows, /*Free=*/false);
    Run R{{0, Length}, {{.Entry = {0, 0}}}};
    std::vector<Insertion> All = insertionsInto(E, R, 0, Misses, Weights, 0);
    return All.empty() ? Insertion()
                       : std::ranges::max(All, {}, &Insertion::Gain);
  }

  double cost() const {
    return std::inner_product(Misses.begin(), Misses.end(), Misses.begin(),
                              0.0);
  }

  DataSet Data;
  State Weights{30, 70}, Misses;
};

TEST(InsertionGradient, FindsAStayAtEitherEnd) {
  for (auto [From, To] : {std::pair(0.0, 4.3), {33.6, 40.0}}) {
    LackingStay Case(From, To, /*Anchor=*/20);
    Insertion Found = Case.best();
    EXPECT_EQ(Found.Location, 1U);
    EXPECT_NEAR(Found.From, From, 1e-9);
    EXPECT_NEAR(Found.To, To, 1e-9);
    EXPECT_NEAR(Found.Gain, Case.cost(), 1e-9);
  }
}

TEST(InsertionGradient, FindsAStayBetweenTwoSamples) {
  // The run passes midway between the samples before and after it.
  LackingStay Case(24.2, 24.8, /*Anchor=*/24.5);
  Insertion Found = Case.best();
  EXPECT_EQ(Found.Location, 1U);
  EXPECT_NEAR(Found.From, 24.2, 1e-9);
  EXPECT_NEAR(Found.To, 24.8, 1e-9);
  // Only the samples of a window count, here 16 on either side.
  EXPECT_NEAR(Found.Gain, Case.cost() * 32 / Case.Length, 1e-9);
}

} // namespace
} // namespace hsynth::identify
