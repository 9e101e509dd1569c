// The `refine` pass.

#include "SearchPass.h"
#include "hsynth/Identify/Constant/Blemishes.h"
#include "hsynth/Identify/Constant/Constrain.h"
#include "hsynth/Identify/Constant/Explain.h"
#include "hsynth/Identify/Constant/Frame.h"

#include "hsynth/Analysis/SlopeFit.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Transforms/Passes.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace hsynth {
namespace refine {
namespace {

/// Schedules, with their least epsilons.
struct Entrant {
  std::vector<Schedule> Schedules;
  State Epsilons;
};

/// What the options and the module ask for.
class Task {
public:
  Task(const Module &M, const State &Scales, const Blemishes &Flaws)
      : Units(M.Traces, Scales), Data(Units.samples()),
        Noise(Units.convert(Flaws.Noise)), M(M) {
    Wanted.Noise =
        std::ranges::max(Noise) * std::sqrt(2 * std::log(Data.size()));
    Wanted.Resolution = std::ranges::max(Units.convert(Flaws.Rounding));
  }

  /// Bounds the goal by the module's schedules.
  void adoptBaseline() {
    Sketch S = Units.toSketch(M.Schedules, M.Locations.size(), Data);
    Wanted.Locations = Wanted.Locations.value_or(S.locations());
    if (S.locations() > *Wanted.Locations)
      return;
    Wanted.Switches = S.switches();
    if (S.transitions() <= Wanted.Transitions) {
      Wanted.Transitions = S.transitions();
      Baseline = measure(M.Schedules, S.locations());
    }
    Hint = std::move(S);
  }

  void search(Progress &Bar) {
    Found = survey(Data, Noise, Wanted, Hint, Bar);
    Best = measure(Found.Best);
    // The search sees thinned samples, on which a near miss looks like a hit.
    Goal Other = Wanted;
    for (int Try = 0;
         Try < 2 && !reached(Best) && Found.Sizes.Why == Reason::Reached;
         ++Try) {
      Other.Target *= 0.85;
      tryInstead(Other, Bar);
    }
    // Rapid switching is the last resort, and none to chase noise with.
    Other.Desperate = true;
    if (!reached(Best) && Wanted.Target > std::ranges::max(Noise))
      tryInstead(Other, Bar);
    Found.Best.Error = error(Best);
  }

  /// The promise: falls back on the baseline unless the search has beaten it.
  bool fallBack() {
    if (!Baseline || reached(Best))
      return false;
    // A lead that the certificate's rounding could undo is none.
    State Rounded = Best.Epsilons;
    Box Hull = dataHull(M.Traces);
    for (size_t V = 0; V < Rounded.size(); ++V)
      Rounded[V] +=
          0x1p-48 * (std::abs(Hull.Lower[V]) + std::abs(Hull.Upper[V]));
    if (Units.error(Rounded) < error(*Baseline))
      return false;
    Best = std::move(*Baseline);
    return true;
  }

  const Frame Units;
  const Samples Data;
  Goal Wanted;
  Findings Found;
  Entrant Best;

private:
  /// Searches for \p Other, and keeps the result if it reaches the target.
  void tryInstead(const Goal &Other, Progress &Bar) {
    Findings Next = survey(Data, Noise, Other, Hint, Bar);
    if (Entrant Measured = measure(Next.Best); reached(Measured)) {
      Found = std::move(Next);
      Best = std::move(Measured);
    }
  }

  Entrant measure(std::vector<Schedule> Schedules, size_t Locations) const {
    State Epsilons = fitSlopes(M.Traces, Schedules, Locations).Epsilons;
    return {std::move(Schedules), std::move(Epsilons)};
  }
  Entrant measure(const Sketch &S) const {
    return measure(Units.toSchedules(S), S.locations());
  }
  bool reached(const Entrant &E) const { return error(E) <= Wanted.Target; }
  double error(const Entrant &E) const { return Units.error(E.Epsilons); }

  const State Noise;
  const Module &M;
  std::optional<Sketch> Hint;
  std::optional<Entrant> Baseline;
};

/// Widens the ranges in \p Scales of the variables that no flow can fit, which
/// would otherwise mask the rest. Returns a remark on those it changes much.
std::string discountBlemishes(const Module &M, const Blemishes &Flaws,
                              State &Scales) {
  // What such a variable is bound to miss then counts as 4% of its range.
  State Factors;
  for (size_t V = 0; V < Scales.size(); ++V) {
    double Miss = std::max(4 * Flaws.Noise[V], Flaws.Jumps[V]);
    Factors.push_back(std::max(Miss / (0.04 * Scales[V]), 1.0));
    Scales[V] *= Factors[V];
  }
  double Least = std::ranges::min(Factors);
  std::vector<std::string> Names;
  for (size_t V = 0; V < Scales.size(); ++V)
    if (Factors[V] > 2 * Least)
      Names.push_back(quoteIfNeeded(M.Variables[V]));
  if (Names.empty())
    return "";
  return "; errors count less in " +
         (Names.size() > 3 ? countOf(Names.size(), "variable")
                           : fmt::to_string(fmt::join(Names, ", "))) +
         " because of noise or jumps";
}

class RefinePass final : public SearchPass {
public:
  RefinePass()
      : SearchPass(
            "refine",
            "Choose the locations and switching times for a small epsilon, "
            "with no more locations, transitions or switches than schedules "
            "that "
            "are there") {}

  void run(Module &M, PassContext &Context) override {
    State Targets = Epsilon.targets(M);
    Blemishes Flaws = findBlemishes(M.Traces);
    State Scales =
        variableScales(M.Traces, Scale.byRange() || !Targets.empty());
    std::string Aside;
    for (size_t V = 0; V < Targets.size(); ++V)
      Scales[V] = std::clamp(Targets[V], 1e-12 * Scales[V], Scales[V]);
    if (Targets.empty() && Scale.byRange() && !Locations.Value &&
        !hasBaseline(M))
      Aside = discountBlemishes(M, Flaws, Scales);
    Task Job(M, Scales, Flaws);
    Job.Wanted.Locations = Locations.Value;
    Job.Wanted.Transitions = MaxTransitions.Value.value_or(SIZE_MAX);
    if (!Targets.empty())
      Job.Wanted.Target = 1 / Job.Units.inScales(1);
    if (hasBaseline(M))
      Job.adoptBaseline();

    Progress Bar("refine", Context.ShowProgress);
    Job.search(Bar);
    M.setNote("size", Job.fallBack()
                          ? "as clustered; no better schedule was found"
                          : explainSize(Job.Found, Job.Wanted) + Aside);
    M.setSchedules(std::move(Job.Best.Schedules));
    if (!M.Constraints.empty())
      Job.Best.Epsilons = adaptToConstraints(M, Job.Units, Job.Data);

    Context.MissedTarget =
        describeMisses(Job.Best.Epsilons, Targets, M.Variables);
    if (ShowCurve.Value && Targets.empty() && Scale.byRange())
      Context.Tables += tabulate(Job.Found, 1, "epsilon/range");
    else if (ShowCurve.Value)
      Context.Tables +=
          tabulate(Job.Found, Job.Units.inScales(1),
                   Targets.empty() ? "epsilon" : "epsilon/target");
    Context.count("locations", M.Locations.size());
    Context.count("most locations tried", Job.Found.Sizes.Tried);
  }

private:
  static bool hasBaseline(const Module &M) {
    return M.has(Stage::Schedules) && !M.has(Stage::Dynamics);
  }
};

} // namespace
} // namespace refine

std::unique_ptr<Pass> createRefinePass() {
  return std::make_unique<refine::RefinePass>();
}

} // namespace hsynth
