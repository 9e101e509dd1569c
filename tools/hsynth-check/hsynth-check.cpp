// hsynth-check: tells whether a model captures traces.

#include "hsynth/Driver/Inputs.h"
#include "hsynth/Driver/Models.h"
#include "hsynth/IR/Epsilons.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/OutputFiles.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Verdicts.h"

#include <fmt/format.h>

#include <algorithm>

using namespace hsynth;

namespace {

struct Request {
  std::vector<std::string> Paths;
  InputOptions Input;
  std::optional<std::string> Epsilon, Start, Initial, Output;
  std::string By, Emit;
  bool FromInitial = false;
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
  Flags.text("--epsilon", "E", R.Epsilon,
             "One bound, one each, or X=E,... to leave the other variables "
             "free (default: the model's)");
  Flags.choice("--evidence", {"any", "certificate", "search"}, R.By,
               "Accept only the model's stored executions, or ignore them");
  Flags.text("--start", "LOCATION", R.Start,
             "The location to start in (default: any)");
  Flags.text("--initial", "X=V,Y=LOW:HIGH", R.Initial,
             "Initial values or ranges (default: any)");
  Flags.flag("--from-initial", R.FromInitial,
             "Start in one of the model's initial sets");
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

MembershipOptions optionsFor(const Request &R, const Module &M) {
  MembershipOptions Options;
  Options.Epsilons =
      R.Epsilon ? parseEpsilons(*R.Epsilon, M.Variables) : M.Model->Epsilons;
  if (Options.Epsilons.empty())
    fail("the model has no epsilon; give one with --epsilon");
  if (R.FromInitial && M.Model->Initials.empty())
    fail("--from-initial needs a model with initial sets");
  if (R.FromInitial)
    Options.Starts = M.Model->Initials;
  Options.Starts = chooseStarts(M, Options.Starts, R.Start, R.Initial);
  return Options;
}

/// Gives \p M the traces of \p Data, with its columns matched by name. A
/// variable without a bound needs no column.
void adoptTraces(Module &M, Module Data, const State &Epsilons) {
  std::vector<size_t> Columns;
  for (size_t V = 0; V < M.Variables.size(); ++V) {
    Columns.push_back(std::ranges::find(Data.Variables, M.Variables[V]) -
                      Data.Variables.begin());
    if (Columns[V] == Data.Variables.size() && Epsilons[V] < Infinity)
      throw Error(fmt::format("the traces lack the variable '{}'; they have {}",
                              M.Variables[V], fmt::join(Data.Variables, ", ")))
          .note("--epsilon X=E,... checks the named variables alone");
  }
  for (Trace &T : Data.Traces) {
    Matrix Values;
    for (size_t Column : Columns)
      Values.push_back(Column < T.Values.size() ? std::move(T.Values[Column])
                                                : State(T.size(), 0));
    T.Values = std::move(Values);
  }
  M.Traces = std::move(Data.Traces);
  M.Notes = std::move(Data.Notes);
}

ExitCode runChecker(const std::vector<std::string> &Arguments,
                    const Diagnostics &Diags) {
  Request R;
  if (!parseRequest(Arguments, R))
    return ExitCode::Done;
  std::string Path = R.Output.value_or("-");
  OutputFiles Files(R.Paths);
  Files.check(Path);

  CheckReport Report{loadModel(R.Paths[0], Diags), {}, {}};
  Module &M = Report.Subject;
  MembershipOptions Options = optionsFor(R, M);
  if (!R.Input.Files.empty())
    adoptTraces(M, loadInputs(R.Input, Diags), Options.Epsilons);
  if (M.Traces.empty())
    fail("no traces to check; name their files after the model");
  Report.Epsilons = Options.Epsilons;
  Report.Verdicts = judgeTraces(*M.Model, M.Traces, Options,
                                R.By == "certificate" ? Evidence::Certificate
                                : R.By == "search"    ? Evidence::Search
                                                      : Evidence::Any);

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
