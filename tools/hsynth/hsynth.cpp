// hsynth: from traces to a certified automaton.

#include "hsynth/Driver/Fitting.h"
#include "hsynth/Driver/Outputs.h"
#include "hsynth/Support/Terminal.h"
#include "hsynth/Target/Summary.h"

using namespace hsynth;

namespace {

constexpr const char *Examples = R"(Examples:
  hsynth log.csv --auto -o model.json -o report.html
  hsynth room.csv --inputs outside,set -o model.xml --forbidden 'T >= 25'
  hsynth run1.csv run2.csv --epsilon 0.1 -o model.json
  hsynth ball.csv --dynamics affine --resets -o model.xml --forbidden 'height < -1'
  hsynth log.csv --locations 2 --constrain 'l2.x <= 0' --family +10%
  hsynth log.csv --method paper --locations 9 --tolerance 0.4

Exit status: 0 done; 1 a target was missed or the constraints contradict each other; 2 bad input or
usage.)";

struct Request {
  FitRequest Fit;
  OutputOptions Outputs;
  bool PrintPipeline = false, Quiet = false;
};

} // namespace

static bool readFlags(const std::vector<std::string> &Arguments, Request &R) {
  CommandLine Flags(
      "hsynth",
      "Turns time series into a hybrid automaton that has, for "
      "every trace, an execution\nwithin epsilon of every sample.",
      Examples);
  Flags.positional("FILE", R.Fit.Inputs.Files,
                   "Tables such as CSV, or IR; - is standard input");
  addOutputFlags(Flags, R.Outputs);
  Flags.flag("-q,--quiet", R.Quiet, "Print no summary and no progress bar");
  Flags.flag("--print-pipeline", R.PrintPipeline,
             "Print the passes as hsynth-opt takes them, and stop");
  addFitFlags(Flags, R.Fit);
  return Flags.parse(Arguments);
}

static void printSummary(const FitResult &Result,
                         const std::vector<std::string> &Written,
                         bool OutputIsTaken) {
  std::string Summary = writeToString([&](Writer &Out) {
    emitFitSummary(Result, Out);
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
    printResult(pipelineFor(R.Fit, Diags) + "\n");
    return ExitCode::Done;
  }
  R.Outputs.Command = quoteCommand("hsynth", Arguments);
  std::vector<std::string> Sources = R.Fit.Inputs.Files;
  if (R.Fit.Update)
    Sources.push_back(*R.Fit.Update);
  checkOutputs(R.Outputs, Sources);
  R.Fit.ShowProgress = !R.Quiet;
  FitResult Result = fitModel(R.Fit, Diags);
  printMessage(Result.Tables);

  std::vector<std::string> Written =
      writeOutputs(Result.Contents, R.Outputs, Sources, Diags);
  if (!R.Quiet)
    printSummary(Result, Written, usesStandardOutput(R.Outputs));
  if (!Result.MissedTarget.empty())
    throw Error(Result.MissedTarget, ExitCode::No);
  return ExitCode::Done;
}

int main(int Argc, char **Argv) {
  return runTool("hsynth", Argc, Argv, synthesize);
}
