// The search for constant flows on a module: its promise, and its constraints.

#include "../Schedules/Exchange.h"
#include "Descent.h"
#include "Search.h"
#include "Subsample.h"
#include "hsynth/Analysis/SlopeConstraints.h"
#include "hsynth/Analysis/SlopeFit.h"
#include "hsynth/Support/Text.h"

#include <fmt/format.h>

#include <cmath>
#include <utility>

namespace hsynth::identify {
namespace constant {
namespace {

/// Schedules, with the least epsilons that the linear program finds for them.
struct Measured {
  std::vector<Schedule> Schedules;
  State Epsilons;
};

class Refinement {
public:
  Refinement(Module &M, const SearchOptions &Options);
  SearchOutcome run(Progress &Bar);

private:
  ConstantFit fitOfModule() const;
  Measured measure(std::vector<Schedule> Schedules, size_t Locations) const {
    State Epsilons = fitSlopes(M.Traces, Schedules, Locations).Epsilons;
    return {std::move(Schedules), std::move(Epsilons)};
  }
  /// The largest of \p Epsilons, each raised by \p Share of the variable's
  /// magnitude, as an error of the search.
  double errorOf(const State &Epsilons, double Share = 0) const;
  void search(Progress &Bar);
  std::vector<LinearConstraint> boundsOnSlopes() const;
  State adaptToConstraints();
  std::string describeDiscount() const;

  Module &M;
  const SearchOptions &Options;
  DataSet Data;
  std::vector<size_t> Followed; ///< The variables that Data keeps.
  /// Of all variables: as the data set had them, and the factor since.
  State Ranges, Centres, Weights;
  SearchGoal Goal;
  std::optional<ConstantFit> Hint;
  Sizing Sizes;
  Measured Best;
};

} // namespace

Refinement::Refinement(Module &M, const SearchOptions &Options)
    : M(M), Options(Options), Data(M.Traces, /*FindJumps=*/false),
      Ranges(Data.Ranges), Centres(Data.Centres),
      Goal{Options.Locations, Options.Transitions} {
  State Scales = requestFor(Data, Options).Scales;
  Followed = pickVariables(Data, Scales);
  double Least = Infinity;
  for (size_t V : Followed)
    Least = std::min(Least, Scales[V]);
  for (double Scale : Scales)
    Weights.push_back(Least / Scale);
  Data = weigh(std::move(Data), Followed, Weights);
  Goal.Target = Options.Targets.empty() ? 0 : Least;
  Goal.NoisePeak =
      std::ranges::max(Data.Noise) * std::sqrt(2 * std::log(Data.size()));
}

ConstantFit Refinement::fitOfModule() const {
  ConstantFit Fit{{.Runs = runsOf(Data, M)}};
  while (Fit.Locations < M.Locations.size())
    Fit.addLocation(Data, State(Data.Width).data());
  for (Run &R : Fit.Runs)
    R.Stays[0].Entry.assign(Data.at(R.Range.Begin), Data.at(R.Range.Begin + 1));
  return transfer(Fit, Data);
}

double Refinement::errorOf(const State &Epsilons, double Share) const {
  double Largest = 0;
  for (size_t V = 0; V < Ranges.size(); ++V) {
    double Error = Epsilons[V] / Ranges[V];
    if (Error > 0)
      Error += Share * (1 + 2 * std::abs(Centres[V]));
    Largest = std::max(Largest, Weights[V] * Error);
  }
  return Largest;
}

void Refinement::search(Progress &Bar) {
  auto Reaches = [&](const Measured &Own) {
    return errorOf(Own.Epsilons) <= Goal.Target;
  };
  auto Attempt = [&](const SearchGoal &Own) {
    Findings Found = constant::search(Data, Own, Hint ? &*Hint : nullptr, Bar);
    Measured Next =
        measure(schedulesOf(Data, Found.Best, M.Traces), Found.Best.Locations);
    if (Sizes.Curve.empty() || Reaches(Next)) {
      Sizes = std::move(Found.Sizes);
      Best = std::move(Next);
    }
  };
  Attempt(Goal);
  // The search sees thinned samples, on which a near miss looks like a hit.
  SearchGoal Other = Goal;
  for (int Round = 1; Round < tuning::ExcerptRounds && !Reaches(Best) &&
                      Sizes.Why == Reason::Reached;
       ++Round) {
    Other.Target *= tuning::TargetTightening;
    Attempt(Other);
  }
  // Rapid switching is the last resort, and none to chase noise with.
  Other.AllowChatter = true;
  if (!Reaches(Best) && Goal.Target > std::ranges::max(Data.Noise))
    Attempt(Other);
  if (Goal.Target > 0)
    Sizes.Why = Reaches(Best) ? Reason::Reached : Reason::Missed;
  if (Sizes.Why == Reason::Exact &&
      errorOf(Best.Epsilons) > tuning::ExactResolutions * Resolution)
    Sizes.Why = Goal.Locations ? Reason::Given : Reason::Flat;
}

/// The module's constraints on the variables that the search follows.
std::vector<LinearConstraint> Refinement::boundsOnSlopes() const {
  std::vector<LinearConstraint> Bounds = lowerConstraints(M);
  std::erase_if(Bounds, [&](const LinearConstraint &Row) {
    return std::ranges::any_of(Row.Terms, [&](const LinearTerm &T) {
      return !std::ranges::binary_search(Followed,
                                         T.Column / M.Locations.size());
    });
  });
  for (LinearConstraint &Row : Bounds)
    for (LinearTerm &T : Row.Terms) {
      size_t V = std::ranges::find(Followed, T.Column / M.Locations.size()) -
                 Followed.begin();
      T = {T.Column % M.Locations.size() * Data.Width + V,
           T.Coefficient * Data.Ranges[V] / Data.TimeUnit};
    }
  return Bounds;
}

/// Moves the switches to where they suit slopes that obey the constraints, if
/// that lowers epsilon, and returns the least epsilons. The sequences of
/// locations stay, so that the constraints' names keep their meaning.
State Refinement::adaptToConstraints() {
  State Units = Ranges;
  for (size_t V = 0; V < Units.size(); ++V)
    Units[V] /= Weights[V];
  auto LeastEpsilons = [&] {
    M.Rows = assignSamples(M.Traces, M.Schedules);
    State Epsilons =
        fitSlopes(M, hsynth::Objective::Largest, Units).Point.Epsilons;
    M.dropAfter(Stage::Schedules);
    return Epsilons;
  };
  std::vector<LinearConstraint> Bounds = boundsOnSlopes();
  State Before = LeastEpsilons();
  ConstantFit Fit = fitOfModule();
  descend(Data, Fit, tuning::SquaresDescent);
  descend(Data, Fit, tuning::FullDescent, {.Bounds = Bounds});
  if (Fit.Error == Infinity)
    return Before;
  balance(Data, Fit, 0, Bounds);
  std::vector<Schedule> Old =
      std::exchange(M.Schedules, schedulesOf(Data, Fit, M.Traces));
  if (State After = LeastEpsilons(); errorOf(After) < errorOf(Before))
    return After;
  M.Schedules = std::move(Old);
  return Before;
}

/// A remark on the variables whose errors count for less than half.
std::string Refinement::describeDiscount() const {
  std::vector<std::string> Names;
  for (size_t V = 0; V < Weights.size(); ++V)
    if (Weights[V] < 0.5)
      Names.push_back(quoteIfNeeded(M.Variables[V]));
  if (Names.empty() || !Goal.isFree() || !Options.ByRange)
    return "";
  return "; errors count less in " +
         (Names.size() > 3 ? countOf(Names.size(), "variable")
                           : fmt::to_string(fmt::join(Names, ", "))) +
         " because of noise or jumps";
}

SearchOutcome Refinement::run(Progress &Bar) {
  std::optional<Measured> Baseline;
  if (M.has(Stage::Schedules) && M.Locations.size() <= Goal.Locations) {
    Hint = fitOfModule();
    Goal.Switches = Hint->countSwitches();
    if (Hint->countTransitions() <= Goal.Transitions) {
      Goal.Transitions = Hint->countTransitions();
      Baseline = measure(M.Schedules, Hint->Locations);
    }
  }
  search(Bar);
  for (SizedFit &C : Sizes.Curve) {
    State Own = std::exchange(C.Largest, State(Ranges.size()));
    for (size_t I = 0; I < Followed.size(); ++I)
      C.Largest[Followed[I]] = Own[I] / Weights[Followed[I]];
  }
  SearchOutcome Outcome = reportOn(Sizes, Options, Ranges, {});
  Outcome.Explanation += describeDiscount();
  // A lead that the certificate's rounding could undo is none.
  constexpr double Roundoff = 0x1p-48;
  if (Baseline && errorOf(Best.Epsilons) > Goal.Target &&
      errorOf(Best.Epsilons, Roundoff) >= errorOf(Baseline->Epsilons)) {
    Best = std::move(*Baseline);
    Outcome.Explanation = "as clustered; no better schedule was found";
  }
  M.setSchedules(std::move(Best.Schedules));
  Outcome.Epsilons =
      M.Constraints.empty() ? Best.Epsilons : adaptToConstraints();
  return Outcome;
}

} // namespace constant

SearchOutcome refineSchedules(Module &M, SearchOptions Options, Progress &Bar) {
  if (M.has(Stage::Dynamics))
    M.dropAfter(Stage::Breakpoints);
  if (M.has(Stage::Schedules) && !Options.Locations)
    Options.Locations = M.Locations.size();
  Bar.update(0, "measuring the noise");
  return constant::Refinement(M, Options).run(Bar);
}

} // namespace hsynth::identify
