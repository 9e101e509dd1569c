// Simplification and k-means give what their plain versions give.

#include "hsynth/Analysis/Simplification.h"
#include "hsynth/Solver/KMeans.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Random.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

using namespace hsynth;

namespace {

double chordDistance(const Trace &T, size_t From, size_t To, size_t I) {
  double Share = (T.Times[I] - T.Times[From]) / (T.Times[To] - T.Times[From]);
  double Squares = 0;
  for (const std::vector<double> &Q : T.Values)
    Squares += std::pow(Q[I] - Q[From] - Share * (Q[To] - Q[From]), 2);
  return std::sqrt(Squares);
}

/// Appends the breakpoints after \p From.
void splitRecursively(const Trace &T, size_t From, size_t To, double Distance,
                      std::vector<uint32_t> &Kept) {
  size_t Farthest = From;
  for (size_t I = From; I < To; ++I)
    if (chordDistance(T, From, To, I) > chordDistance(T, From, To, Farthest))
      Farthest = I;
  if (chordDistance(T, From, To, Farthest) <= Distance) {
    Kept.push_back(To);
    return;
  }
  splitRecursively(T, From, Farthest, Distance, Kept);
  splitRecursively(T, Farthest, To, Distance, Kept);
}

TEST(Simplification, AgreesWithTheRecursiveAlgorithm) {
  for (uint64_t Seed = 0; Seed < 40; ++Seed) {
    Random Dice(Seed);
    Trace Walk{"walk", {0}, {{0}, {0}}};
    for (size_t Length = 2 + Dice.below(400); Walk.size() < Length;) {
      Walk.Times.push_back(Walk.Times.back() + Dice.uniform(0.1, 1));
      for (std::vector<double> &Q : Walk.Values)
        Q.push_back(Q.back() + Dice.uniform(-1, 1));
    }
    double Distance = Dice.uniform(0.1, 4);
    std::vector<uint32_t> Expected = {0};
    splitRecursively(Walk, 0, Walk.size() - 1, Distance, Expected);
    EXPECT_EQ(simplifyTraces({&Walk, 1}, {{1, 1}, Distance})[0], Expected);
  }
}

// The farthest sample of a fading zigzag is always the next one, which would
// take the plain algorithm 10^10 steps here.
TEST(Simplification, KeepsTheToleranceInItsWorstCase) {
  Trace Zigzag{"zigzag", {}, {{}}};
  constexpr size_t Length = 150'000;
  for (size_t I = 0; I < Length; ++I) {
    Zigzag.Times.push_back(I);
    Zigzag.Values[0].push_back((I % 2 ? 1.0 : -1.0) * (Length - I));
  }
  constexpr double Distance = 1000;
  std::vector<uint32_t> Kept = simplifyTraces({&Zigzag, 1}, {{1}, Distance})[0];
  ASSERT_EQ(Kept.back(), Length - 1);
  EXPECT_LT(Kept.size(), Length);
  for (size_t K = 1; K < Kept.size(); ++K)
    for (size_t I = Kept[K - 1]; I < Kept[K]; ++I)
      ASSERT_LE(chordDistance(Zigzag, Kept[K - 1], Kept[K], I), Distance);
}

/// Lloyd's algorithm in the plane, with every distance computed.
std::vector<uint16_t> plainLloyd(const std::vector<double> &Points,
                                 size_t Clusters) {
  std::vector<double> Centers(Points.data(), Points.data() + 2 * Clusters);
  std::vector<uint16_t> Labels, Previous;
  do {
    Previous = std::exchange(Labels, {});
    std::vector<double> Sums(Centers.size()), Sizes(Clusters);
    for (size_t I = 0; I < Points.size(); I += 2) {
      auto Distance = [&](size_t C) {
        return std::hypot(Points[I] - Centers[2 * C],
                          Points[I + 1] - Centers[2 * C + 1]);
      };
      size_t Best = 0;
      for (size_t C = 1; C < Clusters; ++C)
        Best = Distance(C) < Distance(Best) ? C : Best;
      Labels.push_back(Best);
      Sums[2 * Best] += Points[I];
      Sums[2 * Best + 1] += Points[I + 1];
      ++Sizes[Best];
    }
    for (size_t K = 0; K < Centers.size(); ++K)
      Centers[K] = Sizes[K / 2] > 0 ? Sums[K] / Sizes[K / 2] : Centers[K];
  } while (Labels != Previous);
  return Labels;
}

TEST(KMeans, SkippingDistancesChangesNoLabel) {
  for (uint64_t Seed = 0; Seed < 12; ++Seed) {
    Random Dice(Seed);
    std::vector<double> Points(Seed % 3 ? 600 : 5000);
    for (double &Coordinate : Points)
      Coordinate = Dice.below(3) + Dice.uniform(-0.4, 0.4);
    if (Seed % 2) // Equal initial centres.
      std::copy_n(Points.begin(), 2, Points.begin() + 2);
    size_t Clusters = 2 + Seed;
    EXPECT_EQ(kMeans(Points, 2, Clusters).Labels, plainLloyd(Points, Clusters))
        << "seed " << Seed;
  }
}

} // namespace
