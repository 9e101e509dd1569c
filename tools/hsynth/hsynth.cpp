// hsynth: from traces to a certified automaton.

#include "hsynth/Driver/Certificate.h"
#include "hsynth/Driver/Constraints.h"
#include "hsynth/Driver/Holdout.h"
#include "hsynth/Driver/Inputs.h"
#include "hsynth/Driver/Outputs.h"
#include "hsynth/Driver/Synthesis.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Terminal.h"
#include "hsynth/Target/Summary.h"

using namespace hsynth;

namespace {

constexpr const char *Examples = R"(Examples:
  hsynth log.csv -o model.xml -o report.html
  hsynth run1.csv run2.csv --epsilon 0.1 -o model.json
  hsynth ball.csv --dynamics affine --resets -o model.xml --forbidden 'height < -1'
  hsynth log.csv --locations 2 --constrain 'l2.x <= 0' --family +10%
  hsynth log.csv --method paper --locations 9 --tolerance 0.4

Exit status: 0 done; 1 a target was missed or the constraints contradict each other; 2 bad input or
usage.)";

struct Request {
  InputOptions Inputs;
  OutputOptions Outputs;
  SynthesisOptions Synthesis;
  std::vector<std::string> Constraints;
  std::optional<size_t> Holdout;
  bool PrintPipeline = false, TimePasses = false, Quiet = false;
};

} // namespace

static bool readFlags(const std::vector<std::string> &Arguments, Request &R) {
  CommandLine Flags(
      "hsynth",
      "Turns time series into a hybrid automaton that has, for "
      "every trace, an execution\nwithin epsilon of every sample.",
      Examples);
  Flags.positional("FILE", R.Inputs.Files,
                   "Tables such as CSV, or IR; - is standard input");
  addOutputFlags(Flags, R.Outputs);
  Flags.flag("-q,--quiet", R.Quiet, "Print no summary and no progress bar");
  Flags.flag("--print-pipeline", R.PrintPipeline,
             "Print the passes as hsynth-opt takes them, and stop");
  Flags.flag("--time-passes", R.TimePasses, "Show the time of each pass");
  Flags.count("--holdout", "N", R.Holdout, 0, limits::Samples,
              "Keep the last N traces out of the fit, and report their epsilon "
              "and how well they are predicted");
  addSynthesisFlags(Flags, R.Synthesis);
  addConstraintFlag(Flags, R.Constraints);
  addInputFlags(Flags, R.Inputs);
  if (!Flags.parse(Arguments))
    return false;
  R.Synthesis.Auto |= !R.Inputs.Table.Inputs.empty();
  R.Inputs.Table.KeepEmptyCells |= R.Synthesis.impliesAuto();
  return true;
}

static Module loadTraces(const Request &R, const Diagnostics &Diags) {
  if (R.Inputs.Files.empty())
    throw Error("no input files")
        .note("try 'hsynth log.csv -o model.xml', or see 'hsynth --help'");
  Module M = loadInputs(R.Inputs, Diags);
  if (M.Traces.empty())
    throw Error(fmt::format("'{}' holds no traces", R.Inputs.Files.front()))
        .note("hsynth-opt converts a model to other formats");
  if (R.Synthesis.Reschedule)
    M.dropAfter(Stage::Traces);
  else if (M.has(Stage::Schedules))
    M.setNote("size", "as given in the input");
  addConstraints(M, R.Constraints);
  return M;
}

static void printSummary(const Module &M, std::span<const Trace> Held,
                         const std::vector<std::string> &Written,
                         bool OutputIsTaken) {
  std::string Summary = writeToString([&](Writer &Out) {
    emitSummary(M, Out);
    if (!Held.empty())
      reportHoldout(M, Held, Out);
    if (!Written.empty())
      emitSummaryEntry("Wrote", Written, ",", Out);
  });
  if (Summary.ends_with("\n\n"))
    Summary.pop_back();
  if (OutputIsTaken)
    printMessage(Summary);
  else
    printResult(Summary);
}

static ExitCode synthesize(const std::vector<std::string> &Arguments,
                           const Diagnostics &Diags) {
  Request R;
  if (!readFlags(Arguments, R))
    return ExitCode::Done;
  if (R.PrintPipeline) {
    Module M = R.Inputs.Files.empty() ? Module() : loadTraces(R, Diags);
    printResult(assemblePipeline(R.Synthesis, M, Diags).pipelineText() + "\n");
    return ExitCode::Done;
  }
  R.Outputs.Command = quoteCommand("hsynth", Arguments);
  checkOutputs(R.Outputs, R.Inputs.Files);
  Module M = loadTraces(R, Diags);
  std::vector<Trace> Held = holdOut(M, R.Holdout.value_or(0));

  PassManager Passes = assemblePipeline(R.Synthesis, M, Diags);
  Passes.TimePasses = R.TimePasses;
  PassContext Context{Diags, /*ShowProgress=*/!R.Quiet};
  Passes.run(M, Context);
  printMessage(Context.Tables);
  // Constant flows are certified by a rigorous bound; all else by a margin.
  if (M.Shapes || !M.Point)
    requireTrueCertificate(M, Diags);

  std::vector<std::string> Written =
      writeOutputs(M, R.Outputs, R.Inputs.Files, Diags);
  if (!R.Quiet)
    printSummary(M, Held, Written, usesStandardOutput(R.Outputs));
  if (!Context.MissedTarget.empty())
    throw Error(Context.MissedTarget, ExitCode::No);
  return ExitCode::Done;
}

int main(int Argc, char **Argv) {
  return runTool("hsynth", Argc, Argv, synthesize);
}
