// The interior-point method along a chain, against the simplex method on the
// same program written out in full.

#include "hsynth/Solver/ChainProgram.h"
#include "hsynth/Solver/LinearProgram.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Random.h"

#include <gtest/gtest.h>

using namespace hsynth;

namespace {

/// Steers a random linear system as close to random targets as bounded controls
/// allow. The last state is the largest miss, which all links share.
class SteeringProblem {
public:
  static constexpr size_t Miss = 3, Control = 4, Width = 5;

  SteeringProblem(size_t Links, uint64_t Seed) : Dice(Seed) {
    for (size_t J = 0; J < Links * Width; ++J)
      Whole.addColumn(-Infinity, Infinity, J == Miss);
    for (size_t Link = 0; Link < Links; ++Link) {
      Chain.addLink();
      for (size_t V = 0; V < Miss; ++V) {
        double Target = Dice.uniform(-1, 1);
        for (double Sign : {-1, 1})
          addRow(Link, {{V, Sign}, {Miss, -1}}, Sign * Target);
      }
      for (double Sign : {-1, 1})
        addRow(Link, {{Control, Sign}}, 0.3);
      for (size_t V = 0; V <= Miss && Link + 1 < Links; ++V)
        addStep(Link, V);
    }
  }

  /// How far \p Y is from obeying all rows and steps.
  double violationOf(const std::vector<double> &Y) const {
    double Worst = 0;
    for (const Condition &C : Conditions) {
      double Sum = 0;
      for (const LinearTerm &T : C.Terms)
        Sum += T.Coefficient * Y[T.Column];
      Worst = std::max({Worst, C.Lower - Sum, Sum - C.Upper});
    }
    return Worst;
  }

  ChainProgram Chain{{0, 0, 0, 1}};
  LinearProgram Whole;

private:
  struct Condition {
    std::vector<LinearTerm> Terms;
    double Lower, Upper;
  };

  void require(Condition C) {
    Whole.addRow(C.Terms, C.Lower, C.Upper);
    Conditions.push_back(std::move(C));
  }

  void addRow(size_t Link, std::vector<LinearTerm> Terms, double Bound) {
    std::span<double> Row = Chain.addRow(Bound);
    for (LinearTerm &T : Terms) {
      Row[T.Column] = T.Coefficient;
      T.Column += Link * Width;
    }
    require({std::move(Terms), -Infinity, Bound});
  }

  void addStep(size_t Link, size_t V) {
    double Offset = V == Miss ? 0 : Dice.uniform(-0.3, 0.3);
    std::span<double> Row = Chain.nextState(V, Offset);
    std::vector<LinearTerm> Terms{{(Link + 1) * Width + V, 1}};
    for (size_t J = 0; J < Width; ++J) {
      Row[J] = V == Miss || J == Miss ? V == J : Dice.uniform(-0.8, 0.8);
      Terms.push_back({Link * Width + J, -Row[J]});
    }
    require({std::move(Terms), Offset, Offset});
  }

  Random Dice;
  std::vector<Condition> Conditions;
};

TEST(ChainProgram, FindsTheOptimumOfTheSimplexMethod) {
  for (size_t Links : {1, 2, 7, 30}) {
    SCOPED_TRACE(testing::Message() << Links << " links");
    SteeringProblem P(Links, /*Seed=*/Links);
    ASSERT_EQ(P.Whole.solve(), LPStatus::Optimal);
    std::vector<double> Y = P.Chain.solve({{0, 0, 0, 2}}, 1e-8);
    ASSERT_EQ(Y.size(), P.Whole.columns());
    EXPECT_NEAR(Y[P.Miss], P.Whole.objective(), 1e-6);
    EXPECT_LT(P.violationOf(Y), 1e-6);
  }
}

} // namespace
