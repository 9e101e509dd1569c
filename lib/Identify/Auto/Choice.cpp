#include "Choice.h"

#include "ClassSearch.h"
#include "Description.h"
#include "Extension.h"
#include "Structure.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Parallel.h"

#include <cmath>
#include <list>
#include <utility>

namespace hsynth::identify {
namespace {

constexpr size_t MostAutoLocations = 16;
/// Classes with more monomials, or more states, take too long to search.
constexpr size_t MostMonomials = 60, MostCubicMonomials = 16, MostStates = 10;
/// With fewer samples only the first class is searched.
constexpr size_t FewestForRichClasses = 40;
/// The first class gets this far before the others begin, and those are grown
/// to at most so many locations.
constexpr size_t HeadStart = 4, MostRichLocations = 6;
/// The degree and the hidden states for each variable of the richer classes, in
/// the order in which they join the search, two in each round.
constexpr std::pair<size_t, size_t> Richer[] = {{2, 0}, {1, 1}, {1, 2}, {3, 0},
                                                {1, 3}, {2, 1}, {1, 4}};
/// A variable gets hidden states if it lacks this share of what the worst does.
constexpr double LackShare = 0.05;

/// A switch is gentle if its time is uncertain by more than so many steps.
constexpr double GentleBlur = 2;
/// A simpler model wins unless another predicts this many times better, and by
/// this share of the range.
constexpr double ClearlyBetter = 1.25, NegligibleError = 2e-4;
/// Of the approximations, so many of each class have their predictions tried,
/// as long as their fit scores within so much of the best.
constexpr size_t Finalists = 3;
constexpr double FinalistMargin = 1.5;

class Chooser {
public:
  Chooser(const Module &M, const Observations &Seen, const AutoOptions &Options,
          Progress &Bar)
      : M(M), Seen(Seen), Options(Options), Bar(Bar),
        Most(Options.Locations.value_or(MostAutoLocations)),
        Excerpt(Seen.excerpt(Options.KeepSchedule ? Seen.Data.size()
                                                  : tuning::ClassExcerpt)) {}
  Choice run();

private:
  std::vector<size_t> spread(size_t Hidden) const;
  std::optional<FlowClass> classFor(size_t Degree, size_t Order) const;
  ClassSearch &searchOf(const FlowClass &Class);

  Trial *conclusive();
  void advance(ClassSearch &Search, size_t Size) const;
  void searchRicherClasses(ClassSearch &First);
  Trial *pickComplete();
  Trial &approximate(bool HasRival);
  Trial *chooseApproximation(Trial *Complete, Choice &Result);
  Trial refit(const Trial &Found, const DataSet &Measured) const;
  Trial onAllSamples(Trial Found) const;

  const Module &M;
  const Observations &Seen;
  const AutoOptions &Options;
  Progress &Bar;
  size_t Most;
  Observations Excerpt;
  std::list<ClassSearch> Searches;
  /// How much the first class leaves of each variable beyond its noise.
  State Lack;
};

} // namespace

/// Gives hidden states in turn to the variables that lack most.
std::vector<size_t> Chooser::spread(size_t Hidden) const {
  std::vector<size_t> Counts(Seen.Data.Variables);
  State Needs = Lack;
  for (; Hidden > 0; --Hidden) {
    auto Neediest = std::ranges::max_element(Needs);
    *Neediest = *Neediest / 4 - Resolution;
    ++Counts[Neediest - Needs.begin()];
  }
  return Counts;
}

/// The class of that \p Degree in which each variable that needs any has
/// \p Order hidden states, as far as the options allow it.
std::optional<FlowClass> Chooser::classFor(size_t Degree, size_t Order) const {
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
    Class.Hidden[V] = Lack[V] >= LackShare * std::ranges::max(Lack) ? Order : 0;
  size_t Hidden = Class.countHidden();
  bool IsTooLarge = countMonomials(Data.Width + Hidden, Degree) >
                        (Degree > 2 ? MostCubicMonomials : MostMonomials) ||
                    (Hidden > 0 && Data.Variables + Hidden > MostStates);
  bool IsAsked = (Degree == Lowest || Degree == Options.HighestDegree) &&
                 (Options.Hidden || Hidden == 0);
  if (Degree > Highest || (IsTooLarge && !IsAsked))
    return std::nullopt;
  return Class;
}

ClassSearch &Chooser::searchOf(const FlowClass &Class) {
  auto Found = std::ranges::find(Searches, Class, &ClassSearch::Class);
  if (Found != Searches.end())
    return *Found;
  ClassSearch &Search =
      Searches.emplace_back(Excerpt.Data, Class, Options.Transitions);
  if (Options.KeepSchedule) {
    Search.fitSchedules(M);
    Search.best()->explain(Search.May);
  }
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
        tuning::DividedWithin * Data.Noise[V] + tuning::NearExact)
      return false;
  return true;
}

void Chooser::advance(ClassSearch &Search, size_t Size) const {
  if (Search.isFinished())
    return;
  Search.growTo(Size);
  if (!Search.best() || !isNearNoise(*Search.best()) ||
      !(Search.isFinished() || Size == Most))
    return;
  Search.merge();
  Search.divide(Most);
  // Triggers can mend the few stays that keep a smaller trial from the noise.
  size_t Locations = Search.best()->Fit.Locations;
  for (Trial &T : Search.Trials)
    if (T.IsComplete && T.Fit.Locations < Locations &&
        Search.Class.countHidden() > 0)
      T.explain(Search.May);
  if (Search.best()->IsComplete)
    Search.best()->explain(Search.May);
}

void Chooser::searchRicherClasses(ClassSearch &First) {
  constexpr size_t Rounds = 7;
  for (size_t Round = 0; Round < Rounds; ++Round) {
    Bar.update(0.1 + 0.6 * Round / Rounds, "richer flows");
    size_t Room = std::min(Most, MostRichLocations), Tried = std::size(Richer);
    // No richer class can leave less than noise, but it may need fewer flows.
    for (ClassSearch &Search : Searches)
      if (Trial *Best = Search.best();
          Best && (Best->IsPerfect ||
                   (Best->IsComplete && Best->Triggers &&
                    Best->Triggers->Loose < Best->Triggers->Switches / 2))) {
        Room = std::min(Room, Best->Fit.Locations);
        Tried = 2;
      }
    // Where flows change gently, locations may be pieces of one richer flow.
    if (Trial *Found = conclusive())
      Room = Found->Triggers->Blur > GentleBlur && Found->Fit.Locations > 2 &&
                     Found->Class == First.Class
                 ? Found->Fit.Locations / 2
                 : 0;
    std::vector<std::pair<ClassSearch *, size_t>> Jobs;
    for (size_t I = 0; I < Tried && I / 2 <= Round && Room > 0; ++I) {
      std::optional<FlowClass> Class =
          classFor(Richer[I].first, Richer[I].second);
      ClassSearch *Search = Class ? &searchOf(*Class) : &First;
      if (Search != &First && Search->isPromising(/*IsPatient=*/I < 2) &&
          std::ranges::count(Jobs, Search,
                             [](auto &Job) { return Job.first; }) == 0)
        Jobs.emplace_back(Search, std::min(2 * (Round - I / 2 + 1), Room));
    }
    if (Round > 0 && !conclusive())
      Jobs.emplace_back(&First, std::min(First.size() + 1, Most));
    parallelFor(Jobs.size(),
                [&](size_t I) { advance(*Jobs[I].first, Jobs[I].second); });
  }
}

Trial *Chooser::pickComplete() {
  std::vector<Trial *> Complete;
  bool IsConcluded = std::ranges::any_of(Searches, [](ClassSearch &Search) {
    return Search.best() && Search.best()->IsPerfect;
  });
  for (ClassSearch &Search : Searches) {
    if (Trial *Best = Search.best();
        Best && (IsConcluded ? Best->IsPerfect : Best->IsComplete)) {
      Best->explain(Search.May);
      Complete.push_back(Best);
    }
  }
  if (Complete.size() < 2)
    return Complete.empty() ? conclusive() : Complete[0];
  for (Trial *T : Complete)
    T->Predicts = validate(Excerpt, *T);
  std::ranges::stable_sort(Complete, {}, &Trial::score);
  Trial *Chosen = Complete[0];
  for (Trial *Other : Complete)
    if (Other->Predicts && Chosen->Predicts &&
        ClearlyBetter * Other->Predicts->worst() + NegligibleError <
            Chosen->Predicts->worst())
      Chosen = Other;
  return Chosen;
}

static double priceOf(const Trial &T) {
  return tuning::ApproximateLocationPrice *
             (std::max(T.Fit.Modes.size(), T.Fit.Locations) - 1 +
              std::ranges::count_if(
                  T.Fit.Rules,
                  [](const SwitchingRule &Rule) { return Rule.When.empty(); }) +
              T.Fit.transitions().size() / 2.0) +
         tuning::CoefficientPrice * T.Fit.countCoefficients() +
         tuning::DegreePrice * (T.Class.Degree - 1.0) +
         tuning::HingePrice * T.Class.countHidden();
}

/// Against a rival that is complete or predicts fairly, only a few small models
/// get a try.
Trial &Chooser::approximate(bool HasRival) {
  std::vector<ClassSearch *> All;
  for (ClassSearch &Search : Searches)
    All.push_back(&Search);
  parallelFor(All.size(), [&](size_t I) {
    if (I < (HasRival ? 1 : tuning::ApproximatedClasses))
      All[I]->approximate((All[I]->Class.Degree > 1 && I > 0) || HasRival
                              ? std::min<size_t>(Most, 2)
                              : Most);
    if (All[I]->Trials.empty() && I == 0)
      All[I]->fitLabels();
  });
  auto FitScore = [](const Trial *T) {
    return std::log(T->Deviation) + priceOf(*T);
  };
  std::vector<std::pair<Trial *, const Freedom *>> Shortlist;
  double Least = Infinity;
  for (ClassSearch *Search : All) {
    std::vector<Trial *> Own;
    for (Trial &T : Search->Trials)
      Own.push_back(&T);
    std::ranges::stable_sort(Own, {}, FitScore);
    // Few locations fit worst, but often predict best.
    for (size_t I = 0; I < Own.size(); ++I) {
      if (I < Finalists || Own[I]->Fit.Locations <= 2)
        Shortlist.emplace_back(Own[I], &Search->May);
      Least = std::min(Least, FitScore(Own[I]));
    }
  }
  std::erase_if(Shortlist, [&](auto &Entry) {
    return FitScore(Entry.first) >
           Least + FinalistMargin * (Entry.first->Fit.Locations > 2 ? 1 : 2);
  });
  // Switching freely flatters a fit, so each location counts several times
  // here.
  std::ranges::stable_sort(Shortlist, {}, [&](auto &Entry) {
    return FitScore(Entry.first) + 2 * priceOf(*Entry.first);
  });
  Shortlist.resize(
      std::min(Shortlist.size(), HasRival ? tuning::MostAgainstHinges
                                          : tuning::MostApproximations));
  Bar.update(0.8, "comparing predictions");
  State Scores(Shortlist.size());
  parallelFor(Shortlist.size(), [&](size_t I) {
    Trial &T = *Shortlist[I].first;
    T.explain(*Shortlist[I].second);
    T.Predicts = validate(Excerpt, T);
    double Ahead = T.Predicts ? T.Predicts->worst() : T.Deviation;
    Scores[I] = T.approximationScore(priceOf(T));
    HSYNTH_DEBUG(Size,
                 "{}, {} locations: fits {:.3g}, predicts {:.3g}; {} of {} "
                 "switches spontaneous; score {:.3f}",
                 T.Class.describe(), T.Fit.Modes.size(), T.Deviation, Ahead,
                 T.Triggers->Spontaneous, T.Triggers->Switches, Scores[I]);
  });
  return *Shortlist[std::ranges::min_element(Scores) - Scores.begin()].first;
}

/// Further samples may need further locations.
Trial Chooser::refit(const Trial &Found, const DataSet &Measured) const {
  ClassSearch Search(Measured, Found.Class, Options.Transitions,
                     Found.Over.get());
  Search.resumeFrom(Found);
  Search.fitLabels();
  if (Found.IsComplete &&
      !(Search.best() && (Found.IsPerfect ? Search.best()->IsPerfect
                                          : Search.best()->IsComplete)))
    advance(Search, Most);
  if (!Search.best())
    fail("found no model with at most {} transitions", Options.Transitions);
  Search.merge();
  Search.best()->explain(Search.May);
  return std::move(*Search.best());
}

Trial Chooser::onAllSamples(Trial Found) const {
  std::optional<Validation> Predicts = Found.Predicts;
  auto GoOnTo = [&](const DataSet &More, bool MayRelabel) {
    if (Found.data().size() == More.size())
      return;
    Bar.update(0.9, "all samples");
    std::optional<Trial> Extended = extendTrial(Found, More, MayRelabel);
    Found = Extended ? std::move(*Extended) : refit(Found, More);
  };
  if (Found.data().size() < Seen.Data.size() &&
      (Found.Triggers->Switches < tuning::PlentyOfSwitches ||
       !Found.isConclusive() || Seen.Data.size() <= tuning::FitExcerpt))
    GoOnTo(Seen.excerpt(tuning::FitExcerpt).Data, /*MayRelabel=*/false);
  GoOnTo(Seen.Data, /*MayRelabel=*/true);
  Found.Predicts = Predicts;
  return Found;
}

/// Whether \p T, which is complete, may owe that to free switching times.
static bool isOverfitted(const Trial &T) {
  return T.Predicts && !T.isConclusive() &&
         2 * T.Triggers->Loose > T.Triggers->Switches &&
         T.Deviation > tuning::NearExact &&
         T.Predicts->worst() > tuning::OverfitFactor * T.Deviation;
}

/// Returns the trial that wins against \p Complete, which may be null; or null,
/// with the winner in \p Result.
Trial *Chooser::chooseApproximation(Trial *Complete, Choice &Result) {
  Bar.update(0.7, "approximating");
  std::optional<HingeTrial> Hinged = searchHinges(Seen, M.Inputs, Options);
  Trial *Best = &approximate(Complete || (Hinged && Hinged->predictsFairly()));
  auto ScoreOf = [](const Trial *T) {
    return T->approximationScore(priceOf(*T));
  };
  // Where nothing predicts, the switches are as random as they look.
  if (Complete &&
      (!Best->predictsFairly() || ScoreOf(Complete) < ScoreOf(Best)))
    Best = Complete;
  if (Hinged && Hinged->predictsFairly() && Hinged->Score < ScoreOf(Best)) {
    Result.Hinged = std::move(Hinged);
    return nullptr;
  }
  if (Best == Complete || Best->predictsFairly() || Result.IsRandomWalk ||
      Options.KeepSchedule || Options.LowestDegree.value_or(0) > 1 ||
      Options.Hidden.value_or(0) > 0)
    return Best;
  Trial Described = describeData(Seen, Options);
  if (Best->Deviation < Described.Deviation &&
      Best->Triggers->Spontaneous <=
          tuning::RareShare * Best->Triggers->Switches &&
      Best->Class.Degree < 2)
    return Best;
  Described.Predicts = validate(Seen, Described);
  Result.Chosen = std::move(Described);
  Result.IsDescription = true;
  return nullptr;
}

Choice Chooser::run() {
  const DataSet &Data = Seen.Data;
  Lack.assign(Data.Variables, 1);
  if (Options.Hidden.value_or(0) > 0 && Data.Variables > 1) {
    ClassSearch Probe(Excerpt.Data, {}, SIZE_MAX);
    Probe.growTo(HeadStart);
    Lack = Probe.lack();
  }
  bool Wanders = !Options.KeepSchedule && isRandomWalk(Excerpt.Data);
  Bar.update(0, "simple flows");
  FlowClass Simplest = *classFor(1, 0);
  if ((Wanders || Data.size() < tuning::FewestForMatrices) &&
      !Options.LowestDegree && Simplest.countHidden() == 0)
    Simplest.Degree = 0;
  ClassSearch &First = searchOf(Simplest);
  if (Wanders) {
    First.fitLabels();
  } else {
    advance(First, std::min(HeadStart, Most));
    while (First.isProgressing() && First.size() <= Most)
      advance(First, First.size());
    if (!Options.Hidden)
      Lack = First.lack();
    // An exact fit to an excerpt lacks samples for its triggers, not richer
    // flows.
    bool IsExact = First.best() && First.best()->IsPerfect &&
                   First.best()->Deviation < tuning::NearExact &&
                   First.best()->data().size() < Data.size();
    if (Data.size() >= FewestForRichClasses && !IsExact)
      searchRicherClasses(First);
  }
  Choice Result{.Table =
                    "locations  transitions  switches  error/range  class\n",
                .IsRandomWalk = Wanders};
  Trial *Chosen = pickComplete();
  if (Chosen && !Chosen->Predicts)
    Chosen->Predicts = validate(Excerpt, *Chosen);
  if (!Chosen || isOverfitted(*Chosen))
    Chosen = chooseApproximation(Chosen, Result);
  auto AddRow = [&](size_t Locations, size_t Transitions, size_t Switches,
                    const Assessment &A, bool IsChosen) {
    Result.Table +=
        fmt::format("{:>9}  {:>11}  {:>8}  {:>11.3g}  {}{}\n", Locations,
                    Transitions, Switches, A.Deviation, A.Class.describe(),
                    IsChosen ? "  <- chosen" : "");
  };
  auto AddTrial = [&](const Trial &T, bool IsChosen) {
    AddRow(T.Fit.Locations, T.Fit.transitions().size(),
           T.Fit.countStays() - T.Fit.Runs.size(), T, IsChosen);
  };
  if (Chosen) {
    Result.Chosen = onAllSamples(*Chosen);
  } else if (Result.Chosen) {
    AddTrial(*Result.Chosen, /*IsChosen=*/true);
  } else if (Result.Hinged) {
    const Automaton &Model = Result.Hinged->Model;
    size_t Switches = 0;
    for (const Execution &Run : Model.Executions)
      Switches += Run.Steps.size() - 1;
    AddRow(Model.Locations.size(), Model.Transitions.size(), Switches,
           *Result.Hinged, /*IsChosen=*/true);
  }
  for (ClassSearch &Search : Searches) {
    const Trial *Best = Search.best();
    for (const Trial &T : Search.Trials) {
      AddTrial(T, &T == Chosen);
      if (T.Predicts &&
          (!Best->Predicts || T.Predicts->worst() < Best->Predicts->worst()))
        Best = &T;
    }
    if (!Chosen || Search.Class != Chosen->Class)
      Result.Rivals.push_back(
          {Search.Class, Best ? Best->Predicts : std::nullopt});
  }
  return Result;
}

Choice chooseModel(const Module &M, const Observations &Seen,
                   const AutoOptions &Options, Progress &Bar) {
  return Chooser(M, Seen, Options, Bar).run();
}

double lackOfLabels(const DataSet &Data) {
  ClassSearch Probe(Data.heads(tuning::ClassExcerpt, tuning::ShortestExcerpt),
                    {}, SIZE_MAX);
  Probe.labelUpTo(HeadStart - 1);
  return std::ranges::max(Probe.lack());
}

} // namespace hsynth::identify
