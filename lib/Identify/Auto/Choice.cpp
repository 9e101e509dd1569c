#include "Choice.h"

#include "ClassSearch.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>
#include <list>

namespace hsynth::identify {
namespace {

constexpr size_t MostAutoLocations = 16;
/// Classes with more monomials, or more states, take too long to search.
constexpr size_t MostMonomials = 60, MostCubicMonomials = 16, MostStates = 10;
/// The first class gets this far before the others begin, and those are grown
/// to at most so many locations.
constexpr size_t HeadStart = 4, MostRichLocations = 7;
/// A trial is refined if its errors are within this factor of the noise, or
/// below this share of the range.
constexpr double NearNoise = 3, NearExact = 2e-3;
/// A switch is gentle if its time is uncertain by more than so many steps.
constexpr double GentleBlur = 2;
/// A simpler model wins unless another predicts this many times better.
constexpr double ClearlyBetter = 1.25;

class Chooser {
public:
  Chooser(const Module &M, const Observations &Seen, const AutoOptions &Options,
          Progress &Bar)
      : M(M), Seen(Seen), Options(Options), Bar(Bar),
        Most(Options.Locations.value_or(MostAutoLocations)) {}
  Choice run();

private:
  std::vector<size_t> spread(size_t Hidden) const;
  std::vector<FlowClass> classesFor(size_t Degree, size_t Order) const;
  ClassSearch &searchOf(const FlowClass &Class);
  Trial *conclusive();
  void advance(ClassSearch &Search, size_t Size);
  void identify();
  Trial &pickComplete();
  Trial &approximate();

  const Module &M;
  const Observations &Seen;
  const AutoOptions &Options;
  Progress &Bar;
  size_t Most;
  std::list<ClassSearch> Searches;
  /// How much the first class leaves of each variable beyond its noise.
  State Lack;
};

} // namespace

/// Gives hidden states in turn to the variables that lack most.
std::vector<size_t> Chooser::spread(size_t Hidden) const {
  std::vector<size_t> Counts(Seen.Data.Variables);
  for (; Hidden > 0; --Hidden) {
    auto Need = [&](size_t V) {
      return (Lack[V] + Resolution) / std::pow(4, Counts[V]);
    };
    size_t Neediest = 0;
    for (size_t V = 1; V < Counts.size(); ++V)
      if (Need(V) > Need(Neediest))
        Neediest = V;
    ++Counts[Neediest];
  }
  return Counts;
}

/// The classes of that \p Degree in which each variable that needs any has
/// \p Order hidden states, as far as the options allow them.
std::vector<FlowClass> Chooser::classesFor(size_t Degree, size_t Order) const {
  const DataSet &Data = Seen.Data;
  size_t Lowest = Options.LowestDegree.value_or(1);
  size_t Highest = Options.HighestDegree.value_or(HighestAutoDegree);
  Degree = std::max(Degree, Lowest);
  if (Highest == 0 || (Degree == HighestAutoDegree && Highest > Degree))
    Degree = Highest;
  FlowClass Class{Degree, std::vector<size_t>(Data.Variables)};
  if (Options.Hidden)
    Class.Hidden = spread(*Options.Hidden);
  for (size_t V = 0; V < Data.Variables && !Options.Hidden && Degree > 0; ++V)
    Class.Hidden[V] = Lack[V] >= 0.05 * std::ranges::max(Lack) ? Order : 0;
  size_t Hidden = Class.countHidden();
  bool IsAsked = Degree == Lowest && (Options.Hidden || Hidden == 0);
  if (Degree > Highest ||
      (!IsAsked && (countMonomials(Data.Width + Hidden, Degree) >
                        (Degree > 2 ? MostCubicMonomials : MostMonomials) ||
                    (Hidden > 0 && Data.Variables + Hidden > MostStates))))
    return {};
  return {Class};
}

ClassSearch &Chooser::searchOf(const FlowClass &Class) {
  auto Found = std::ranges::find(Searches, Class, &ClassSearch::Class);
  if (Found != Searches.end())
    return *Found;
  ClassSearch &Search =
      Searches.emplace_back(Seen.Data, Class, Options.Transitions);
  if (Options.KeepSchedule)
    Search.fitSchedules(M);
  return Search;
}

/// The conclusive trial with the best score, if any.
Trial *Chooser::conclusive() {
  Trial *Best = nullptr;
  for (ClassSearch &Search : Searches)
    for (Trial &T : Search.Trials)
      if (T.isConclusive() && (!Best || T.score() < Best->score()))
        Best = &T;
  return Best;
}

static bool isNearNoise(const Trial &T) {
  const DataSet &Data = T.data();
  for (size_t V = 0; V < Data.Variables; ++V)
    if (std::sqrt(T.Left.Squares[V] / Data.size()) >
        NearNoise * Data.Noise[V] + NearExact)
      return false;
  return true;
}

void Chooser::advance(ClassSearch &Search, size_t Size) {
  if (Search.isFinished() && Search.May.Schedule)
    return;
  Search.growTo(Size);
  Trial *Best = Search.best();
  if (!Best || !isNearNoise(*Best) || !(Search.isFinished() || Size == Most))
    return;
  Search.merge();
  Search.divide(Most);
  Search.best()->explain(Search.May);
}

/// Looks for a class and a size that leave only noise.
void Chooser::identify() {
  const DataSet &Data = Seen.Data;
  Lack.assign(Data.Variables, 1);
  if (Options.Hidden.value_or(0) > 0 && Data.Variables > 1) {
    ClassSearch Probe(Data, {}, SIZE_MAX);
    Probe.growTo(HeadStart);
    Lack = Probe.lack();
  }
  ClassSearch &First = searchOf(classesFor(1, 0).at(0));
  advance(First, std::min(HeadStart, Most));
  if (!Options.Hidden)
    Lack = First.lack();
  auto Room = [&] {
    // Where flows change gently, locations may be pieces of one richer flow.
    Trial *Found = conclusive();
    if (!Found)
      return Most;
    return Found->Triggers->Blur > GentleBlur && Found->Fit.Locations > 2
               ? Found->Fit.Locations / 2
               : 0;
  };
  constexpr std::pair<size_t, size_t> Richer[] = {
      {2, 0}, {1, 1}, {3, 0}, {1, 2}, {1, 3}, {2, 1}, {1, 4}};
  constexpr size_t Rounds = 12;
  for (size_t Round = 0; Round < Rounds; ++Round) {
    Bar.update(0.1 + 0.6 * Round / Rounds, "searching");
    if (!conclusive())
      advance(First, std::min(HeadStart + 4 * (Round + 1), Most));
    // Each class starts a round after the one before.
    for (size_t I = 0; I < std::size(Richer) && I / 2 <= Round; ++I) {
      size_t Size =
          std::min({2 * (Round - I / 2 + 1), MostRichLocations, Room()});
      if (Size == 0 || (conclusive() && I >= 2))
        continue;
      for (const FlowClass &Class :
           classesFor(Richer[I].first, Richer[I].second))
        advance(searchOf(Class), Size);
    }
  }
}

Trial &Chooser::pickComplete() {
  std::vector<Trial *> Finalists;
  for (ClassSearch &Search : Searches) {
    if (Trial *Best = Search.best();
        Best && (conclusive() ? Best->IsPerfect : Best->IsComplete)) {
      Best->explain(Search.May);
      Best->Predicts = validate(Seen, *Best);
      Finalists.push_back(Best);
    }
  }
  if (Finalists.empty())
    Finalists.push_back(conclusive());
  std::ranges::stable_sort(Finalists, {}, &Trial::score);
  Trial *Chosen = Finalists[0];
  for (Trial *Other : Finalists)
    if (Other->Predicts &&
        ClearlyBetter * Other->Predicts->worst() + NearExact / 10 <
            Chosen->Predicts->worst())
      Chosen = Other;
  return *Chosen;
}

Trial &Chooser::approximate() {
  constexpr double LocationPrice = 0.1, CoefficientPrice = 0.01;
  Trial *Chosen = nullptr;
  double Least = Infinity;
  for (ClassSearch &Search : Searches) {
    Bar.update(0.8, "comparing");
    Search.approximate(std::min(Most, MostRichLocations));
    for (Trial &T : Search.Trials) {
      T.explain(Search.May);
      T.Predicts = validate(Seen, T);
      double Ahead = T.Predicts ? T.Predicts->worst() : T.Deviation;
      double Score =
          (std::log(T.Deviation) + 2 * std::log(Ahead + T.Deviation / 2)) / 3 +
          LocationPrice * (T.Fit.Modes.size() + T.Fit.Rules.size() / 4.0) +
          CoefficientPrice * T.Fit.countCoefficients();
      HSYNTH_DEBUG(Size,
                   "{}, {} locations: fits {:.3g}, predicts {:.3g}; {} of {} "
                   "switches spontaneous; score {:.3f}",
                   T.Class.describe(), T.Fit.Modes.size(), T.Deviation, Ahead,
                   T.Triggers->Spontaneous, T.Triggers->Switches, Score);
      if (!Chosen || Score < Least)
        std::tie(Chosen, Least) = std::pair(&T, Score);
    }
  }
  return *Chosen;
}

Choice Chooser::run() {
  identify();
  bool AnyIsComplete = std::ranges::any_of(Searches, [](ClassSearch &Search) {
    return Search.best() && Search.best()->IsComplete;
  });
  Trial &Chosen = AnyIsComplete ? pickComplete() : approximate();
  Choice Result{
      Chosen, {}, "locations  transitions  switches  error/range  class\n"};
  for (ClassSearch &Search : Searches) {
    for (const Trial &T : Search.Trials)
      Result.Table += fmt::format(
          "{:>9}  {:>11}  {:>8}  {:>11.3g}  {}{}\n", T.Fit.Locations,
          T.Fit.transitions().size(), T.Fit.countStays() - T.Fit.Runs.size(),
          T.Deviation, T.Class.describe(), &T == &Chosen ? "  <- chosen" : "");
    if (Search.best() && Search.Class != Chosen.Class)
      Result.Rivals.push_back(*Search.best());
  }
  return Result;
}

Choice chooseModel(const Module &M, const Observations &Seen,
                   const AutoOptions &Options, Progress &Bar) {
  return Chooser(M, Seen, Options, Bar).run();
}

} // namespace hsynth::identify
