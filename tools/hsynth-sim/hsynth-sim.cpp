// hsynth-sim: draws random executions of a model and writes them as traces.

#include "hsynth/Driver/Models.h"
#include "hsynth/Driver/Simulations.h"
#include "hsynth/IR/Printer.h"
#include "hsynth/Support/OutputFiles.h"
#include "hsynth/Target/CSV.h"

using namespace hsynth;

namespace {

struct Request : SimulationRequest {
  std::vector<std::string> Models, ScenarioFiles;
  std::optional<std::string> Output;
  std::string Emit;
};

bool parseRequest(const std::vector<std::string> &Arguments, Request &R) {
  CommandLine Flags(
      "hsynth-sim",
      "Draws random executions of a model and writes them as traces.",
      "Examples:\n"
      "  hsynth-sim model.json --traces 20 --duration 40 -o runs.csv\n"
      "  hsynth-sim model.hsir --noise 0.1 --switching latest --initial x=68");
  Flags.positional("MODEL", R.Models,
                   "A JSON or IR model; - is standard input");
  std::string Policy;
  Flags.group("Executions");
  Flags.count("--traces", "N", R.Traces, 1, 1'000'000,
              "How many executions to draw (default 1)");
  Flags.number("--duration", "T", R.Duration, 0,
               "Of each (default: of the model's longest trace, or else 10)");
  Flags.count("--seed", "S", R.Seed, 0, UINT32_MAX,
              "Of all random choices (default 1)");
  Flags.choice("--switching", {"random", "earliest", "latest"}, Policy,
               "When to take a transition without a trigger, among the times "
               "at which its guard allows it");
  Flags.text("--start", "LOCATION", R.Start, "The location to start in");
  Flags.text("--initial", "X=V,Y=LOW:HIGH", R.Initial,
             "Initial values or ranges (default: the model's)");
  Flags.list("--scenario", "FILE", R.ScenarioFiles,
             "A table with the times and the inputs (default: inputs are drawn "
             "within their ranges)");
  Flags.group("Samples");
  Flags.number("--step", "DT", R.Step, 0,
               "The time between samples (default: a 200th of the duration, "
               "or less where stays are short)");
  Flags.flag("--sample-switches", R.SampleSwitches,
             "Also sample each switch, before and after a reset");
  Flags.text("--noise", "W", R.Noise,
             "Add uniform noise within W: one value, one each, or X=W,...");
  Flags.count("--decimals", "N", R.Decimals, 0, 15,
              "Round the values to N decimals, as a logger would");
  Flags.text("--variables", "A,B", R.Variables,
             "Write these variables or hidden states");
  Flags.text("-o,--output", "OUT", R.Output,
             "The file to write (default: standard output)");
  Flags.choice("--emit", {"auto", "csv", "ir"}, R.Emit,
               "The format; auto is ir for *.hsir, and otherwise csv");
  if (!Flags.parse(Arguments))
    return false;
  R.Policy = Policy == "earliest" ? Switching::Earliest
             : Policy == "latest" ? Switching::Latest
                                  : Switching::Random;
  if (R.Models.size() != 1)
    fail("expected one model but found {}", R.Models.size());
  // These extensions promise a model, and one may already be there.
  for (const char *Extension :
       {".json", ".xml", ".dot", ".lp", ".html", ".fmu"})
    if (R.Emit == "auto" && R.Output && R.Output->ends_with(Extension))
      fail("traces are written as CSV or IR, not as {}", Extension);
  return true;
}

ExitCode runSimulator(const std::vector<std::string> &Arguments,
                      const Diagnostics &Diags) {
  Request R;
  if (!parseRequest(Arguments, R))
    return ExitCode::Done;
  std::string Path = R.Output.value_or("-");
  std::vector<std::string> Sources = R.ScenarioFiles;
  Sources.push_back(R.Models[0]);
  if (std::ranges::count(Sources, "-") > 1)
    fail("only one input can be standard input");
  OutputFiles Files(Sources);
  Files.check(Path);

  Module M = loadModel(R.Models[0], Diags);
  R.Scenarios = loadScenarios(M, {R.ScenarioFiles, {}}, Diags);
  SimulatedTraces Result = simulateTraces(M, R, Diags);

  bool AsIR = R.Emit == "auto" ? Path.ends_with(".hsir") : R.Emit == "ir";
  Files.write(Path, [&](Writer &Out) {
    if (AsIR)
      printModule(Result.Contents, Out);
    else
      emitCSV(Result.Contents, Out);
  });
  Files.commit();
  return Result.Short ? ExitCode::No : ExitCode::Done;
}

} // namespace

int main(int Argc, char **Argv) {
  return runTool("hsynth-sim", Argc, Argv, runSimulator);
}
