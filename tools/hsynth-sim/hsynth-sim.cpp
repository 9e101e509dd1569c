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
  addSimulationFlags(Flags, R);
  Flags.group("Files");
  Flags.list("--scenario", "FILE", R.ScenarioFiles,
             "A table with the times and the inputs (default: inputs are drawn "
             "within their ranges)");
  Flags.text("-o,--output", "OUT", R.Output,
             "The file to write (default: standard output)");
  Flags.choice("--emit", {"auto", "csv", "ir"}, R.Emit,
               "The format; auto is ir for *.hsir, and otherwise csv");
  if (!Flags.parse(Arguments))
    return false;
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
