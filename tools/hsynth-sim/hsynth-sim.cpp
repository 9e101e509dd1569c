// hsynth-sim: draws random executions of a model and writes them as traces.

#include "hsynth/Analysis/Simulation.h"
#include "hsynth/Driver/CommandLine.h"
#include "hsynth/Driver/Models.h"
#include "hsynth/IR/Epsilons.h"
#include "hsynth/IR/Printer.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/OutputFiles.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/CSV.h"

#include <algorithm>
#include <cmath>

using namespace hsynth;

namespace {

struct Request {
  std::vector<std::string> Models;
  std::optional<std::string> Output, Noise, Start, Initial, Variables;
  std::optional<size_t> Traces, Seed, Decimals;
  std::optional<double> Duration, Step;
  std::string Policy, Emit;
  bool SampleSwitches = false;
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
  Flags.group("Executions");
  Flags.count("--traces", "N", R.Traces, 1, 1'000'000,
              "How many executions to draw (default 1)");
  Flags.number("--duration", "T", R.Duration, 0,
               "Of each (default: of the model's longest trace, or else 10)");
  Flags.count("--seed", "S", R.Seed, 0, UINT32_MAX,
              "Of all random choices (default 1)");
  Flags.choice("--switching", {"random", "earliest", "latest"}, R.Policy,
               "When to switch, among the times at which a guard allows it");
  Flags.text("--start", "LOCATION", R.Start, "The location to start in");
  Flags.text("--initial", "X=V,Y=LOW:HIGH", R.Initial,
             "Initial values or ranges (default: the model's)");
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
  Flags.text("--variables", "A,B", R.Variables, "Write only these variables");
  Flags.text("-o,--output", "OUT", R.Output,
             "The file to write (default: standard output)");
  Flags.choice("--emit", {"auto", "csv", "ir"}, R.Emit,
               "The format; auto is ir for *.hsir, and otherwise csv");
  if (!Flags.parse(Arguments))
    return false;
  if (R.Models.size() != 1)
    fail("expected one model but found {}", R.Models.size());
  // These extensions promise a model, and one may already be there.
  for (const char *Extension : {".json", ".xml", ".dot", ".lp", ".html"})
    if (R.Emit == "auto" && R.Output && R.Output->ends_with(Extension))
      fail("traces are written as CSV or IR, not as {}", Extension);
  return true;
}

/// By what to divide \p Step so that most stays of \p Run get a few samples.
double refinementFor(const Execution &Run, double Step) {
  std::vector<double> Dwells;
  for (size_t I = 1; I + 1 < Run.Steps.size(); ++I)
    if (double Dwell = Run.Steps[I].Until - Run.Steps[I - 1].Until; Dwell > 0)
      Dwells.push_back(Dwell);
  std::ranges::sort(Dwells);
  for (double Divisor : {1, 2, 5, 10, 20, 50})
    if (Dwells.empty() || 3 * Step / Divisor <= Dwells[Dwells.size() / 4])
      return Divisor;
  return 100;
}

SimulationOptions optionsFor(const Request &R, const Module &M) {
  SimulationOptions Options;
  double Longest = 0;
  for (const Execution &E : M.Model->Executions)
    Longest = std::max(Longest, E.Steps.back().Until - E.Start);
  Options.Duration = R.Duration.value_or(Longest > 0 ? Longest : 10);
  Options.Step = R.Step.value_or(Options.Duration / 200);
  if (Options.Duration == 0 || Options.Step == 0)
    fail("the duration and the step must be above 0");
  if (R.Noise)
    Options.Noise = parseEpsilons(*R.Noise, M.Variables);
  std::ranges::replace(Options.Noise, Infinity, 0);
  for (double Width : Options.Noise)
    if (Width > limits::Magnitude)
      fail("the noise must be at most {}", limits::Magnitude);
  Options.Policy = R.Policy == "earliest" ? Switching::Earliest
                   : R.Policy == "latest" ? Switching::Latest
                                          : Switching::Random;
  Options.Starts = chooseStarts(M, M.Model->Initials, R.Start, R.Initial);
  Options.SampleSwitches = R.SampleSwitches;
  if (!R.Step)
    Options.Step /=
        refinementFor(simulate(*M.Model, Options).Run, Options.Step);
  if (Options.Duration / Options.Step * R.Traces.value_or(1) > limits::Samples)
    fail("that makes more than {} samples", limits::Samples);
  return Options;
}

std::vector<size_t> columnsFor(const Request &R, const Module &M) {
  std::vector<size_t> Columns;
  for (size_t V = 0; !R.Variables && V < M.Variables.size(); ++V)
    Columns.push_back(V);
  for (size_t From = 0; R.Variables && From <= R.Variables->size();) {
    std::string_view Rest = std::string_view(*R.Variables).substr(From);
    std::string_view Name = Rest.substr(0, Rest.find(','));
    size_t V = stateIndex(M, Name);
    if (std::ranges::count(Columns, V))
      fail("the variable '{}' is given twice", Name);
    Columns.push_back(V);
    From += Name.size() + 1;
  }
  return Columns;
}

void roundValues(Trace &T, size_t Decimals) {
  double Scale = std::pow(10.0, Decimals);
  for (std::vector<double> &Column : T.Values)
    for (double &Value : Column)
      Value = std::round(Value * Scale) / Scale + 0.0;
}

std::string whyShort(const Simulation &S, const Automaton &Model) {
  const Step &Last = S.Run.Steps.back();
  return fmt::format(
      "{} ends at time {} in {}: {}", S.Samples.Name, approximate(Last.Until),
      quoteIfNeeded(Model.Locations[Last.Location].Name),
      S.Outcome == Ending::Deadlock
          ? "deadlock, as the invariant ends and no transition is enabled"
      : S.Outcome == Ending::Zeno
          ? "Zeno run, which keeps switching while time stands still"
          : "a value grows without bound");
}

ExitCode runSimulator(const std::vector<std::string> &Arguments,
                      const Diagnostics &Diags) {
  Request R;
  if (!parseRequest(Arguments, R))
    return ExitCode::Done;
  std::string Path = R.Output.value_or("-");
  OutputFiles Files(R.Models);
  Files.check(Path);
  Module M = loadModel(R.Models[0], Diags);
  SimulationOptions Common = optionsFor(R, M);
  std::vector<size_t> Columns = columnsFor(R, M);

  std::vector<Simulation> Runs(R.Traces.value_or(1));
  parallelFor(Runs.size(), [&](size_t I) {
    SimulationOptions Options = Common;
    Options.Name = fmt::format("run{}", I + 1);
    Options.Seed = (uint64_t{R.Seed.value_or(1)} << 32) + I;
    Runs[I] = simulate(*M.Model, Options);
    if (R.Decimals)
      roundValues(Runs[I].Samples, *R.Decimals);
  });

  constexpr size_t MostWarnings = 10;
  size_t Short = 0;
  Module Result;
  for (size_t V : Columns)
    Result.Variables.push_back(M.Variables[V]);
  for (Simulation &S : Runs) {
    if (S.Outcome != Ending::Complete && ++Short <= MostWarnings)
      Diags.warn(whyShort(S, *M.Model));
    Result.Traces.push_back({S.Samples.Name, std::move(S.Samples.Times), {}});
    for (size_t V : Columns)
      Result.Traces.back().Values.push_back(std::move(S.Samples.Values[V]));
  }
  if (Short > MostWarnings)
    Diags.warn(fmt::format("{} of {} traces end early", Short, Runs.size()));

  bool AsIR = R.Emit == "auto" ? Path.ends_with(".hsir") : R.Emit == "ir";
  Files.write(Path, [&](Writer &Out) {
    if (AsIR)
      printModule(Result, Out);
    else
      emitCSV(Result, Out);
  });
  Files.commit();
  return Short ? ExitCode::No : ExitCode::Done;
}

} // namespace

int main(int Argc, char **Argv) {
  return runTool("hsynth-sim", Argc, Argv, runSimulator);
}
