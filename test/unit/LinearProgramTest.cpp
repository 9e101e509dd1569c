// The solver's verdicts.

#include "hsynth/Solver/LinearProgram.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"

#include <gtest/gtest.h>

#include <vector>

using namespace hsynth;

namespace {

TEST(LinearProgram, TellsItsAnswersApart) {
  LinearProgram LP;
  size_t X = LP.addColumn(-Infinity, Infinity, 1);
  EXPECT_EQ(LP.solve(), LPStatus::Unbounded);
  std::vector<LinearTerm> Twice = {{X, 2}};
  LP.addRow(Twice, 3, Infinity);
  ASSERT_EQ(LP.solve(), LPStatus::Optimal);
  EXPECT_DOUBLE_EQ(LP.value(X), 1.5);
  LP.addRow(Twice, -Infinity, 1);
  EXPECT_EQ(LP.solve(), LPStatus::Infeasible);
}

TEST(LinearProgram, RefusesNumbersThatAreNotFinite) {
  LinearProgram LP;
  std::vector<LinearTerm> Terms = {{LP.addColumn(0, 1), Infinity}};
  EXPECT_THROW(LP.addRow(Terms, 0, 1), Error);
}

} // namespace
