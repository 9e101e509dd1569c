#include "Modes.h"

#include "Branches.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>
#include <set>

namespace hsynth::identify {

ModeSearch::ModeSearch(const DataSet &Data, Candidate &D, const State &Weights,
                       Leaning Leans)
    : Data(Data), D(D), Leans(Leans),
      All(coursesOf(Data, D, Weights, Leans.IsSoft)) {
  D.Modes.resize(D.Locations);
  std::iota(D.Modes.begin(), D.Modes.end(), 0);
  for (const Course &C : All)
    stayOf(C).Mode = stayOf(C).Location;
  learnEvents();
  for (int Splits = 0; Splits < tuning::MostSplits && splitMode(); ++Splits)
    learnEvents();
}

Courses ModeSearch::coursesIn(uint32_t Mode, size_t Most) const {
  Courses Result;
  for (const Course &C : All)
    if (stayOf(C).Mode == Mode && Result.size() < Most)
      Result.push_back(&C);
  return Result;
}

std::vector<Plane> ModeSearch::planesOutside(uint32_t Mode) const {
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
void ModeSearch::learnEvents() {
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
      Courses Own = coursesIn(Mode, tuning::MostCourses);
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

double ModeSearch::costOfBranches(std::span<const Event> Events,
                                  uint32_t Mode) const {
  double Cost = 0;
  for (const Event &E : Events)
    Cost += findBranches(Data, D, E, ByMode, planesOutside(Mode)).Cost;
  return Cost;
}

/// The mode before \p C, and the event that has ended it.
uint32_t ModeSearch::sourceOf(const Course &C) const {
  const Course &Last = *(&C - 1);
  uint32_t Mode = stayOf(Last).Mode, Way = 0;
  for (size_t I = 0; I < ByMode[Mode].size(); ++I)
    if (const Event &E = ByMode[Mode][I];
        std::abs(Last.entryInto(E.When) - Last.dwell()) <
        tuning::NearBlurs * std::max(E.Slack, 1.0) * Last.Blur)
      Way = I + 1;
  return static_cast<uint32_t>(Mode + Way * D.Modes.size());
}

/// Ways to divide \p Own, none of which is a first stay: by their source or, if
/// they have only one, where they begin far apart.
std::vector<ModeSearch::Division>
ModeSearch::divisionsOf(const Courses &Own) const {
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
bool ModeSearch::splitMode() {
  double Most = tuning::ModeCost;
  Courses Moved;
  for (uint32_t Mode = 0; Mode < D.Modes.size(); ++Mode) {
    Courses Own = coursesIn(Mode, tuning::MostCourses);
    size_t Open = std::ranges::count(Own, true, &Course::Switches);
    double Room = 0;
    for (const Event &E : ByMode[Mode]) {
      Open -= E.Explained.size();
      Room += E.Slack > tuning::SharpSlack || Leans.IsSoft ||
                      (E.When.size() > 1 && E.When.back().isTimer())
                  ? Infinity
                  : costOfBranches({&E, 1}, Mode);
    }
    if (Open < 2 && Room < tuning::ModeCost)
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
        Gain = std::max(0.0,
                        Gain - tuning::SplitReluctance *
                                   std::min(Parts[0].size(), Parts[1].size()));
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
          if (!C->Switches || E.usualOutcome() == C->Next)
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

} // namespace hsynth::identify
