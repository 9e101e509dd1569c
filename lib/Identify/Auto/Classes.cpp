// Searches the classes of flows side by side, the simplest first.

#include "Chooser.h"

#include "hsynth/Support/Parallel.h"

#include <cmath>

namespace hsynth::identify {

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
    Class.Hidden[V] =
        Lack[V] >= tuning::LackShare * std::ranges::max(Lack) ? Order : 0;
  size_t Hidden = Class.countHidden();
  bool IsTooLarge =
      countMonomials(Data.Width + Hidden, Degree) >
          (Degree > 2 ? tuning::MostCubicMonomials : tuning::MostMonomials) ||
      (Hidden > 0 && Data.Variables + Hidden > tuning::MostStates);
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
  for (size_t Round = 0; Round < tuning::RichRounds; ++Round) {
    Bar.update(0.1 + 0.6 * Round / tuning::RichRounds, "richer flows");
    size_t Room = std::min(Most, tuning::MostRichLocations),
           Tried = std::size(tuning::Richer);
    // No richer class can leave less than noise, but it may need fewer flows.
    for (ClassSearch &Search : Searches)
      if (Trial *Best = Search.best();
          Best && (Best->IsPerfect || (Best->IsComplete && Best->Triggers &&
                                       Best->Triggers->isMostlyRigid()))) {
        Room = std::min(Room, Best->Fit.Locations);
        Tried = 2;
      }
    // Where flows change gently, locations may be pieces of one richer flow.
    if (Trial *Found = conclusive())
      Room = Found->Triggers->Blur > tuning::GentleBlur &&
                     Found->Fit.Locations > 2 && Found->Class == First.Class
                 ? Found->Fit.Locations / 2
                 : 0;
    std::vector<std::pair<ClassSearch *, size_t>> Jobs;
    for (size_t I = 0; I < Tried && I / 2 <= Round && Room > 0; ++I) {
      std::optional<FlowClass> Class =
          classFor(tuning::Richer[I].first, tuning::Richer[I].second);
      ClassSearch *Search = Class ? &searchOf(*Class) : &First;
      if (Search != &First && Search->isPromising(/*IsPatient=*/I < 2) &&
          std::ranges::count(Jobs, Search,
                             [](auto &Job) { return Job.first; }) == 0)
        Jobs.emplace_back(Search, std::min(2 * (Round - I / 2 + 1), Room));
    }
    bool IsOutdone = Tried < std::size(tuning::Richer) && First.size() > Room;
    if (Round > 0 && !conclusive() && !IsOutdone)
      Jobs.emplace_back(&First, std::min(First.size() + 1, Most));
    parallelFor(Jobs.size(),
                [&](size_t I) { advance(*Jobs[I].first, Jobs[I].second); });
  }
}

/// In noise, a model that lacks the quickest of several lags leaves little
/// else, and may have ended the search. So hidden states are added while that
/// pays.
void Chooser::searchFurtherLags() {
  if (Options.Hidden ||
      std::ranges::max(Excerpt.Data.Noise) <= tuning::ExactNoise)
    return;
  Trial *Last = nullptr, *Found = conclusive();
  if (Found && Found->Class.countHidden() == 0)
    return;
  for (auto [Degree, Order] : tuning::Richer) {
    std::optional<FlowClass> Class = classFor(Degree, Order);
    if (Degree > 1 || !Class)
      continue;
    if (Last)
      advance(searchOf(*Class), Last->Fit.Locations);
    auto Search = std::ranges::find(Searches, *Class, &ClassSearch::Class);
    Trial *Best = Search == Searches.end() ? nullptr : Search->best();
    if (!Best || !Best->IsComplete || (Last && Best->score() >= Last->score()))
      break;
    // A lag shows in the locations that it saves.
    if (Trial *Plain = Searches.front().best();
        Plain && Plain->IsComplete &&
        Plain->Fit.Locations <= Best->Fit.Locations)
      break;
    Last = Best;
  }
}

void Chooser::searchClasses(ClassSearch &First) {
  const DataSet &Data = Seen.Data;
  advance(First, std::min(tuning::HeadStart, Most));
  while (First.isProgressing() && First.size() <= Most)
    advance(First, First.size());
  // In noise, further locations can make up for stays that labels miss.
  if (Trial *Found = conclusive();
      !Found ||
      (Found->Fit.Locations > 3 && Found->Deviation > tuning::NearExact))
    First.fitProduct(Most);
  // Labels that find a single flow may have missed a faint second one.
  if (Trial *Found = conclusive();
      First.size() == 1 && Most > 1 && (!Found || Found->Fit.Locations > 1))
    First.fitFriction();
  if (!Options.Hidden)
    Lack = First.lack();
  // An exact fit to an excerpt lacks samples for its triggers, not richer
  // flows.
  bool IsExact = First.best() && First.best()->IsPerfect &&
                 First.best()->Deviation < tuning::NearExact &&
                 First.best()->data().size() < Data.size();
  if (Data.size() >= tuning::FewestForRichClasses && !IsExact) {
    searchRicherClasses(First);
    searchFurtherLags();
  }
}

} // namespace hsynth::identify
