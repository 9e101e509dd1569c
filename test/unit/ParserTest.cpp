// Printing and parsing are inverses, and constraints mean what they say.

#include "hsynth/Parser/Parser.h"
#include "hsynth/IR/Printer.h"
#include "hsynth/Import/JSONModel.h"
#include "hsynth/Support/Random.h"
#include "hsynth/Target/JSON.h"

#include <gtest/gtest.h>

#include <cmath>

using namespace hsynth;

namespace {

std::string moduleText(const Module &M) {
  return writeToString([&](Writer &Out) { printModule(M, Out); });
}

Module moduleOf(std::string Text) {
  return parseModule(SourceFile::fromText("test.hsir", std::move(Text)));
}

/// Valid modules with every stage, awkward names and awkward numbers.
class ModuleMaker {
public:
  explicit ModuleMaker(uint64_t Seed) : Dice(Seed), Width(1 + Dice.below(3)) {}

  Module make() {
    Module M;
    M.Variables = names(Width);
    M.Locations = names(2);
    M.Notes = {{names(1)[0], names(1)[0]}};
    M.Constraints = {{{{number(), M.Locations[0], 0}, {number(), {}, 0}},
                      static_cast<Relation>(Dice.below(3)),
                      number()}};
    double End = std::abs(number());
    M.Traces = {{names(1)[0], {-End, End}, {}}};
    for (size_t V = 0; V < Width; ++V)
      M.Traces[0].Values.push_back({number(), number()});
    M.Breakpoints = {{0, 1}};
    bool IsAffine = Dice.below(2);
    M.Schedules = {{{1, NoIndex, 0}, {0, 0, End}}};
    std::vector<bool> Free(Width, true), Fixed(Width, false);
    M.Shapes = {{{IsAffine ? matrix() : Matrix{}, Free}, {{}, Fixed}},
                {{1, 0, {matrix(), Free}}}};
    M.Rows = {{{1, 2}}};
    State Zero(Width);
    M.Point = {{state(), Zero}, {state()}, {state()}, Zero, {{0, 1, 0}}};
    M.Model = {
        {{M.Locations[0], {IsAffine ? matrix() : Matrix{}, state()}, box()},
         {M.Locations[1], {{}, state()}, box()}},
        {{0, 1, box(), {}}, {1, 0, box(), AffineMap{matrix(), state()}}},
        {{1, box()}},
        Zero,
        {{M.Traces[0].Name,
          digest(M.Traces[0]),
          -End,
          state(),
          {{1, NoIndex, 0}, {0, 1, End}}}}};
    if (!IsAffine)
      M.Ranges = {State(Width, INFINITY),
                  {box(), box()},
                  {box(), box()},
                  {box(), box()},
                  {box()}};
    return M;
  }

  /// A model with what version 2 adds, and a trace with an input.
  Module makeVersion2() {
    Module M;
    size_t Hidden = Dice.below(Width), Inputs = 1 + Dice.below(2);
    Point = Width + Inputs;
    std::vector<std::string> All = names(Point);
    M.Variables.assign(All.data(), All.data() + Width - Hidden);
    M.Hidden.assign(All.data() + Width - Hidden, All.data() + Width);
    M.Inputs.assign(All.data() + Width, All.data() + Point);
    M.Traces = {{names(1)[0],
                 {0},
                 Matrix(Width - Hidden, {number()}),
                 Matrix(Inputs, {number()}),
                 number()}};
    Automaton &A = M.Model.emplace();
    A.Locations = {{names(1)[0], map(), box(), halfSpaces(Dice.below(3))}};
    Trigger Cause{halfSpaces(2), 1 + Dice.uniform(0, 1), number(),
                  State(2 * Dice.below(2), std::abs(number()))};
    A.Transitions = {{0, 0, box(), map(), halfSpaces(Dice.below(3)), Cause}};
    A.Inputs.assign(
        Inputs, {static_cast<InputHold>(Dice.below(2)), -INFINITY, number()});
    A.Outliers = {{names(1)[0], number(), 0}};
    A.Seen = box();
    A.Noise.assign(M.Variables.size(), std::abs(number()));
    return M;
  }

private:
  State sparse(size_t Size) {
    State Values(Size);
    for (double &Value : Values)
      Value = Dice.below(2) ? number() : 0;
    return Values;
  }
  std::vector<HalfSpace> halfSpaces(size_t Count) {
    std::vector<HalfSpace> List;
    while (List.size() < Count)
      List.push_back({sparse(Point), number()});
    return List;
  }
  AffineMap map() {
    AffineMap Map{matrix(), state()};
    if (Dice.below(2))
      Map.Gains.assign(Width, sparse(Point - Width));
    for (uint32_t Degree = 1 + Dice.below(4); Degree >= 2; --Degree) {
      Map.Terms.push_back({std::vector<uint32_t>(Point), sparse(Width)});
      for (uint32_t I = 0; I < Degree; ++I)
        ++Map.Terms.back().Powers[Dice.below(Point)];
    }
    if (Dice.below(2)) {
      Map.StandardErrors.assign(Width, State(Point + 1 + Map.Terms.size()));
      for (State &Row : Map.StandardErrors)
        for (double &Error : Row)
          Error = Dice.below(9) ? std::abs(number()) : INFINITY;
    }
    return Map;
  }
  double number() {
    constexpr double Special[] = {0, -0.0, 1, -1, 5e-324, 1e100, 0.1};
    if (Dice.below(2))
      return Special[Dice.below(std::size(Special))];
    return std::ldexp(Dice.uniform(-1, 1),
                      static_cast<int>(Dice.below(1400)) - 1074);
  }
  State state() {
    State Values(Width);
    for (double &Value : Values)
      Value = number();
    return Values;
  }
  Matrix matrix() {
    Matrix A(Width, State(Width));
    if (Dice.below(4))
      for (State &Row : A)
        Row = state();
    return A;
  }
  Box box() {
    Box B = Box::everything(Width);
    for (size_t V = 0; V < Width; ++V) {
      double Low = number(), High = number();
      if (Dice.below(3))
        B.Lower[V] = std::min(Low, High);
      if (Dice.below(3))
        B.Upper[V] = std::max(High, Low);
    }
    return B;
  }
  std::vector<std::string> names(size_t Count) {
    const std::vector<std::string> Pool = {
        "x", "inf", "info",  "flow", "until", "guard",
        "1", "1e3", "error", "_",    "a b\n", "\"\\",
        "µ", "//",  "*",     "}",    "e1",    {'\0', '\1'}};
    std::vector<std::string> Names;
    for (size_t First = Dice.below(Pool.size()); Names.size() < Count; ++First)
      Names.push_back(Pool[First % Pool.size()]);
    return Names;
  }

  Random Dice;
  size_t Width, Point = 0;
};

TEST(Parser, ReadsBackWhatIsPrinted) {
  for (uint64_t Seed = 0; Seed < 1000; ++Seed) {
    Module M = ModuleMaker(Seed).make();
    std::string Text = moduleText(M);
    Module Read = moduleOf(Text);
    ASSERT_TRUE(Read == M) << Text;
    // The text also shows the sign of each zero, which == ignores.
    ASSERT_EQ(moduleText(Read), Text);
  }
}

TEST(Parser, ReadsBackVersion2AsIRAndAsJSON) {
  for (uint64_t Seed = 0; Seed < 1000; ++Seed) {
    Module M = ModuleMaker(Seed).makeVersion2();
    std::string Text = moduleText(M);
    Module Read = moduleOf(Text);
    ASSERT_TRUE(Read == M) << Text;
    ASSERT_EQ(moduleText(Read), Text);

    M.Traces.clear();
    Text = writeToString([&](Writer &Out) { emitJSON(M, Out); });
    Read = readJSONModel(SourceFile::fromText("test.json", Text));
    ASSERT_TRUE(Read == M) << Text;
    ASSERT_EQ(moduleText(Read), moduleText(M));
  }
}

TEST(Parser, LocatesTheErrorInDamagedText) {
  size_t Refused = 0;
  for (uint64_t Seed = 0; Seed < 1000; ++Seed) {
    ModuleMaker Maker(Seed);
    std::string Text =
        moduleText(Seed % 2 ? Maker.make() : Maker.makeVersion2());
    Random Dice(Seed);
    Text.erase(Dice.below(Text.size()), 1 + Dice.below(60));
    try {
      moduleOf(Text);
    } catch (const Error &Problem) {
      ASSERT_GT(Problem.Report.Where.Column, 0U) << Problem.what();
      ++Refused;
    }
  }
  EXPECT_GT(Refused, 500U);
}

std::string normalised(std::string Text) {
  const std::vector<std::string> Variables = {"x", "flow rate"};
  try {
    SourceFile File = SourceFile::fromText("c", std::move(Text));
    return printConstraint(parseConstraint(File, Variables), Variables);
  } catch (const Error &Problem) {
    return fmt::format("{}: {}", Problem.Report.Where.Column, Problem.what());
  }
}

TEST(Parser, MovesSlopesLeftAndNumbersRight) {
  EXPECT_EQ(normalised("l1.x==4"), "l1.x == 4");
  EXPECT_EQ(normalised("l1.x = -l2.x"), "l1.x + l2.x == 0");
  EXPECT_EQ(normalised("1 + 2*@on.x >= 3 * off.x - 4"),
            "2 * on.x - 3 * off.x >= -5");
  EXPECT_EQ(normalised("0 <= 2 * *.\"flow rate\""),
            "-2 * *.\"flow rate\" <= 0");
}

TEST(Parser, RefusesWhatIsNoLinearConstraint) {
  EXPECT_EQ(normalised("l1.y == 4"), "4: unknown variable 'y'");
  EXPECT_EQ(normalised("1 <= 2"), "1: a constraint must mention a slope");
  EXPECT_EQ(normalised("x == 4"), "3: expected '.', found '='");
  EXPECT_EQ(normalised("l1.x * l2.x == 1"),
            "6: expected '+', '-', '<=', '>=', '==' or '=', found '*'");
  EXPECT_EQ(normalised("l1.x == 1e308 + 1e308"),
            "1: the numbers of this constraint overflow");
}

} // namespace
