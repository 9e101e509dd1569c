#include "Rules.h"

#include "Branches.h"
#include "Planes.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>
#include <set>

namespace hsynth::identify {
namespace {

/// A new mode must explain this much more, as a logarithm of likelihood.
constexpr double ModeCost = 12;
/// And this much for each switch of the smaller part, since any part has its
/// own scatter.
constexpr double SplitReluctance = 0.4;
constexpr int MostSplits = 8;
/// If rules explain this share of the switches to a target, the rest are taken
/// for poorly timed ones of theirs. Otherwise they are spontaneous.
constexpr double MostlyExplained = 0.8;
/// An event with more slack than this may hide two sharper ones.
constexpr double SharpSlack = 2;

class RuleSearch {
public:
  RuleSearch(const DataSet &Data, Candidate &D, const State &Weights,
             double Reluctance);
  RuleReport run();

private:
  Stay &stayOf(const Course &C, int Offset = 0) const {
    return D.Runs[C.Run].Stays[C.Stay + Offset];
  }
  Courses coursesIn(uint32_t Mode) const;
  std::vector<Plane> planesOutside(uint32_t Mode) const;
  void learnEvents();
  double scoreOf(std::span<const Event> Events, uint32_t Mode) const;
  bool splitMode();
  Condition conditionOf(const Plane &P);
  void addRules(uint32_t Mode);
  void addOtherSwitches(uint32_t Mode);
  void settleSurfaces(RuleReport &Report);
  bool needsDirection(const SwitchingRule &Rule) const;

  const DataSet &Data;
  Candidate &D;
  double Reluctance;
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
                       double Reluctance)
    : Data(Data), D(D), Reluctance(Reluctance),
      All(coursesOf(Data, D, Weights)) {
  D.Modes.resize(D.Locations);
  std::iota(D.Modes.begin(), D.Modes.end(), 0);
  for (const Course &C : All)
    stayOf(C).Mode = stayOf(C).Location;
}

Courses RuleSearch::coursesIn(uint32_t Mode) const {
  Courses Result;
  for (const Course &C : All)
    if (stayOf(C).Mode == Mode)
      Result.push_back(&C);
  return Result;
}

std::vector<Plane> RuleSearch::planesOutside(uint32_t Mode) const {
  std::map<uint32_t, Plane> ByNumber;
  for (uint32_t Other = 0; Other < ByMode.size(); ++Other)
    for (const Event &E : ByMode[Other])
      for (const Plane &P : E.When)
        if (Other != Mode)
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
      Courses Own = coursesIn(Mode);
      size_t Open = std::ranges::count(Own, true, &Course::Switches);
      for (const Event &E : ByMode[Mode])
        Open -= E.Explained.size();
      if (IsSecondTry && (Open == 0 || Mode == Order.back()))
        continue;
      HSYNTH_DEBUG(Triggers, "mode {} with {} stays", Mode, Own.size());
      ByMode[Mode] = findEvents(Data, Own, planesOutside(Mode), Reluctance);
      for (Event &E : ByMode[Mode])
        for (Plane &P : E.When)
          P.Known = P.Known.value_or(Condition{Numbered++});
    }
  }
}

double RuleSearch::scoreOf(std::span<const Event> Events, uint32_t Mode) const {
  double Score = 0;
  for (const Event &E : Events)
    Score +=
        E.Score - findBranches(Data, D, E, ByMode, planesOutside(Mode)).Cost;
  return Score;
}

/// Gives a mode of their own to the stays that follow one mode, if that pays.
bool RuleSearch::splitMode() {
  double Most = ModeCost;
  Courses Moved;
  for (uint32_t Mode = 0; Mode < D.Modes.size(); ++Mode) {
    Courses Own = coursesIn(Mode), Firsts;
    size_t Open = std::ranges::count(Own, true, &Course::Switches);
    double Room = 0;
    for (const Event &E : ByMode[Mode]) {
      Open -= E.Explained.size();
      Room +=
          E.Slack > SharpSlack ? Infinity : E.Score - scoreOf({&E, 1}, Mode);
    }
    std::set<uint32_t> Sources;
    for (const Course *C : Own)
      if (C->Stay > 0)
        Sources.insert(stayOf(*C, -1).Mode);
      else
        Firsts.push_back(C);
    if (Sources.size() < 2 || (Open < 2 && Room < ModeCost))
      continue;
    if (Sources.size() == 2)
      Sources.erase(Sources.begin());
    std::erase_if(Own, [](const Course *C) { return C->Stay == 0; });
    std::vector<Plane> Known = planesOutside(NoIndex);
    double Whole = scoreOf(findEvents(Data, Own, Known, Reluctance), Mode);
    for (uint32_t Source : Sources) {
      Courses Parts[2];
      for (const Course *C : Own)
        Parts[stayOf(*C, -1).Mode == Source].push_back(C);
      std::vector<Event> Events[] = {
          findEvents(Data, Parts[0], Known, Reluctance),
          findEvents(Data, Parts[1], Known, Reluctance)};
      double Gain =
          scoreOf(Events[0], Mode) + scoreOf(Events[1], Mode) - Whole -
          SplitReluctance * std::min(Parts[0].size(), Parts[1].size());
      HSYNTH_DEBUG(Triggers, "splitting mode {} after {} gains {:.1f}", Mode,
                   Source, Gain);
      if (Gain <= Most)
        continue;
      Most = Gain;
      // A first stay joins the part that would have ended it as it ended.
      auto Miss = [&](const Course *C, size_t Part) {
        double Least = 1e30;
        for (const Event &E : Events[Part])
          if (!C->Switches ||
              groupByOutcome(E.Explained)[0][0]->Next == C->Next)
            Least =
                std::min(Least, std::abs(C->entryInto(E.When) - C->dwell()));
        return Least;
      };
      Moved = Parts[1];
      for (const Course *C : Firsts)
        if (Miss(C, 1) < Miss(C, 0))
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
      if (Rule.Source == Source && Outcome{Rule.Target, Rule.Via} == Next &&
          (Nearest == NoIndex || Distance < Least)) {
        Nearest = I;
        Least = Distance;
      }
    }
    return Nearest;
  };
  for (const Courses &Group : groupByOutcome(coursesIn(Mode))) {
    Outcome Next = Group[0]->Next;
    Courses Open;
    size_t Doubtful = 0, Total = 0;
    for (const Course *C : Group) {
      Stay &Entered = stayOf(*C, 1);
      if (Entered.Rule != NoIndex &&
          D.Rules[Entered.Rule].Target != Next.Mode) {
        Entered.Detour =
            NearestRule(D.Rules[Entered.Rule].Target, {Next.Mode}, *C);
        if (Entered.Detour == NoIndex)
          Entered.Rule = Entered.Crosses = NoIndex;
      }
      if (Entered.Rule == NoIndex)
        Open.push_back(C);
      // No timer can know how long a first stay had lasted before its trace.
      if (C->Stay > 0 || Entered.Rule != NoIndex) {
        ++Total;
        Doubtful += Entered.Rule == NoIndex;
      }
    }
    if (Open.empty())
      continue;
    bool IsSpontaneous = Doubtful > 1 + (1 - MostlyExplained) * Total ||
                         NearestRule(Mode, Next, *Open[0]) == NoIndex;
    for (const Course *C : Open)
      stayOf(*C, 1).Rule =
          IsSpontaneous ? D.Rules.size() : NearestRule(Mode, Next, *C);
    if (IsSpontaneous)
      D.Rules.push_back({Mode, Next.Mode, Next.Via});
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
  Report.Blur = quantileOf(std::move(Blurs), 0.5);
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
  for (SwitchingRule &Rule : D.Rules)
    Rule.NeedsDirection = needsDirection(Rule);
  return Report;
}

RuleReport findRules(const DataSet &Data, Candidate &D, const State &Weights,
                     double Reluctance) {
  return RuleSearch(Data, D, Weights, Reluctance).run();
}

} // namespace hsynth::identify
