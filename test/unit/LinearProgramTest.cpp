// The solver's verdicts, its failures, and a host program that uses GLPK too.

#include "hsynth/Solver/LinearProgram.h"
#include "RandomTraces.h"
#include "hsynth/Solver/Conflict.h"
#include "hsynth/Solver/DenseSimplex.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"

#include <glpk.h>
#include <gtest/gtest.h>

#include <atomic>
#include <csetjmp>
#include <thread>
#include <vector>

using namespace hsynth;

static std::atomic<bool> SimplexFails;

// NOLINTBEGIN(readability-identifier-naming): the linker's --wrap names these.
extern "C" int __real_glp_simplex(glp_prob *, const glp_smcp *);
extern "C" int __wrap_glp_simplex(glp_prob *Problem, const glp_smcp *Settings) {
  return SimplexFails ? GLP_EFAIL : __real_glp_simplex(Problem, Settings);
}
// NOLINTEND(readability-identifier-naming)

namespace {

struct FailingSimplex {
  FailingSimplex() { SimplexFails = true; }
  ~FailingSimplex() { SimplexFails = false; }
};

double solveSmallProgram() {
  LinearProgram LP;
  std::vector<LinearTerm> Twice = {{LP.addColumn(0, Infinity, 1), 2}};
  LP.addRow(Twice, 3, Infinity);
  return LP.solve() == LPStatus::Optimal ? LP.objective() : Infinity;
}

/// The message of a fatal error in GLPK's scaling, which prints progress first.
std::string provokeSolverError() {
  FailingSimplex Failing;
  try {
    LinearProgram LP;
    std::vector<LinearTerm> Huge = {{LP.addColumn(0, 1), 1e300}};
    LP.addRow(Huge, 0, 1);
    LP.solve();
  } catch (const Error &Problem) {
    return Problem.what();
  }
  return "no error";
}

/// Whether an error of the host's reaches the hook that it has installed.
bool hostSurvivesItsError(std::jmp_buf &Escape) {
  if (setjmp(Escape))
    return true;
  glp_add_rows(glp_create_prob(), -1);
  return false;
}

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

TEST(DenseSimplex, FindsTheRowsThatFixAMinimaxFit) {
  for (uint64_t Seed = 0; Seed < 20; ++Seed) {
    Random Dice(Seed);
    size_t Free = 1 + Dice.below(12);
    DenseSimplex Guess(Free + 1);
    LinearProgram Whole, Reduced;
    for (LinearProgram *LP : {&Whole, &Reduced}) {
      for (size_t U = 0; U < Free; ++U)
        LP->addColumn(-Infinity, Infinity);
      LP->addColumn(0, Infinity, 1);
    }
    std::vector<std::pair<std::vector<LinearTerm>, double>> Rows;
    for (size_t Round = 0; Round < 5; ++Round) {
      for (size_t R = 0; R < 20; ++R) {
        std::vector<LinearTerm> Terms = {{Free, 1}};
        for (size_t U = 0; U < Free; ++U)
          Terms.push_back({U, Dice.uniform(-1, 1)});
        Rows.emplace_back(Terms, Dice.uniform(-1, 1));
        Guess.addRow(Terms, Rows.back().second);
        Whole.addRow(Terms, Rows.back().second, Infinity);
      }
      ASSERT_TRUE(Guess.solve()) << "seed " << Seed;
      ASSERT_EQ(Whole.solve(), LPStatus::Optimal);
      EXPECT_NEAR(Guess.point().back(), Whole.objective(), 1e-8);
    }
    for (size_t R : Guess.tightRows())
      Reduced.addRow(Rows[R].first, Rows[R].second, Infinity);
    ASSERT_EQ(Reduced.solve(), LPStatus::Optimal);
    EXPECT_NEAR(Reduced.objective(), Whole.objective(), 1e-8);
  }
}

TEST(DenseSimplex, GivesUpOnRowsThatContradictEachOther) {
  DenseSimplex Guess(2);
  std::vector<LinearTerm> Up = {{0, 1}}, Down = {{0, -1}};
  Guess.addRow(Up, 1);
  Guess.addRow(Down, 1);
  EXPECT_FALSE(Guess.solve());
}

TEST(LinearProgram, RefusesNumbersThatAreNotFinite) {
  LinearProgram LP;
  std::vector<LinearTerm> Terms = {{LP.addColumn(0, 1), Infinity}};
  EXPECT_THROW(LP.addRow(Terms, 0, 1), Error);
}

TEST(LinearProgram, ReportsTheSolversErrorAndGoesOn) {
  std::string Message = provokeSolverError();
  EXPECT_NE(Message.find("invalid scale factor"), std::string::npos) << Message;
  EXPECT_EQ(solveSmallProgram(), 1.5);
}

TEST(LinearProgram, LeavesNothingBehindOnTheThread) {
  std::thread([] {
    EXPECT_EQ(solveSmallProgram(), 1.5);
    EXPECT_EQ(glp_init_env(), 0) << "an environment is left";
    glp_free_env();
  }).join();
}

TEST(LinearProgram, LeavesTheHostItsHooksAndProblems) {
  std::thread([] {
    std::string Printed;
    glp_term_hook(
        [](void *Into, const char *Text) {
          *static_cast<std::string *>(Into) += Text;
          return 1;
        },
        &Printed);
    std::jmp_buf Escape;
    glp_error_hook(
        [](void *To) { std::longjmp(*static_cast<std::jmp_buf *>(To), 1); },
        &Escape);
    glp_prob *Own = glp_create_prob();
    glp_add_rows(Own, 3);

    EXPECT_EQ(solveSmallProgram(), 1.5);
    EXPECT_NE(provokeSolverError(), "no error");

    glp_printf("the host's line");
    ASSERT_EQ(Printed, "the host's line");
    EXPECT_EQ(glp_get_num_rows(Own), 3);
    EXPECT_TRUE(hostSurvivesItsError(Escape));
    glp_free_env();
  }).join();
}

TEST(LinearProgram, LeavesTheHostWhatItMakesMeanwhile) {
  std::thread([] {
    auto LP = std::make_unique<LinearProgram>();
    glp_prob *Own = glp_create_prob();
    testing::internal::CaptureStdout();
    glp_printf("the host's line\n");
    EXPECT_EQ(testing::internal::GetCapturedStdout(), "the host's line\n");
    LP.reset();
    EXPECT_EQ(glp_add_rows(Own, 3), 1);
    glp_free_env();
  }).join();
}

TEST(LinearProgram, AFailureIsNotTakenForFeasibility) {
  std::vector<std::vector<LinearConstraint>> Sets = {
      {{{{0, 1}}, 2, Infinity}}, {{{{0, 1}}, -Infinity, 1}}};
  EXPECT_EQ(findConflict(Sets).Members.size(), 2U);
  FailingSimplex Failing;
  EXPECT_THROW(findConflict(Sets), Error);
}

TEST(LinearProgram, AnAffineFitWarnsIfItIsOnlyLeastSquares) {
  Module M = test::after(test::randomTraces(1),
                         "fit-dynamics{locations=1},lower-polyhedron");
  auto WarningsOfSolving = [&] {
    std::string Warnings;
    PassContext Context{
        Diagnostics([&](const Diagnostic &D) { Warnings += D.Message; })};
    createSolveLPPass()->run(M, Context);
    return Warnings;
  };
  EXPECT_EQ(WarningsOfSolving(), "");
  FailingSimplex Failing;
  EXPECT_NE(WarningsOfSolving().find("least-squares"), std::string::npos);
}

} // namespace
