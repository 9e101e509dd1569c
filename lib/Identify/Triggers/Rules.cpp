#include "Rules.h"

#include "Branches.h"
#include "Modes.h"
#include "Planes.h"
#include "hsynth/Identify/Tuning.h"

#include <cmath>

namespace hsynth::identify {
namespace {

class RuleSearch : ModeSearch {
public:
  using ModeSearch::ModeSearch;
  RuleReport run();

private:
  Condition conditionOf(const Plane &P);
  void addRules(uint32_t Mode);
  void addOtherSwitches(uint32_t Mode);
  void settleSurfaces(RuleReport &Report);
  void reviewRule(size_t Index);
  bool needsDirection(const SwitchingRule &Rule) const;

  std::map<uint32_t, uint32_t> Surfaces; ///< By the numbers of planes.
  std::vector<Plane> Planes;             ///< By surface.
  std::vector<std::vector<Crossing>> Crossings;
  State Slacks;
};

} // namespace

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
    double Least = tuning::NearBlurs * C->Blur + tuning::NearShare * C->dwell();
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
      bool IsExact = !IsTimedFirst && Miss < tuning::NearBlurs * C->Blur;
      if (Miss >= Least || (Rule.Target != C->Next.Mode && !IsExact))
        continue;
      Least = Miss +
              (Rule.Target != C->Next.Mode ? tuning::NearBlurs * C->Blur : 0);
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
    D.Surfaces.push_back(surfaceOf(Data, P));
    State Misses;
    for (Crossing X : Crossings[I])
      Misses.push_back(std::abs(P.at(X.Of->Exit.data())));
    Report.Scatter.push_back(quantileOf(std::move(Misses), tuning::UsualShare));
  }
  Report.Slacks = Slacks;
  State Blurs;
  for (const Course &C : All)
    if (C.Switches)
      Blurs.push_back(C.Blur);
  Report.Blur = quantileOf(std::move(Blurs), tuning::UsualShare);
}

/// Drops the further conditions that change nothing, and all of them if the
/// rule misses most of its own switches.
void RuleSearch::reviewRule(size_t Index) {
  SwitchingRule &Rule = D.Rules[Index];
  if (Rule.When.empty())
    return;
  Courses Own = coursesIn(Rule.Source, tuning::MostCourses);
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
             (Leans.IsSoft ? 0 : tuning::NearBlurs * C->Blur) +
                 2 * tuning::NearShare * C->dwell());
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
    // A switch at an input's step may have been placed just before it.
    if (C->Stay > 0 && (C - 1)->Switches) {
      State Node(C->node(0), C->node(1));
      for (size_t J = Data.States; J < Data.Width; ++J)
        if (Data.Holds[J - Data.States] == InputHold::Step)
          Node[J] = (C - 1)->After[J];
      if (P.at(Node.data()) > Near)
        return false;
    }
    return C->Stay == 0 || Own.Via != NoIndex ||
           std::ranges::count(
               D.Rules[Own.Detour == NoIndex ? Own.Rule : Own.Detour].When,
               Condition{Rule.When[0].Surface, -Rule.When[0].Sign}) == 0;
  });
}

RuleReport RuleSearch::run() {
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
