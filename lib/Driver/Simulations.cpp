#include "hsynth/Driver/Simulations.h"

#include "hsynth/Analysis/Sampling.h"
#include "hsynth/Driver/Models.h"
#include "hsynth/IR/Epsilons.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hsynth {
namespace {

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

/// Into the state.
std::vector<size_t> columnsFor(const SimulationRequest &R, const Module &M) {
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

/// The half-width for each state. Hidden ones count only if they are written.
State noiseFor(const SimulationRequest &R, const Module &M) {
  std::vector<std::string> Names = M.Variables;
  std::vector<size_t> States(Names.size());
  std::iota(States.begin(), States.end(), 0);
  for (size_t V : columnsFor(R, M)) {
    if (V < M.Variables.size())
      continue;
    States.push_back(V);
    Names.push_back(M.Hidden[V - M.Variables.size()]);
  }
  State Given = parseEpsilons(*R.Noise, Names),
        Widths(std::ranges::max(States) + 1);
  for (size_t I = 0; I < Given.size(); ++I)
    Widths[States[I]] = Given[I] == Infinity ? 0 : Given[I];
  if (std::ranges::max(Widths) > limits::Magnitude)
    fail("the noise must be at most {}", limits::Magnitude);
  return Widths;
}

/// Those that do not concern time.
SimulationOptions commonOptions(const SimulationRequest &R, const Module &M) {
  SimulationOptions Options;
  if (R.Duration == 0.0 || R.Step == 0.0)
    fail("the duration and the step must be above 0");
  if (R.Noise)
    Options.Noise = noiseFor(R, M);
  Options.Policy = R.Policy == "earliest" ? Switching::Earliest
                   : R.Policy == "latest" ? Switching::Latest
                                          : Switching::Random;
  Options.Starts = chooseStarts(M, M.Model->Initials, R.Start, R.Initial);
  Options.SampleSwitches = R.SampleSwitches;
  Options.Hidden = M.Hidden.size();
  return Options;
}

void requireInputRanges(const Module &M) {
  for (size_t I = 0; I < M.Inputs.size(); ++I)
    if (!std::isfinite(M.Model->Inputs[I].Upper - M.Model->Inputs[I].Lower))
      throw Error(fmt::format("the input '{}' has no range to be drawn from",
                              M.Inputs[I]))
          .note("give the model one, or read the inputs with --scenario");
}

void roundValues(Matrix &Columns, size_t Decimals) {
  double Scale = std::pow(10.0, Decimals);
  for (State &Column : Columns)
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

} // namespace

void addSimulationFlags(CommandLine &Flags, SimulationRequest &R) {
  Flags.group("Executions");
  Flags.count("--traces", "N", R.Traces, 1, 1'000'000,
              "How many executions to draw (default 1)");
  Flags.number("--duration", "T", R.Duration, 0,
               "Of each (default: of the model's longest trace, or else 10)");
  Flags.count("--seed", "S", R.Seed, 0, UINT32_MAX,
              "Of all random choices (default 1)");
  Flags.choice("--switching", {"random", "earliest", "latest"}, R.Policy,
               "When to take a transition without a trigger, among the times "
               "at which its guard allows it");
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
  Flags.text("--variables", "A,B", R.Variables,
             "Write these variables or hidden states");
}

SimulatedTraces simulateTraces(const Module &M, const SimulationRequest &R,
                               const Diagnostics &Diags) {
  const Automaton &Model = *M.Model;
  SimulationOptions Common = commonOptions(R, M);
  std::vector<size_t> Columns = columnsFor(R, M);
  size_t Count = R.Traces.value_or(std::max<size_t>(R.Scenarios.size(), 1));
  if (R.Scenarios.empty()) {
    requireInputRanges(M);
    Common.Duration = R.Duration.value_or(typicalDuration(Model));
    Common.Step = R.Step.value_or(Common.Duration / 200);
    if (!R.Step)
      Common.Step /= refinementFor(simulate(Model, Common).Run, Common.Step);
  }
  auto OptionsOf = [&](size_t I) {
    SimulationOptions Options = Common;
    Options.Name = fmt::format("run{}", I + 1);
    Options.Seed = (uint64_t{R.Seed.value_or(1)} << 32) + I;
    if (R.Scenarios.empty())
      return Options;
    const Trace &Given = R.Scenarios[I % R.Scenarios.size()];
    double Span = Given.Times.back() - Given.Times.front();
    if (Count == R.Scenarios.size())
      Options.Name = Given.Name;
    Options.Inputs = &Given;
    Options.Start = Given.Times.front();
    Options.Duration = R.Duration.value_or(Span);
    // A step beyond the end adds no sample to those of the scenario.
    Options.Step = R.Step.value_or(
        Options.Duration > Span || Span == 0 ? typicalStep(Given) : 2 * Span);
    return Options;
  };
  double Samples = 0;
  for (size_t I = 0; I < Count; ++I) {
    SimulationOptions Options = OptionsOf(I);
    Samples += Options.Duration / Options.Step +
               static_cast<double>(Options.Inputs ? Options.Inputs->size() : 0);
  }
  if (Samples > limits::Samples)
    fail("that makes more than {} samples", limits::Samples);

  std::vector<Simulation> Runs(Count);
  parallelFor(Count, [&](size_t I) {
    Runs[I] = simulate(Model, OptionsOf(I));
    Matrix &States = Runs[I].Samples.Values;
    std::ranges::move(Runs[I].Hidden, std::back_inserter(States));
    if (R.Decimals)
      roundValues(States, *R.Decimals);
  });

  constexpr size_t MostWarnings = 10;
  SimulatedTraces Result;
  Result.Contents.Inputs = M.Inputs;
  for (size_t V : Columns)
    Result.Contents.Variables.push_back(M.stateNames()[V]);
  for (size_t I = 0; I < Count; ++I) {
    Simulation &S = Runs[I];
    if (S.Outcome != Ending::Complete && ++Result.Short <= MostWarnings)
      Diags.warn(whyShort(S, Model));
    Matrix States = std::exchange(S.Samples.Values, {});
    for (size_t V : Columns)
      S.Samples.Values.push_back(std::move(States[V]));
    if (!R.Scenarios.empty())
      S.Samples.Epoch = R.Scenarios[I % R.Scenarios.size()].Epoch;
    Result.Contents.Traces.push_back(std::move(S.Samples));
  }
  if (Result.Short > MostWarnings)
    Diags.warn(fmt::format("{} of {} traces end early", Result.Short, Count));
  return Result;
}

} // namespace hsynth
