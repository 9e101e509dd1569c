#include "hsynth/Analysis/Membership.h"

#include "Search.h"
#include "hsynth/Analysis/Outages.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Diagnostic.h"

#include <array>
#include <cmath>

namespace hsynth {
namespace {

/// Beyond this ratio to the bounds, trying harder will not meet them.
constexpr double FarRatio = 3;

/// The best execution that the replay has accepted for one trace.
struct SearchOutcome {
  Membership Result;
  double Ratio = Infinity;
  /// The execution that captures the most leading samples, and how many.
  std::optional<Execution> Furthest;
  size_t Prefix = 0;
  std::optional<size_t> Doubt; ///< As in search::Plan.
};

/// Replays \p Run, and keeps it if it is better. Returns whether it was valid.
bool judgeExecution(const search::Problem &P, const State &Epsilons,
                    const Execution &Run, SearchOutcome &Best) {
  ReplayResult Replayed =
      replay(P.Model, Run, P.Samples, Epsilons, Rounding::Allowed);
  const std::vector<double> &Times = P.Samples.Times;
  size_t Prefix = Times.size();
  if (Replayed.Failure)
    Prefix =
        std::ranges::lower_bound(Times, Replayed.Failure->Time) - Times.begin();
  if (!Replayed.IsExecution)
    return false;
  if (Prefix > Best.Prefix) {
    Best.Prefix = Prefix;
    Best.Furthest = Run;
  }
  double Ratio = 0;
  for (size_t V = 0; V < P.Variables; ++V)
    if (P.isObserved(V))
      Ratio = std::max(Ratio, Replayed.Deviations[V] / P.Bounds[V]);
  bool Captured = !Replayed.Failure;
  if (Captured != Best.Result.Captured ? Captured : Ratio < Best.Ratio) {
    Best.Result = {Run, Replayed.Deviations, Captured, Replayed.Exact, {}};
    Best.Ratio = Ratio;
  }
  return true;
}

/// How far an execution is likely to be from the samples, in bounds, going by
/// the data alone.
double likelyRatio(const search::Problem &P) {
  State Noise = estimateNoise({&P.Samples, 1});
  double OfNoise = 0, OfRange = Infinity;
  for (size_t V = 0; V < P.Variables; ++V)
    if (P.isObserved(V)) {
      OfNoise = std::max(OfNoise, 2 * Noise[V] / P.Bounds[V]);
      OfRange = std::min(OfRange, 0.02 * P.Ranges[V] / P.Bounds[V]);
    }
  return std::max(OfNoise, OfRange);
}

Trace leadingSamples(const Automaton &Model, const Trace &Samples,
                     size_t Count) {
  return sliceTrace(Samples, 0, Count, Model.Inputs);
}

/// Polishes runs by the triggers: from a start that a few samples suggest, then
/// from one that many do, and each time again from where the polish has led.
void followTriggers(const search::Problem &P, const State &Epsilons,
                    bool Thorough, SearchOutcome &Best) {
  constexpr size_t FewSamples = 48, ManySamples = 768;
  auto Polish = [&](search::Plan Route) {
    for (const search::Candidate &C :
         polishPlan(P, std::move(Route), Thorough ? 0 : 0.999))
      if (C.Ratio >= Best.Ratio || judgeExecution(P, Epsilons, C.Run, Best))
        break;
    return Best.Result.Captured;
  };
  for (size_t WarmUp : {FewSamples, ManySamples}) {
    double Before = Best.Ratio;
    if (Polish(proposeByTriggers(P, WarmUp)) ||
        (Best.Ratio < Before &&
         Polish(proposeByTriggers(P, *Best.Result.Witness))) ||
        WarmUp >= P.Samples.size())
      break;
  }
}

/// Unless \p Thorough, tries less, and stops at any execution within bounds.
SearchOutcome searchTrace(const Automaton &Model, const Trace &Samples,
                          const MembershipOptions &Options, bool Thorough) {
  // Less assumed noise buys more switches, and more of it fewer.
  constexpr auto Efforts = std::to_array<search::Effort>({{0.5, 12, 2},
                                                          {0.15, 18, 2},
                                                          {2, 18, 3},
                                                          {0.3, 36, 3},
                                                          {0.05, 36, 4},
                                                          {0.005, 36, 4}});
  search::Problem P(Model, Samples, Options.Epsilons, Options.Starts);
  SearchOutcome Best;
  if (Model.hasTriggers() && Samples.size() > 1 && !P.Starts.empty()) {
    followTriggers(P, Options.Epsilons, Thorough, Best);
    if (Best.Result.Captured)
      return Best;
  }
  std::vector<float> Weights(Samples.size(), 1);
  // A bound near the range itself says nothing about the noise.
  double Level = 0;
  for (size_t V = 0; V < P.Variables; ++V)
    Level = std::max(Level, std::min(1.0, P.Ranges[V] / P.Bounds[V] / 4));

  size_t Agreeing = 0; // Later attempts that led to the best ratio again.
  for (size_t Attempt = 0; Attempt < (Thorough ? Efforts.size() : 2);
       ++Attempt) {
    search::Effort How = Efforts[Attempt];
    if (Best.Result.Captured && How.Noise > 1)
      continue;
    How.Noise *= Level;
    search::Plan Route = proposePlan(P, How, Weights);
    if (Attempt == 0)
      Best.Doubt = Route.Doubt;
    double Before = Best.Ratio;
    for (const search::Candidate &C :
         polishPlan(P, std::move(Route), Thorough ? 0 : 0.999)) {
      if (C.Ratio >= Best.Ratio) {
        Agreeing += C.Ratio < 1.004 * Best.Ratio;
        break;
      }
      if (!judgeExecution(P, Options.Epsilons, C.Run, Best))
        continue;
      Agreeing = Best.Ratio > 0.996 * Before ? Agreeing + 1 : 0;
      // Least squares overlooks single samples, so stress those that it missed.
      for (size_t K = 0; K < Samples.size(); ++K)
        if (C.Ratios[K] > std::max(1.0, 0.9 * C.Ratio))
          Weights[K] *= 4;
      break;
    }
    if (Best.Result.Captured) {
      // Far within the bounds, more switches may be worth their price.
      if (!Thorough || Best.Ratio > 0.7 * Before ||
          (Best.Ratio > Level / 4 && Best.Ratio < 2 * likelyRatio(P)))
        break;
      Level = Best.Ratio;
    } else if (Agreeing >= 2 ||
               (Attempt >= 2 && Best.Ratio > FarRatio && Best.Doubt)) {
      break;
    } else if (Attempt == 2) {
      // The dearer attempts first have to get past the trouble on a short
      // trace.
      size_t Part = Best.Prefix + Samples.size() / 16 + 1;
      if (Part <= Samples.size() / 2 &&
          !searchTrace(Model, leadingSamples(Model, Samples, Part), Options,
                       true)
               .Result.Captured)
        break;
    }
  }
  return Best;
}

/// Bounds that are out of reach mislead the search, so this looks for the least
/// epsilon from above, under bounds in the same proportions.
void searchFromAbove(const Automaton &Model, const Trace &Samples,
                     const MembershipOptions &Options, SearchOutcome &Best) {
  search::Problem P(Model, Samples, Options.Epsilons, Options.Starts);
  double Scale = FarRatio;
  for (size_t V = 0; V < P.Variables; ++V)
    Scale = std::max(Scale, P.Ranges[V] / P.Bounds[V]);
  MembershipOptions Loose{P.Bounds, Options.Starts};
  Loose.Epsilons.resize(Options.Epsilons.size());
  for (double &Bound : Loose.Epsilons)
    Bound *= Scale;
  if (auto Run = searchTrace(Model, Samples, Loose, true).Result.Witness)
    judgeExecution(P, Options.Epsilons, *Run, Best);
}

/// The execution of no length that starts nearest to the first sample.
std::optional<Execution> nearestStart(const search::Problem &P) {
  std::optional<Execution> Nearest;
  double Least = Infinity, Time = P.Samples.Times[0];
  for (const InitialSet &Set : P.Starts) {
    State X;
    double Ratio = 0;
    for (size_t V = 0; V < P.Variables; ++V) {
      double Sample = P.Guess[V];
      X.push_back(std::clamp(Sample, Set.States.Lower[V], Set.States.Upper[V]));
      Ratio = std::max(Ratio, std::abs(X[V] - Sample) / P.Bounds[V]);
    }
    if (Ratio < Least)
      Nearest = {P.Samples.Name, {}, Time, X, {{Set.Location, NoIndex, Time}}};
    Least = std::min(Least, Ratio);
  }
  return Nearest;
}

/// What goes wrong if \p Run stays where it is until the last of \p Samples.
/// The worst miss of a sample says more than the invariant that ends on the way
/// to it.
std::optional<Violation> causeOfDeparture(const Automaton &Model, Execution Run,
                                          const Trace &Samples,
                                          const State &Epsilons) {
  double End = Samples.Times.back();
  while (Run.Steps.size() > 1 && Run.Steps[Run.Steps.size() - 2].Until > End)
    Run.Steps.pop_back();
  Run.Steps.back().Until = End;
  Automaton Lenient{Model.Locations, Model.Transitions};
  Lenient.Inputs = Model.Inputs;
  Location &Last = Lenient.Locations[Run.Steps.back().Location];
  Last.Invariant = Box::everything(Model.countStates());
  Last.HalfSpaces.clear();
  ReplayResult Free =
      replay(Lenient, Run, Samples, Epsilons, Rounding::Allowed);
  if (!Free.Failure || !Free.IsExecution)
    return replay(Model, Run, Samples, Epsilons, Rounding::Allowed).Failure;
  size_t Worst = Free.Failure->Variable;
  for (size_t V = 0; V < Epsilons.size(); ++V)
    if (Free.Deviations[V] / Epsilons[V] >
        Free.Deviations[Worst] / Epsilons[Worst])
      Worst = V;
  State Only(Epsilons.size(), Infinity);
  Only[Worst] = Epsilons[Worst];
  return replay(Lenient, Run, Samples, Only, Rounding::Allowed).Failure;
}

/// Gallops from the likeliest length to a prefix that is captured and a longer
/// one that is not, and then bisects.
Departure findDeparture(const Automaton &Model, const Trace &Samples,
                        const MembershipOptions &Options, SearchOutcome Best) {
  size_t High = Samples.size();
  size_t Probe = Best.Doubt.value_or(Best.Prefix + 1);
  for (size_t Stride = 1; Best.Prefix + 1 < High; Stride *= 4) {
    Probe = std::clamp(Probe, Best.Prefix + 1, High - 1);
    SearchOutcome Part = searchTrace(
        Model, leadingSamples(Model, Samples, Probe), Options, false);
    bool Captured = Part.Result.Captured;
    if (Part.Prefix > Best.Prefix)
      Best = std::move(Part);
    if (!Captured)
      High = Probe;
    Stride = std::min(Stride, (High - Best.Prefix) / 2);
    Probe = Captured ? Best.Prefix + Stride : High - Stride;
    Stride = std::max<size_t>(Stride, 1);
  }
  if (!Best.Furthest)
    Best.Furthest =
        nearestStart({Model, Samples, Options.Epsilons, Options.Starts});
  if (!Best.Furthest)
    return {0, std::nullopt};
  return {Best.Prefix,
          causeOfDeparture(Model, *Best.Furthest,
                           leadingSamples(Model, Samples, Best.Prefix + 1),
                           Options.Epsilons)};
}

Membership searchWhole(const Automaton &Model, const Trace &Samples,
                       const MembershipOptions &Options) {
  SearchOutcome Found = searchTrace(Model, Samples, Options, true);
  if (Found.Ratio > FarRatio / 2)
    searchFromAbove(Model, Samples, Options, Found);
  if (!Found.Result.Captured && Options.FindDeparture)
    Found.Result.Leaves = findDeparture(Model, Samples, Options, Found);
  return std::move(Found.Result);
}

/// Searches between the outages, each of which ends before one of \p Ends.
Membership searchParts(const Automaton &Model, const Trace &Samples,
                       MembershipOptions Options, std::vector<size_t> Ends) {
  Membership Whole;
  std::vector<Execution> Runs;
  Ends.push_back(Samples.size());
  for (size_t Begin = 0; size_t End : Ends) {
    size_t Last = End - 1;
    while (End < Samples.size() &&
           std::ranges::all_of(
               Samples.Values,
               [&](const State &Column) { return std::isnan(Column[Last]); }))
      --Last;
    Membership Part = searchWhole(
        Model, sliceTrace(Samples, Begin, Last + 1, Model.Inputs), Options);
    if (Part.Leaves) {
      Whole.Leaves = {Begin + Part.Leaves->Sample, Part.Leaves->Cause};
      Options.FindDeparture = false;
    }
    if (!Part.Witness)
      return Whole;
    Runs.push_back(std::move(*Part.Witness));
    Options.Starts.clear();
    Begin = End;
  }
  TraceCertificate Claim;
  for (const Execution &Run : Runs)
    Claim.Runs.push_back(&Run);
  ReplayResult Replayed =
      replay(Model, Claim, Samples, Options.Epsilons, Rounding::Allowed);
  if (!Replayed.IsExecution)
    return Whole;
  return {Runs.front(),   Replayed.Deviations, !Replayed.Failure,
          Replayed.Exact, Whole.Leaves,        {Runs.begin() + 1, Runs.end()}};
}

} // namespace

Membership findExecution(const Automaton &Model, const Trace &Samples,
                         const MembershipOptions &Given) {
  MembershipOptions Options = Given;
  if (Options.Epsilons.empty())
    Options.Epsilons = Model.Epsilons;
  if (Options.Epsilons.empty())
    fail("the model has no epsilon, and none is given");
  if (Options.Epsilons.size() != Samples.Values.size() ||
      Samples.Values.size() > Model.countStates() ||
      Samples.Inputs.size() != Model.Inputs.size())
    fail(
        "the model, the trace and epsilon differ in their variables or inputs");
  std::vector<size_t> Ends;
  if (Options.RestartsAfterOutages)
    Ends = findOutages(Samples);
  return Ends.empty() ? searchWhole(Model, Samples, Options)
                      : searchParts(Model, Samples, Options, std::move(Ends));
}

} // namespace hsynth
