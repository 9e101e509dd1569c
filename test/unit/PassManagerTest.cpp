// The pass manager with passes that are not built in.

#include "hsynth/Pass/PassManager.h"

#include <gtest/gtest.h>

using namespace hsynth;

namespace {

/// Renames the first variable, and can turn time round.
class VandalPass final : public Pass {
public:
  VandalPass() : Pass("vandal", "", Stage::Traces) {}
  void run(Module &M, PassContext &) override {
    M.Variables[0] = NewName.given().value_or("");
    if (Reverse.Value)
      std::swap(M.Traces[0].Times[0], M.Traces[0].Times[1]);
  }

private:
  TextOption NewName{*this, "name", "", "a name"};
  FlagOption Reverse{*this, "reverse", ""};
};

/// Empties a cell.
class BlankPass final : public Pass {
public:
  BlankPass() : Pass("blank", "", Stage::Traces, Understands::Version2) {}
  void run(Module &M, PassContext &) override {
    M.Traces[0].Values[0][1] = EmptyCell;
  }
};

class InspectPass final : public Pass {
public:
  InspectPass() : Pass("inspect", "", Stage::Automaton) {}
  void run(Module &, PassContext &) override {}
};

class PassManagerTest : public testing::Test {
protected:
  PassManagerTest() {
    Registry.add(std::make_unique<VandalPass>);
    Registry.add(std::make_unique<BlankPass>);
    Registry.add(std::make_unique<InspectPass>);
  }

  /// The variable's name after the pipeline, or the error.
  std::string outcome(std::string_view Pipeline) {
    Module M = Input;
    try {
      PassManager Passes;
      Passes.Verify = Verification::Everything;
      Passes.addPipeline(Registry, Pipeline);
      PassContext Context;
      Passes.run(M, Context);
    } catch (const Error &Problem) {
      return Problem.what();
    }
    return M.Variables[0];
  }

  PassRegistry Registry;
  Module Input{.Variables = {"x"}, .Traces = {{"a", {0, 1}, {{0, 0}}}}};
};

TEST_F(PassManagerTest, BlamesThePassThatBreaksTheModule) {
  EXPECT_EQ(outcome("vandal,vandal{name=y}"),
            "'vandal' left the module invalid: a variable has an empty name");
  EXPECT_EQ(outcome("vandal{name=y reverse}"),
            "'vandal' left the module invalid: time goes back from 1 to 0 in "
            "the trace 'a'");
}

TEST_F(PassManagerTest, KeepsVersion2FromPassesThatDoNotKnowIt) {
  EXPECT_EQ(outcome("blank,blank"), "x");
  EXPECT_EQ(outcome("vandal{name=y},blank,vandal{name=z}"),
            "'vandal' cannot take traces with empty cells");

  Input.Hidden = {"h"};
  Input.Model = Automaton{{{"l", {{}, {0, 1}}, Box::everything(2)}}};
  EXPECT_EQ(outcome("inspect"),
            "'inspect' cannot take a model with hidden states");

  Input.dropAfter(Stage::Traces);
  Input.Inputs = {"u"};
  Input.Traces[0].Inputs = {{1, 2}};
  EXPECT_EQ(outcome("blank"), "x");
  EXPECT_EQ(outcome("vandal"), "'vandal' cannot take traces with inputs");
}

TEST_F(PassManagerTest, PrintsAPipelineThatReadsBack) {
  PassManager Passes;
  Passes.addPipeline(Registry, R"(vandal{name='a, "b"}', reverse=false})");
  EXPECT_EQ(outcome(Passes.pipelineText()), R"(a, "b"})");
}

TEST_F(PassManagerTest, RegistersEachNameOnce) {
  Registry.addPipeline("twice", "", "vandal{name=y},vandal{name=z}");
  EXPECT_EQ(outcome("twice"), "z");
  EXPECT_THROW(Registry.add(std::make_unique<VandalPass>), Error);
  EXPECT_THROW(Registry.addPipeline("twice", "", "vandal"), Error);
  EXPECT_THROW(Registry.addPipeline("loop", "", "loop"), Error);
}

} // namespace
