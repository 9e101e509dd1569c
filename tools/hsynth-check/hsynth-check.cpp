// hsynth-check: tells whether a model captures traces.

#include "hsynth/Driver/Check.h"
#include "hsynth/Driver/Models.h"
#include "hsynth/Support/OutputFiles.h"

#include <algorithm>

using namespace hsynth;

namespace {

struct Request {
  std::vector<std::string> Paths;
  InputOptions Input;
  CheckOptions Check;
  std::optional<std::string> Output;
  std::string Emit;
};

bool parseRequest(const std::vector<std::string> &Arguments, Request &R) {
  CommandLine Flags(
      "hsynth-check",
      "Tells whether a model captures traces. Exits with 0 if it captures all, "
      "and otherwise with 1.",
      "Examples:\n"
      "  hsynth-check model.json training.csv\n"
      "  hsynth-check model.json new.csv --epsilon 0.3 -o verdicts.json");
  Flags.positional("MODEL FILE", R.Paths,
                   "A JSON or IR model, then the traces (default: those in an "
                   "IR model); - is standard input");
  Flags.group("The question");
  addCheckFlags(Flags, R.Check);
  Flags.group("The answer");
  Flags.text("-o,--output", "OUT", R.Output,
             "Also write it to this file; *.json gets JSON with the witnesses");
  Flags.choice("--emit", {"auto", "table", "json"}, R.Emit,
               "The format; auto is json for *.json, and otherwise table");
  addInputFlags(Flags, R.Input);
  if (!Flags.parse(Arguments))
    return false;
  if (R.Paths.empty())
    fail("expected a model and its traces; see --help");
  if (std::ranges::count(R.Paths, "-") > 1)
    fail("only one input can be standard input");
  R.Input.Files.assign(R.Paths.begin() + 1, R.Paths.end());
  return true;
}

ExitCode runChecker(const std::vector<std::string> &Arguments,
                    const Diagnostics &Diags) {
  Request R;
  if (!parseRequest(Arguments, R))
    return ExitCode::Done;
  std::string Path = R.Output.value_or("-");
  OutputFiles Files(R.Paths);
  Files.check(Path);

  CheckReport Report =
      checkTraces(loadModel(R.Paths[0], Diags), R.Input, R.Check, Diags);
  bool AsJSON = R.Emit == "auto" ? Path.ends_with(".json") : R.Emit == "json";
  Files.write(Path, [&](Writer &Out) {
    (AsJSON ? emitVerdictJSON : emitVerdictTable)(Report, Out);
  });
  Files.commit();
  if (!isStandardOutput(Path))
    Files.write("-", [&](Writer &Out) { emitVerdictTable(Report, Out); });
  return Report.allCaptured() ? ExitCode::Done : ExitCode::No;
}

} // namespace

int main(int Argc, char **Argv) {
  return runTool("hsynth-check", Argc, Argv, runChecker);
}
