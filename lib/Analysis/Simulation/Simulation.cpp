#include "hsynth/Analysis/Simulation.h"

#include "Explorer.h"
#include "hsynth/Analysis/Sampling.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Random.h"

#include <cmath>

namespace hsynth {

/// A drawn input takes a new value after a share of the duration between these.
static constexpr double ShortestLevel = 0.04, LongestLevel = 0.2;

/// Random values at some of the sampling times, and empty cells between them.
static Trace drawInputs(const Automaton &Model,
                        const SimulationOptions &Options) {
  Trace Drawn{{}, {Options.Start}, {}, {}};
  if (Model.Inputs.empty())
    return Drawn;
  Random Dice(Options.Seed ^ 0x9e3779b97f4a7c15);
  SampleClock Clock(Options.Start, Options.Step);
  double Rows = Options.Duration / Options.Step;
  std::vector<std::vector<std::pair<double, double>>> Levels;
  for (const InputSignal &Input : Model.Inputs) {
    if (!std::isfinite(Input.Upper - Input.Lower))
      fail("an input without a range cannot be drawn");
    bool IsOnOff =
        Input.Hold == InputHold::Step && Input.Lower == 0 && Input.Upper == 1;
    auto &Own = Levels.emplace_back();
    for (size_t Row = 0;
         Own.empty() || Own.back().first < Options.Start + Options.Duration;) {
      double Value = Dice.uniform(Input.Lower, Input.Upper);
      Own.emplace_back(Clock(Row), IsOnOff ? std::round(Value) : Value);
      Drawn.Times.push_back(Clock(Row));
      Row += 1 + static_cast<size_t>(Rows *
                                     Dice.uniform(ShortestLevel, LongestLevel));
      if (Clock(Row) == Own.back().first)
        break;
    }
  }
  std::ranges::sort(Drawn.Times);
  Drawn.Times.erase(std::ranges::unique(Drawn.Times).begin(),
                    Drawn.Times.end());
  for (const auto &Own : Levels) {
    State &Column = Drawn.Inputs.emplace_back(Drawn.size(), EmptyCell);
    for (auto [Time, Value] : Own)
      Column[std::ranges::lower_bound(Drawn.Times, Time) -
             Drawn.Times.begin()] = Value;
  }
  return Drawn;
}

/// The times of the samples before \p End, in order.
static State sampleTimes(const SimulationOptions &Options, double End) {
  // A sample that only rounding puts beside another is that one.
  double Rounding = Options.Step * 1e-9;
  State Times;
  SampleClock Clock(Options.Start, Options.Step);
  size_t Next = 0;
  auto AddUntil = [&](double Time) {
    for (; Clock(Next) < Time + Rounding; ++Next)
      if (Clock(Next) < Time - Rounding)
        Times.push_back(Clock(Next));
  };
  for (size_t K = 0; Options.Inputs && K < Options.Inputs->size(); ++K)
    if (double Time = Options.Inputs->Times[K];
        Time >= Options.Start && Time < End - Rounding) {
      AddUntil(Time);
      Times.push_back(Time);
    }
  AddUntil(End);
  return Times;
}

static void sampleStays(const Automaton &Model, const SimulatedRun &Stays,
                        const SimulationOptions &Options,
                        const InputSignals &Inputs, Trace &Samples) {
  Samples.Values.resize(Model.countStates());
  State Last;
  auto Add = [&](double Time, std::span<const double> X) {
    if (!Samples.Times.empty() && Samples.Times.back() == Time &&
        std::ranges::equal(X, Last))
      return;
    Last.assign(X.begin(), X.end());
    Samples.Times.push_back(Time);
    for (size_t V = 0; V < X.size(); ++V)
      Samples.Values[V].push_back(X[V]);
  };
  Scan Path(Model, Inputs);
  State Times = sampleTimes(Options, Stays.back().Until);
  size_t Next = 0;
  for (const SimulatedStay &S : Stays) {
    const Arrival &From = S.Entry;
    auto AddAt = [&](double Time) {
      // Straight lines gather no rounding if each sample starts afresh.
      if (Model.Locations[From.Location].Flow.A.empty())
        Path.start(From.Location, From.X, From.Time);
      Path.moveTo(Time);
      Add(Time, Path.state());
    };
    Path.start(From.Location, From.X, From.Time);
    if (Options.SampleSwitches)
      Add(From.Time, From.X);
    for (; Next < Times.size() && Times[Next] < S.Until; ++Next)
      AddAt(Times[Next]);
    if (&S == &Stays.back())
      AddAt(S.Until);
    else if (Options.SampleSwitches)
      Add(S.Until, S.Exit);
  }

  Samples.Inputs.assign(Inputs.count(), State(Samples.size()));
  for (size_t K = 0; Inputs.count() > 0 && K < Samples.size(); ++K) {
    State Values = Inputs.pointAt({}, Samples.Times[K]);
    for (size_t I = 0; I < Values.size(); ++I)
      Samples.Inputs[I][K] = Values[I];
  }
}

Simulation simulate(const Automaton &Model, const SimulationOptions &Options) {
  if (!(Options.Duration >= 0 && Options.Step > 0 &&
        std::abs(Options.Start) + Options.Duration <= limits::Magnitude))
    fail("cannot simulate for {} in steps of {}", Options.Duration,
         Options.Step);
  if (Options.Duration / Options.Step > static_cast<double>(limits::Samples))
    fail("a duration of {} in steps of {} has more than {} samples",
         Options.Duration, Options.Step, limits::Samples);

  Trace Drawn = Options.Inputs ? Trace() : drawInputs(Model, Options);
  InputSignals Inputs(Options.Inputs ? *Options.Inputs : Drawn, Model.Inputs);
  SimulatedRun Stays;
  Simulation Result;
  Result.Outcome = exploreRuns(Model, Options, Inputs, Stays);
  // A start inside a trigger is a start where that leads.
  size_t First = 0;
  while (First + 1 < Stays.size() && Stays[First].Until == Options.Start &&
         Model.Transitions[Stays[First + 1].Entry.Via].Cause)
    ++First;
  Stays.erase(Stays.begin(), Stays.begin() + static_cast<ptrdiff_t>(First));
  Stays.front().Entry.Via = NoIndex;

  Trace &Samples = Result.Samples;
  Samples.Name = Options.Name;
  sampleStays(Model, Stays, Options, Inputs, Samples);
  Random Dice(~Options.Seed);
  for (size_t V = 0; V < Options.Noise.size(); ++V)
    for (double &Value : Samples.Values[V])
      Value += Dice.uniform(-Options.Noise[V], Options.Noise[V]);
  auto Hidden = Samples.Values.end() - static_cast<ptrdiff_t>(Options.Hidden);
  std::move(Hidden, Samples.Values.end(), std::back_inserter(Result.Hidden));
  Samples.Values.erase(Hidden, Samples.Values.end());

  Result.Run = {
      Options.Name, digest(Samples), Options.Start, Stays.front().Entry.X, {}};
  for (const SimulatedStay &S : Stays)
    Result.Run.Steps.push_back({S.Entry.Location, S.Entry.Via, S.Until});
  return Result;
}

} // namespace hsynth
