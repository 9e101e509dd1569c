#include "hsynth/Analysis/Membership.h"

#include "Search.h"
#include "hsynth/Analysis/Replay.h"
#include "hsynth/Support/Diagnostic.h"

#include <array>

namespace hsynth {
namespace {

/// The best execution that the replay has accepted for one trace.
struct SearchOutcome {
  Membership Result;
  double Ratio = Infinity;
  size_t Worst = 0; ///< The variable with that ratio.
  /// How many leading samples an execution has captured.
  size_t Prefix = 0;
  std::optional<size_t> Doubt; ///< As in search::Plan.
};

/// Replays \p C, and keeps it if it is better. Returns whether it was valid.
bool judgeCandidate(const search::Problem &P, const State &Epsilons,
                    const search::Candidate &C, SearchOutcome &Best) {
  ReplayResult Replayed =
      replay(P.Model, C.Run, P.Samples, Epsilons, Rounding::Allowed);
  const std::vector<double> &Times = P.Samples.Times;
  size_t Prefix = Times.size();
  if (Replayed.Failure)
    Prefix =
        std::ranges::lower_bound(Times, Replayed.Failure->Time) - Times.begin();
  if (!Replayed.IsExecution)
    return false;
  Best.Prefix = std::max(Best.Prefix, Prefix);
  std::pair<double, size_t> Worst = {0, 0};
  for (size_t V = 0; V < P.Variables; ++V)
    if (P.isObserved(V))
      Worst = std::max(Worst, {Replayed.Deviations[V] / P.Bounds[V], V});
  bool Captured = !Replayed.Failure;
  if (Captured != Best.Result.Captured ? Captured : Worst.first < Best.Ratio) {
    Best.Result = {C.Run, Replayed.Deviations, Captured, Replayed.Exact, {}};
    std::tie(Best.Ratio, Best.Worst) = Worst;
  }
  return true;
}

/// Unless \p Thorough, tries less, and stops at any execution within bounds.
SearchOutcome searchTrace(const Automaton &Model, const Trace &Samples,
                          const MembershipOptions &Options, bool Thorough) {
  // Less assumed noise buys more switches, and more of it fewer.
  constexpr std::array<search::Effort, 5> Efforts = {
      {{0.5, 12, 2}, {0.15, 18, 2}, {2, 18, 3}, {0.3, 36, 3}, {0.05, 36, 4}}};
  search::Problem P(Model, Samples, Options.Epsilons, Options.Starts);
  SearchOutcome Best;
  std::vector<float> Weights(Samples.size(), 1);
  // A bound near the range itself says nothing about the noise.
  double Level = 0;
  for (size_t V = 0; V < P.Variables; ++V)
    Level = std::max(Level, std::min(1.0, P.Ranges[V] / P.Bounds[V] / 4));

  for (size_t Attempt = 0; Attempt < (Thorough ? Efforts.size() : 2);
       ++Attempt) {
    search::Effort How = Efforts[Attempt];
    How.Noise *= Level;
    std::optional<search::Plan> Route = proposePlan(P, How, Weights);
    if (!Route)
      continue;
    if (Attempt == 0)
      Best.Doubt = Route->Doubt;
    double Before = Best.Ratio;
    for (const search::Candidate &C :
         polishPlan(P, std::move(*Route), Thorough ? 0 : 0.999)) {
      if (C.Ratio >= Best.Ratio)
        break;
      if (!judgeCandidate(P, Options.Epsilons, C, Best))
        continue;
      // Least squares overlooks single samples, so stress those that it missed.
      for (size_t K = 0; K < Samples.size(); ++K)
        if (C.Ratios[K] > std::max(1.0, 0.9 * C.Ratio))
          Weights[K] *= 4;
      break;
    }
    if (Best.Result.Captured) {
      // Far within the bounds, more switches may be worth their price.
      if (!Thorough || Best.Ratio > Level / 4 || Best.Ratio > Before / 2)
        break;
      Level = Best.Ratio;
    } else if (Attempt >= 2 && Best.Ratio > 3 && Best.Doubt) {
      break;
    }
  }
  return Best;
}

Trace leadingSamples(const Trace &Samples, size_t Count) {
  auto Cut = [&](const std::vector<double> &Column) {
    return std::vector<double>(Column.begin(), Column.begin() + Count);
  };
  Trace Prefix{Samples.Name, Cut(Samples.Times), {}};
  for (const std::vector<double> &Column : Samples.Values)
    Prefix.Values.push_back(Cut(Column));
  return Prefix;
}

/// Gallops from the likeliest length to a prefix that is captured and a longer
/// one that is not, and then bisects.
Departure findDeparture(const Automaton &Model, const Trace &Samples,
                        const MembershipOptions &Options,
                        SearchOutcome Failed) {
  size_t Low = Failed.Prefix, High = Samples.size();
  size_t Probe = Failed.Doubt.value_or(Low + 1);
  for (size_t Stride = 1; Low + 1 < High; Stride *= 4) {
    Probe = std::clamp(Probe, Low + 1, High - 1);
    SearchOutcome Part =
        searchTrace(Model, leadingSamples(Samples, Probe), Options, false);
    Low = std::max(Low, Part.Prefix);
    Stride = std::min(Stride, Samples.size());
    if (Part.Result.Captured) {
      Probe = Low + std::min(Stride, (High - Low) / 2);
    } else {
      High = Probe;
      Probe = High - std::min(Stride, (High - Low) / 2);
      Failed = std::move(Part);
    }
  }
  if (!Failed.Result.Witness)
    return {Low, std::nullopt, 0};
  return {Low, Failed.Worst, Failed.Result.Epsilons[Failed.Worst]};
}

} // namespace

Membership findExecution(const Automaton &Model, const Trace &Samples,
                         const MembershipOptions &Given) {
  MembershipOptions Options = Given;
  if (Options.Epsilons.empty())
    Options.Epsilons = Model.Epsilons;
  if (Options.Epsilons.empty())
    fail("the model has no epsilon, and none is given");
  SearchOutcome Found = searchTrace(Model, Samples, Options, true);
  if (!Found.Result.Captured && Options.FindDeparture)
    Found.Result.Leaves = findDeparture(Model, Samples, Options, Found);
  return std::move(Found.Result);
}

} // namespace hsynth
