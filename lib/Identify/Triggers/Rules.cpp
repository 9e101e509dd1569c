#include "Rules.h"

#include "Branches.h"
#include "Planes.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>
#include <set>

namespace hsynth::identify {
namespace {

/// A new mode must explain this much more, as a logarithm of likelihood.
constexpr double ModeCost = 9;
/// Sharper switching times count only beyond this much for each switch of the
/// smaller part, since any part has its own scatter.
constexpr double SplitReluctance = 0.4;
constexpr int MostSplits = 8;
/// The events of a mode are learned from at most so many of its stays.
constexpr size_t MostCourses = 300;
/// A switch that no event was found for still belongs to a rule that misses it
/// by less than so many blurs plus this share of its stay.
constexpr double NearBlurs = 4, NearShare = 0.25;
/// An event with more slack than this may hide two sharper ones.
constexpr double SharpSlack = 2;

/// Tells the stays that move to a new mode.
using Division = std::function<bool(const Course *)>;

class RuleSearch {
public:
  RuleSearch(const DataSet &Data, Candidate &D, const State &Weights,
             Leaning Leans);
  RuleReport run();

private:
  Stay &stayOf(const Course &C, int Offset = 0) const {
    return D.Runs[C.Run].Stays[C.Stay + Offset];
  }
  Courses coursesIn(uint32_t Mode, size_t Most = SIZE_MAX) const;
  std::vector<Plane> planesOutside(uint32_t Mode) const;
  void learnEvents();
  double costOfBranches(std::span<const Event> Events, uint32_t Mode) const;
  uint32_t sourceOf(const Course &C) const;
  std::vector<Division> divisionsOf(const Courses &Own) const;
  bool splitMode();
  Condition conditionOf(const Plane &P);
  void addRules(uint32_t Mode);
  void addOtherSwitches(uint32_t Mode);
  void settleSurfaces(RuleReport &Report);
  void reviewRule(size_t Index);
  bool needsDirection(const SwitchingRule &Rule) const;

  const DataSet &Data;
  Candidate &D;
  Leaning Leans;
  std::vector<Course> All;
  std::vector<std::vector<Event>> ByMode;
  uint32_t Numbered = 0;                 ///< Planes, so far.
  std::map<uint32_t, uint32_t> Surfaces; ///< By the numbers of planes.
  std::vector<Plane> Planes;             ///< By surface.
  std::vector<std::vector<Crossing>> Crossings;
  State Slacks;
};

} // namespace

RuleSearch::RuleSearch(const DataSet &Data, Candidate &D, const State &Weights,
                       Leaning Leans)
    : Data(Data), D(D), Leans(Leans), All(coursesOf(Data, D, Weights)) {
  D.Modes.resize(D.Locations);
  std::iota(D.Modes.begin(), D.Modes.end(), 0);
  for (const Course &C : All)
    stayOf(C).Mode = stayOf(C).Location;
}

Courses RuleSearch::coursesIn(uint32_t Mode, size_t Most) const {
  Courses Result;
  for (const Course &C : All)
    if (stayOf(C).Mode == Mode && Result.size() < Most)
      Result.push_back(&C);
  return Result;
}

std::vector<Plane> RuleSearch::planesOutside(uint32_t Mode) const {
  std::map<uint32_t, Plane> ByNumber;
  for (uint32_t Other = 0; Other < ByMode.size(); ++Other)
    for (const Event &E : ByMode[Other])
      for (const Plane &P : E.When)
        if (Other != Mode && !Leans.IsSoft)

          ByNumber.try_emplace(P.Known->Surface, P);
  std::vector<Plane> Result;
  Result.reserve(ByNumber.size());
  for (auto &[Number, P] : ByNumber)
    Result.push_back(std::move(P));
  return Result;
}

/// Busy modes come first, so that rare ones can borrow their planes.
void RuleSearch::learnEvents() {
  for (Course &C : All)
    if (C.Switches)
      C.Next = {stayOf(C, 1).Mode, stayOf(C, 1).Via};
  ByMode.assign(D.Modes.size(), {});
  std::vector<uint32_t> Order(D.Modes.size());
  std::iota(Order.begin(), Order.end(), 0);
  std::ranges::stable_sort(Order, std::greater(),
                           [&](uint32_t M) { return coursesIn(M).size(); });
  for (bool IsSecondTry : {false, true}) {
    for (uint32_t Mode : Order) {
      Courses Own = coursesIn(Mode, MostCourses);
      size_t Open = std::ranges::count(Own, true, &Course::Switches);
      for (const Event &E : ByMode[Mode])
        Open -= E.Explained.size();
      if (IsSecondTry && (Open == 0 || Mode == Order.back()))
        continue;
      HSYNTH_DEBUG(Triggers, "mode {} with {} stays", Mode, Own.size());
      ByMode[Mode] = findEvents(Data, Own, planesOutside(Mode), Leans);
      for (Event &E : ByMode[Mode])
        for (Plane &P : E.When)
          P.Known = P.Known.value_or(Condition{Numbered++});
    }
  }
}

static double scoreOf(std::span<const Event> Events) {
  double Score = 0;
  for (const Event &E : Events)
    Score += E.Score;
  return Score;
}

double RuleSearch::costOfBranches(std::span<const Event> Events,
                                  uint32_t Mode) const {
  double Cost = 0;
  for (const Event &E : Events)
    Cost += findBranches(Data, D, E, ByMode, planesOutside(Mode)).Cost;
  return Cost;
}

/// The mode before \p C, and the event that has ended it.
uint32_t RuleSearch::sourceOf(const Course &C) const {
  const Course &Last = *(&C - 1);
  uint32_t Mode = stayOf(Last).Mode, Way = 0;
  for (size_t I = 0; I < ByMode[Mode].size(); ++I)
    if (const Event &E = ByMode[Mode][I];
        std::abs(Last.entryInto(E.When) - Last.dwell()) <
        NearBlurs * std::max(E.Slack, 1.0) * Last.Blur)
      Way = I + 1;
  return static_cast<uint32_t>(Mode + Way * D.Modes.size());
}

/// Ways to divide \p Own, none of which is a first stay: by their source or, if
/// they have only one, where they begin far apart.
std::vector<Division> RuleSearch::divisionsOf(const Courses &Own) const {
  std::vector<Division> Result;
  std::set<uint32_t> Sources;
  for (const Course *C : Own)
    Sources.insert(sourceOf(*C));
  if (Sources.size() == 2)
    Sources.erase(Sources.begin());
  for (uint32_t Source : Sources)
    if (Division ByIt =
            [this, Source](const Course *C) { return sourceOf(*C) == Source; };
        !std::ranges::all_of(Own, ByIt))
      Result.push_back(std::move(ByIt));
  for (size_t J = 0; J < Data.States && Result.empty() && !Own.empty(); ++J) {
    State Entries;
    for (const Course *C : Own)
      Entries.push_back(stayOf(*C).Entry[J]);
    std::ranges::sort(Entries);
    double Least = tuning::DividingGap * (Entries.back() - Entries.front()) +
                   Data.leastJump(std::min(J, Data.Variables - 1));
    if (auto Gap = std::ranges::adjacent_find(
            Entries,
            [&](double Low, double High) { return High - Low > Least; });
        Gap != Entries.end())
      Result.emplace_back(
          [this, J, Cut = (Gap[0] + Gap[1]) / 2](const Course *C) {
            return stayOf(*C).Entry[J] > Cut;
          });
  }
  return Result;
}

/// Gives a mode of their own to some stays of another, if that pays.
bool RuleSearch::splitMode() {
  double Most = ModeCost;
  Courses Moved;
  for (uint32_t Mode = 0; Mode < D.Modes.size(); ++Mode) {
    Courses Own = coursesIn(Mode, MostCourses);
    size_t Open = std::ranges::count(Own, true, &Course::Switches);
    double Room = 0;
    for (const Event &E : ByMode[Mode]) {
      Open -= E.Explained.size();
      Room +=
          E.Slack > SharpSlack || (E.When.size() > 1 && E.When.back().isTimer())
              ? Infinity
              : costOfBranches({&E, 1}, Mode);
    }
    if (Open < 2 && Room < ModeCost)
      continue;
    std::erase_if(Own, [](const Course *C) { return C->Stay == 0; });
    std::vector<Division> Divisions = divisionsOf(Own);
    if (Divisions.empty())
      continue;
    std::vector<Plane> Known = planesOutside(NoIndex);
    std::vector<Event> Whole = findEvents(Data, Own, Known, Leans);
    double Branching = costOfBranches(Whole, Mode);
    for (const Division &Moves : Divisions) {
      Courses Parts[2];
      for (const Course *C : Own)
        Parts[Moves(C)].push_back(C);
      std::vector<Event> Events[] = {findEvents(Data, Parts[0], Known, Leans),
                                     findEvents(Data, Parts[1], Known, Leans)};
      double Gain = scoreOf(Events[0]) + scoreOf(Events[1]) - scoreOf(Whole);
      if (Gain > 0)
        Gain =
            std::max(0.0, Gain - SplitReluctance * std::min(Parts[0].size(),
                                                            Parts[1].size()));
      Gain += Branching - costOfBranches(Events[0], Mode) -
              costOfBranches(Events[1], Mode);
      HSYNTH_DEBUG(Triggers, "splitting {} stays off mode {} gains {:.1f}",
                   Parts[1].size(), Mode, Gain);
      if (Gain <= Most)
        continue;
      Most = Gain;
      // A first stay joins the part that would have ended it as it ended.
      auto Miss = [&](const Course *C, size_t Part) {
        double Least = std::numeric_limits<double>::max();
        for (const Event &E : Events[Part])
          if (!C->Switches ||
              groupByOutcome(E.Explained)[0][0]->Next == C->Next)
            Least =
                std::min(Least, std::abs(C->entryInto(E.When) - C->dwell()));
        return Least;
      };
      Moved.clear();
      for (const Course *C : coursesIn(Mode))
        if (C->Stay > 0 ? Moves(C) : Miss(C, 1) < Miss(C, 0))
          Moved.push_back(C);
    }
  }
  if (Moved.empty())
    return false;
  D.Modes.push_back(stayOf(*Moved[0]).Location);
  for (const Course *C : Moved)
    stayOf(*C).Mode = D.Modes.size() - 1;
  return true;
}

Condition RuleSearch::conditionOf(const Plane &P) {
  Condition Named = P.Known.value_or(Condition{Numbered++});
  auto [It, IsNew] = Surfaces.try_emplace(Named.Surface, Planes.size());
  // The plane of a timer holds once its time is up.
  if (P.isTimer())
    Named.Sign = -P.Normal.back();
  if (IsNew) {
    Planes.push_back(Named.Sign < 0 ? P.flipped() : P);
    Crossings.emplace_back();
    Slacks.push_back(0);
  }
  return {It->second, Named.Sign};
}

void RuleSearch::addRules(uint32_t Mode) {
  for (const Event &E : ByMode[Mode]) {
    std::vector<Condition> Common;
    for (const Plane &P : E.When)
      Common.push_back(conditionOf(P));
    for (const Branch &B :
         findBranches(Data, D, E, ByMode, planesOutside(NoIndex)).Branches) {
      SwitchingRule Rule{Mode, B.Next.Mode, B.Next.Via, Common};
      for (const Plane &P : B.Also)
        Rule.When.push_back(conditionOf(P));
      for (const Courses *Group : {&B.Taken, &B.Detours}) {
        for (const Course *C : *Group) {
          Condition Crossed = Common[C->crossedPlane(E.When)];
          stayOf(*C, 1).Rule = D.Rules.size();
          stayOf(*C, 1).Crosses = Crossed.Surface;
          Crossings[Crossed.Surface].push_back({C, Crossed.Sign});
          Slacks[Crossed.Surface] = std::max(Slacks[Crossed.Surface], E.Slack);
        }
      }
      D.Rules.push_back(std::move(Rule));
    }
  }
}

/// Completes the detours from \p Mode, and gives a rule to each switch that no
/// event explains.
void RuleSearch::addOtherSwitches(uint32_t Mode) {
  auto NearestRule = [&](uint32_t Source, Outcome Next, const Course &C) {
    int32_t Nearest = NoIndex;
    double Least = Infinity;
    for (size_t I = 0; I < D.Rules.size(); ++I) {
      const SwitchingRule &Rule = D.Rules[I];
      double Distance = 0;
      for (auto [Surface, Sign] : Rule.When)
        Distance += std::max(Sign * Planes[Surface].at(C.Exit.data()), 0.0);
      if (Rule.Source == Source && !Rule.When.empty() &&
          Outcome{Rule.Target, Rule.Via} == Next &&
          (Nearest == NoIndex || Distance < Least)) {
        Nearest = I;
        Least = Distance;
      }
    }
    return Nearest;
  };
  std::map<Outcome, int32_t> Spontaneous;
  for (const Course *C : coursesIn(Mode)) {
    if (!C->Switches)
      continue;
    Stay &Entered = stayOf(*C, 1);
    // The rule that fires nearest to the switch, even if by a detour.
    double Least = NearBlurs * C->Blur + NearShare * C->dwell();
    for (size_t I = 0; I < D.Rules.size() && Entered.Crosses == NoIndex; ++I) {
      const SwitchingRule &Rule = D.Rules[I];
      if (Rule.Source != Mode || Rule.When.empty() || Rule.Via != C->Next.Via ||
          (Rule.Target != C->Next.Mode &&
           NearestRule(Rule.Target, {C->Next.Mode}, *C) == NoIndex))
        continue;
      Region When;
      for (auto [Surface, Sign] : Rule.When)
        When.push_back(Sign < 0 ? Planes[Surface].flipped() : Planes[Surface]);
      double Miss = C->entryInto(When) - C->dwell();
      // No timer can know how long a first stay had lasted before its trace.
      bool IsTimedFirst =
          C->Stay == 0 && std::ranges::any_of(When, &Plane::isTimer);
      Miss = std::abs(IsTimedFirst ? std::min(Miss, 0.0) : Miss);
      bool IsExact = !IsTimedFirst && Miss < NearBlurs * C->Blur;
      if (Miss >= Least || (Rule.Target != C->Next.Mode && !IsExact))
        continue;
      Least = Miss + (Rule.Target != C->Next.Mode ? NearBlurs * C->Blur : 0);
      Entered.Rule = I;
      if (IsExact && Rule.Target == C->Next.Mode)
        Entered.Crosses = Rule.When[C->crossedPlane(When)].Surface;
    }
    if (Entered.Rule != NoIndex &&
        D.Rules[Entered.Rule].Target != C->Next.Mode) {
      Entered.Detour =
          NearestRule(D.Rules[Entered.Rule].Target, {C->Next.Mode}, *C);
      State Node = C->After;
      Node.back() = 0;
      auto Holds = [&](Condition On) {
        return On.Sign * Planes[On.Surface].at(Node.data()) <= 0;
      };
      if (Entered.Detour == NoIndex ||
          (Entered.Crosses == NoIndex &&
           !std::ranges::all_of(D.Rules[Entered.Detour].When, Holds)))
        Entered.Rule = Entered.Detour = Entered.Crosses = NoIndex;
    }
    if (Entered.Rule != NoIndex)
      continue;
    auto [It, IsNew] = Spontaneous.try_emplace(C->Next, D.Rules.size());
    if (IsNew)
      D.Rules.push_back({Mode, C->Next.Mode, C->Next.Via});
    Entered.Rule = It->second;
  }
}

/// Fits each plane to all switches that cross it, and makes it a surface.
void RuleSearch::settleSurfaces(RuleReport &Report) {
  for (size_t I = 0; I < Planes.size(); ++I) {
    Plane &P = Planes[I];
    std::vector<size_t> Support = supportOf(P);
    if (Crossings[I].size() > Support.size())
      if (auto Refitted = fitPlane(Data, Crossings[I], Support))
        P = std::move(*Refitted);
    D.SurfaceErrors.push_back(settleOffset(Data, Crossings[I], P));
    ParametricMap &Surface = D.Surfaces.emplace_back(ParametricMap::neutral(
        Data, P.isTimer() ? MapKind::Timer : MapKind::Surface));
    Surface.Map = {{State(P.Normal.begin(), P.Normal.end() - 1)}, {P.Offset}};
    auto Pivot = std::ranges::max(
        Support, {}, [&](size_t J) { return std::abs(P.Normal[J]); });
    for (size_t J : Support)
      Surface.setFree(0, J, J != Pivot);
    Surface.setFree(0, Data.Width);
    State Misses;
    for (Crossing X : Crossings[I])
      Misses.push_back(std::abs(P.at(X.Of->Exit.data())));
    Report.Scatter.push_back(quantileOf(std::move(Misses), 0.7));
  }
  Report.Slacks = Slacks;
  State Blurs;
  for (const Course &C : All)
    if (C.Switches)
      Blurs.push_back(C.Blur);
  Report.Blur = quantileOf(std::move(Blurs), 0.75);
}

/// Drops the further conditions that change nothing, and all of them if the
/// rule misses most of its own switches.
void RuleSearch::reviewRule(size_t Index) {
  SwitchingRule &Rule = D.Rules[Index];
  if (Rule.When.empty())
    return;
  Courses Own = coursesIn(Rule.Source, MostCourses);
  for (size_t I = Rule.When.size(); I-- > 1;) {
    Region When = regionOf(D, Rule), Fewer = When;
    Fewer.erase(Fewer.begin() + I);
    auto Matters = [&](const Course *C) {
      return C->entryInto(When) != C->entryInto(Fewer) ||
             (C->Switches &&
              stayOf(*C, 1).Crosses == int32_t(Rule.When[I].Surface));
    };
    if (std::ranges::none_of(Own, Matters))
      Rule.When.erase(Rule.When.begin() + I);
  }
  std::erase_if(Own, [&](const Course *C) {
    return !C->Switches || stayOf(*C, 1).Rule != int32_t(Index) || C->Stay == 0;
  });
  Region When = regionOf(D, Rule);
  size_t Missed = std::ranges::count_if(Own, [&](const Course *C) {
    return !(std::abs(C->entryInto(When) - C->dwell()) <=
             (Leans.IsSoft ? 0 : NearBlurs * C->Blur) +
                 2 * NearShare * C->dwell());
  });
  if (2 * Missed <= Own.size())
    return;
  Rule.When.clear();
  int32_t First =
      std::ranges::find_if(
          D.Rules,
          [&](const SwitchingRule &Other) {
            return Other.When.empty() &&
                   std::tie(Other.Source, Other.Target, Other.Via) ==
                       std::tie(Rule.Source, Rule.Target, Rule.Via);
          }) -
      D.Rules.begin();
  for (const Course *C : coursesIn(Rule.Source)) {
    if (!C->Switches)
      continue;
    Stay &Entered = stayOf(*C, 1);
    const SwitchingRule &Taken = D.Rules[Entered.Rule];
    if (Taken.When.empty() &&
        std::tie(Taken.Target, Taken.Via) == std::tie(Rule.Target, Rule.Via))
      std::tie(Entered.Rule, Entered.Crosses) = std::pair(First, NoIndex);
  }
}

/// A stay that has just come through the same surface from the other side is
/// known to be on its way out.
bool RuleSearch::needsDirection(const SwitchingRule &Rule) const {
  if (Rule.When.size() != 1)
    return false;
  Plane P = regionOf(D, Rule)[0];
  double Near = 10 * Resolution;
  for (size_t V = 0; V < Data.Variables; ++V)
    Near += std::abs(P.Normal[V]) * Data.Noise[V];
  return std::ranges::any_of(coursesIn(Rule.Source), [&](const Course *C) {
    const Stay &Own = stayOf(*C);
    if (C->countNodes() < 2 || P.isTimer() ||
        P.at(C->node(0)) > (C->Stay > 0 ? Near : 0))
      return false;
    return C->Stay == 0 || Own.Via != NoIndex ||
           std::ranges::count(
               D.Rules[Own.Detour == NoIndex ? Own.Rule : Own.Detour].When,
               Condition{Rule.When[0].Surface, -Rule.When[0].Sign}) == 0;
  });
}

RuleReport RuleSearch::run() {
  learnEvents();
  for (int Splits = 0; Splits < MostSplits && splitMode(); ++Splits)
    learnEvents();
  for (uint32_t Mode = 0; Mode < D.Modes.size(); ++Mode)
    addRules(Mode);
  for (uint32_t Mode = 0; Mode < D.Modes.size(); ++Mode)
    addOtherSwitches(Mode);
  // A stay whose flow escapes has no course to judge.
  for (const Course &C : All) {
    if (C.Stay == 0 || stayOf(C).Rule != NoIndex)
      continue;
    stayOf(C).Rule = D.Rules.size();
    D.Rules.push_back({stayOf(C, -1).Mode, stayOf(C).Mode, stayOf(C).Via});
  }
  RuleReport Report;
  settleSurfaces(Report);
  for (size_t I = 0; I < D.Rules.size(); ++I)
    reviewRule(I);
  for (SwitchingRule &Rule : D.Rules)
    Rule.NeedsDirection = needsDirection(Rule);
  return Report;
}

RuleReport findRules(const DataSet &Data, Candidate &D, const State &Weights,
                     Leaning Leans) {
  return RuleSearch(Data, D, Weights, Leans).run();
}

} // namespace hsynth::identify
