// hsynth-predict: runs a model by its triggers, from the start of a scenario.

#include "hsynth/Driver/Forecast.h"
#include "hsynth/Driver/Models.h"
#include "hsynth/Driver/Outputs.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/OutputFiles.h"
#include "hsynth/Support/Terminal.h"
#include "hsynth/Target/CSV.h"
#include "hsynth/Target/HTML.h"
#include "hsynth/Target/Predictions.h"

#include <algorithm>

using namespace hsynth;

namespace {

struct Request {
  std::vector<std::string> Paths, Outputs;
  InputOptions Input;
  ForecastOptions Options;
  std::string Emit;
  bool Quiet = false;
};

bool parseRequest(const std::vector<std::string> &Arguments, Request &R) {
  CommandLine Flags(
      "hsynth-predict",
      "Predicts what a model will do. A scenario is a table with times and "
      "inputs, whose first rows also have the variables.",
      "Examples:\n"
      "  hsynth-predict model.json tomorrow.csv -o predicted.csv\n"
      "  hsynth-predict model.json log.csv --warm-up 20 -o comparison.html\n"
      "  hsynth-predict ball.json --initial h=20,v=0 --duration 5");
  Flags.positional(
      "MODEL SCENARIO", R.Paths,
      "A JSON or IR model, then any scenarios; - is standard input");
  addForecastFlags(Flags, R.Options);
  Flags.group("Output");
  Flags.list("-o,--output", "OUT", R.Outputs,
             "A .csv, .json or .html file; may be repeated (default: CSV on "
             "standard output)");
  Flags.choice("--emit", {"csv", "json", "html"}, R.Emit,
               "The format of an output whose extension names none");
  Flags.flag("-q,--quiet", R.Quiet, "Print no summary");
  addInputFlags(Flags, R.Input);
  if (!Flags.parse(Arguments))
    return false;
  if (R.Paths.empty())
    fail("expected a model; see --help");
  if (std::ranges::count(R.Paths, "-") > 1)
    fail("only one input can be standard input");
  R.Input.Files.assign(R.Paths.begin() + 1, R.Paths.end());
  if (R.Outputs.empty())
    R.Outputs.emplace_back("-");
  return true;
}

std::string_view formatOf(const std::string &Path, const Request &R) {
  for (std::string_view Known : {".csv", ".json", ".html"})
    if (Path.ends_with(Known))
      return Known.substr(1);
  // These extensions promise a model, and one may already be there.
  for (std::string_view Other : {".hsir", ".xml", ".dot", ".lp", ".fmu"})
    if (Path.ends_with(Other))
      fail("a prediction is written as .csv, .json or .html, not as {}", Other);
  return R.Emit;
}

ExitCode runPredictor(const std::vector<std::string> &Arguments,
                      const Diagnostics &Diags) {
  Request R;
  if (!parseRequest(Arguments, R))
    return ExitCode::Done;
  OutputFiles Files(R.Paths);
  for (const std::string &Path : R.Outputs) {
    formatOf(Path, R);
    Files.check(Path);
    if (std::ranges::count(R.Outputs, Path) > 1)
      fail("the output '{}' is given twice", Path);
  }

  Module M = loadModel(R.Paths[0], Diags);
  Forecast Result =
      forecast(M, loadScenarios(M, R.Input, Diags), R.Options, Diags);
  for (const std::string &Path : R.Outputs)
    Files.write(Path, [&](Writer &Out) {
      std::string_view Format = formatOf(Path, R);
      if (Format == "csv")
        emitPredictionCSV(M, Result.Scenarios, Result.Predictions, Out);
      else if (Format == "json")
        emitPredictionJSON(M, Result.Scenarios, Result.Predictions, Out);
      else
        emitPredictionHTML(M, Result.Scenarios, Result.Predictions,
                           quoteCommand("hsynth-predict", Arguments), Out);
    });
  Files.commit();

  if (!R.Quiet) {
    std::string Summary = writeToString([&](Writer &Out) {
      emitPredictionSummary(M, Result.Scenarios, Result.Predictions, Out);
    });
    if (std::ranges::any_of(R.Outputs, isStandardOutput))
      printMessage(Summary);
    else
      printResult(Summary);
  }
  return Result.isComplete() ? ExitCode::Done : ExitCode::No;
}

} // namespace

int main(int Argc, char **Argv) {
  return runTool("hsynth-predict", Argc, Argv, runPredictor);
}
