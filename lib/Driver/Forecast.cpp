#include "hsynth/Driver/Forecast.h"

#include "ForecastWarnings.h"
#include "hsynth/Analysis/Sampling.h"
#include "hsynth/Driver/Models.h"
#include "hsynth/Flow/Signals.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Text.h"

#include <fmt/format.h>

#include <cmath>

namespace hsynth {

/// The rows of a scenario that is made from the flags, unless they say.
static constexpr double DefaultRows = 1000;
/// For PredictionOptions::ZenoSwitches.
static constexpr size_t ForecastZenoSwitches = 50'000;

void addForecastFlags(CommandLine &Flags, ForecastOptions &Options) {
  Flags.group("The start");
  Flags.count("--warm-up", "N", Options.WarmUp, 0, limits::Samples,
              "Estimate it from the first N rows, and score the prediction on "
              "the others (default: all rows with values, or 20 if those go on "
              "to the end)");
  Flags.text("--initial", "X=V,...", Options.Initial,
             "Values of variables or hidden states, instead of estimates");
  Flags.text("--start", "LOCATION", Options.Start,
             "The location, instead of an estimate");
  Flags.group("The run");
  Flags.number("--duration", "T", Options.Duration, 0,
               "From the first time (default: that of the scenario, or else of "
               "the model's longest trace)");
  Flags.number("--step", "DT", Options.Step, 0,
               "The time between the rows that --duration adds (default: the "
               "scenario's, or else a 1000th of the duration)");
}

bool Forecast::isComplete() const {
  return std::ranges::all_of(Predictions, [](const Prediction &P) {
    return P.Outcome == Ending::Complete;
  });
}

/// Cuts \p T to \p Duration, or adds empty rows \p Step apart.
static void setDuration(Trace &T, double Duration, double Step) {
  double End = T.Times.front() + Duration, Last = T.Times.back();
  if (!(std::abs(End) <= limits::Magnitude) ||
      (End - Last) / Step > static_cast<double>(limits::Samples))
    fail("a duration of {} in steps of {} has more than {} samples", Duration,
         Step, limits::Samples);
  // A row that only rounding puts beside the end is the one at the end.
  double Rounding = Step * 1e-9;
  std::erase_if(T.Times, [&](double Time) { return Time > End + Rounding; });
  SampleClock Clock(Last, Step);
  for (size_t K = 1; Clock(K) < End - Rounding; ++K)
    T.Times.push_back(Clock(K));
  if (Last < End - Rounding)
    T.Times.push_back(End);
  for (Matrix *Columns : {&T.Values, &T.Inputs})
    for (State &Column : *Columns)
      Column.resize(T.size(), EmptyCell);
}

/// Gives each empty cell of an input the value that the model sees there.
static void fillInputs(const Automaton &Model, Trace &T) {
  InputSignals Inputs(T, Model.Inputs);
  for (size_t I = 0; I < Inputs.count(); ++I)
    for (size_t Row = 0; Row < T.size(); ++Row)
      T.Inputs[I][Row] = Inputs.values(Row)[I];
}

/// The rows up to the last that has a value of a variable.
static size_t countFilledRows(const Trace &T) {
  size_t Rows = 0;
  for (const State &Column : T.Values)
    for (size_t Row = Column.size(); Row > Rows; --Row)
      if (!std::isnan(Column[Row - 1]))
        Rows = Row;
  return Rows;
}

/// Values that go on to the end are there to be compared with.
static size_t defaultWarmUp(const Trace &T, bool IsContinued) {
  size_t Filled = countFilledRows(T);
  // A sensor that is slower than the table leaves the last few rows empty.
  size_t Gap = 0;
  for (size_t Row = 0, Empty = 0; Row < Filled; ++Row) {
    bool HasValue = std::ranges::any_of(T.Values, [&](const State &Column) {
      return !std::isnan(Column[Row]);
    });
    Empty = HasValue ? 0 : Empty + 1;
    Gap = std::max(Gap, Empty);
  }
  if (IsContinued || T.size() - Filled > Gap)
    return Filled;
  return std::min(PredictionOptions().WarmUp, (Filled + 1) / 2);
}

static PredictionOptions knownStart(const Module &M,
                                    const ForecastOptions &Given) {
  PredictionOptions Options;
  Options.ZenoSwitches = ForecastZenoSwitches;
  InitialSet Set = chooseStarts(M, {}, Given.Start, Given.Initial).front();
  if (Given.Start)
    Options.Location = Set.Location;
  for (size_t V = 0; V < Set.States.Lower.size(); ++V) {
    double Low = Set.States.Lower[V];
    if (std::isfinite(Low) && Low != Set.States.Upper[V])
      throw Error(fmt::format("a prediction starts from one value of '{}', not "
                              "from a range",
                              M.stateNames()[V]))
          .note("hsynth-sim draws starts from a range");
    Options.Initial.push_back(std::isfinite(Low) ? Low : EmptyCell);
  }
  return Options;
}

Forecast forecast(const Module &M, std::vector<Trace> Scenarios,
                  const ForecastOptions &Options, const Diagnostics &Diags) {
  const Automaton &Model = *M.Model;
  if (Options.Duration.value_or(1) <= 0 || Options.Step.value_or(1) <= 0)
    fail("the duration and the step must be above 0");
  PredictionOptions Known = knownStart(M, Options);
  std::optional<double> Duration = Options.Duration, Step = Options.Step;
  if (Scenarios.empty()) {
    if (!M.Inputs.empty())
      fail("the model has inputs, so it needs a scenario: a table with times "
           "and {}",
           fmt::join(M.Inputs, ", "));
    Scenarios.push_back({"run1", {0}, Matrix(M.Variables.size(), {EmptyCell})});
    Duration = Duration.value_or(typicalDuration(Model));
    Step = Step.value_or(*Duration / DefaultRows);
  } else if (Step && !Duration) {
    fail("--step spaces the rows that --duration adds to a scenario, and there "
         "is no --duration");
  }

  std::vector<size_t> WarmUps;
  bool HoldsInputs = false;
  for (Trace &T : Scenarios) {
    fillInputs(Model, T);
    size_t Given = T.size();
    if (Duration)
      setDuration(T, *Duration,
                  Step.value_or(T.Times.back() > T.Times.front()
                                    ? typicalStep(T)
                                    : *Duration / DefaultRows));
    bool IsContinued = T.size() > Given;
    if (IsContinued)
      fillInputs(Model, T);
    HoldsInputs |= IsContinued && !M.Inputs.empty();
    WarmUps.push_back(Options.WarmUp ? *Options.WarmUp
                                     : defaultWarmUp(T, IsContinued));
  }
  if (HoldsInputs)
    Diags.warn("the duration goes beyond the scenario, where the inputs keep "
               "their last values");

  Forecast Result{std::move(Scenarios), {}};
  Result.Predictions = predictAll(Model, Result.Scenarios, Known, WarmUps);
  warnOfForecast(M, Result, Diags);
  return Result;
}

} // namespace hsynth
