#include "Events.h"

#include "Planes.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Parallel.h"

#include <fmt/format.h>

#include <cmath>

namespace hsynth::identify {

namespace {

class EventSearch {
public:
  EventSearch(const DataSet &Data, const Courses &All,
              std::span<const Plane> Known, Leaning Leans);

  /// The best further event, whose switches then count as explained.
  std::optional<Event> next();

private:
  Event judge(Region When, const State &Errors) const;
  Event judge(Region When) const;
  Event judgeCrossing(const Plane &P) const;
  Event refit(Event E) const;
  std::vector<Region> conjunctionsWith(const Event &Crossed,
                                       std::span<const Event> Others) const;
  bool isSubstantial(const Event &E) const;

  const DataSet &Data;
  const Courses &All;
  std::span<const Plane> Known;
  Leaning Leans;
  Courses Open; ///< The switches that no event explains yet.
  std::vector<bool> IsOpen;
  double MeanDwell = 1, TypicalBlur = 1, Jitter = 0;
};

} // namespace

Outcome Event::usualOutcome() const {
  return groupByOutcome(Explained)[0][0]->Next;
}

std::vector<Courses> groupByOutcome(const Courses &All) {
  std::map<Outcome, Courses> ByOutcome;
  for (const Course *C : All)
    if (C->Switches)
      ByOutcome[C->Next].push_back(C);
  std::vector<Courses> Groups;
  Groups.reserve(ByOutcome.size());
  for (auto &[Next, Group] : ByOutcome)
    Groups.push_back(std::move(Group));
  std::ranges::stable_sort(Groups, std::greater(), &Courses::size);
  return Groups;
}

EventSearch::EventSearch(const DataSet &Data, const Courses &All,
                         std::span<const Plane> Known, Leaning Leans)
    : Data(Data), All(All), Known(Known), Leans(Leans) {
  State Blurs, Dwells;
  double Total = 0;
  for (const Course *C : All) {
    Total += C->dwell();
    IsOpen.push_back(C->Switches);
    if (!C->Switches)
      continue;
    Open.push_back(C);
    Blurs.push_back(C->Blur);
    Dwells.push_back(C->dwell());
  }
  if (Open.empty())
    return;
  TypicalBlur = quantileOf(std::move(Blurs), 0.5);
  MeanDwell =
      std::max(Total / Open.size(),
               Leans.IsSoft ? 0 : tuning::LeastDwellBlurs * TypicalBlur);
  Jitter =
      Open[0]->IsSampled ? 0 : tuning::MostJitter * quantileOf(Dwells, 0.5);
}

/// \p Errors says by how much the region is entered after the end of each stay.
Event EventSearch::judge(Region When, const State &Errors) const {
  bool IsTimed = std::ranges::any_of(When, &Plane::isTimer);
  double Parameters = 0, Fixed = IsTimed ? tuning::TimerCost : 0;
  for (const Plane &P : When) {
    Parameters += P.Known ? 0 : P.countTerms();
    Fixed += P.Known ? tuning::KnownPlaneCost : 0;
  }
  // A further condition must also pay for the choice of its column.
  Fixed += (When.size() - 1) * tuning::ParameterCost;
  Event Best{std::move(When), {}, -Infinity};
  bool IsSampled = Open[0]->IsSampled;
  double Keenness = std::min(tuning::MostSharpSwitches / Open.size(), 1.0);
  for (double Slack = IsSampled ? 1 : Leans.LeastSlack;
       Slack <= 1 || (Slack - 1) * TypicalBlur <= Jitter; Slack *= 2) {
    auto DeviationOf = [&](double Blur) {
      return std::hypot(std::min(Slack, 1.0) * Blur,
                        std::max(Slack - 1, 0.0) * TypicalBlur);
    };
    auto GainOf = [&](double Deviation) {
      return std::log(MeanDwell / (std::sqrt(2 * M_PI) * Deviation));
    };
    double Usual = GainOf(DeviationOf(TypicalBlur));
    double Score = -Fixed - Parameters * (Usual + tuning::ParameterCost);
    // Only a sharp timer is worth being eager for.
    double Reluctance = Slack > 1 ? std::max(Leans.TimerReluctance, 0.0)
                                  : Leans.TimerReluctance;
    double OfFirsts = 0, Firsts = 0;
    Courses Explained, Started;
    for (size_t I = 0; I < All.size(); ++I) {
      const Course &C = *All[I];
      double Blur = C.Switches ? C.Blur : TypicalBlur;
      double Deviation = DeviationOf(Blur), Z = Errors[I] / Deviation;
      bool IsTimedFirst = IsTimed && C.Stay == 0;
      Firsts += IsTimedFirst && IsOpen[I];
      if (IsOpen[I] && std::abs(Z) <= tuning::ExplainedWithin) {
        double Gain = GainOf(Deviation) - Z * Z / 2;
        Gain -= (1 - Keenness) * std::max(Gain - GainOf(Blur) + 0.5, 0.0);
        (IsTimedFirst ? OfFirsts : Score) +=
            std::max(Gain - IsTimed * Reluctance, 0.0);
        (IsTimedFirst ? Started : Explained).push_back(&C);
      } else if (Errors[I] <
                 -tuning::ExplainedWithin * std::max(Deviation, Blur)) {
        Score -= tuning::EarlyEntryCost * Usual;
      }
    }
    if (Started.size() > 1 &&
        Started.size() >= tuning::StartedTogether * Firsts) {
      Score += OfFirsts - Usual;
      Explained.insert(Explained.end(), Started.begin(), Started.end());
    }
    // Nothing was picked if these are all the switches to their target.
    auto IsAlike = [&](const Course *C) {
      return C->Switches && C->Next == Explained[0]->Next;
    };
    if (Explained.empty() || std::ranges::count_if(All, IsAlike) >
                                 std::ranges::count_if(Explained, IsAlike))
      Score -= Parameters * std::log(All.size());
    if (Score > Best.Score) {
      Best.Score = Score;
      Best.Slack = Slack;
      Best.Explained = std::move(Explained);
    }
  }
  return Best;
}

Event EventSearch::judge(Region When) const {
  State Errors;
  for (const Course *C : All)
    Errors.push_back(C->entryInto(When) - C->dwell());
  return judge(std::move(When), Errors);
}

/// As if \p P were crossed nowhere but near the ends of stays.
Event EventSearch::judgeCrossing(const Plane &P) const {
  State Errors(All.size(), Infinity);
  for (size_t I = 0; I < All.size(); ++I) {
    const Course &C = *All[I];
    double Change = IsOpen[I] ? P.change(C.Before, C.After) : 0;
    if (Change >= 0)
      continue;
    double Stray = std::abs(P.at(C.Before.data()) / Change + 0.5);
    Errors[I] = !C.IsSampled ? 2 * C.Blur * Stray : Stray <= 0.5 ? 0 : Infinity;
  }
  return judge({P}, Errors);
}

/// Fits each new plane of \p E to the switches that cross it.
Event EventSearch::refit(Event E) const {
  for (int Round = 0; Round < tuning::PlaneRefits; ++Round) {
    Region When = E.When;
    for (size_t I = 0; I < When.size(); ++I) {
      std::vector<Crossing> Crossings;
      for (const Course *C : E.Explained)
        if (C->crossedPlane(E.When) == I)
          Crossings.push_back({C});
      if (!When[I].Known && Crossings.size() > When[I].countTerms())
        When[I] =
            fitPlane(Data, Crossings, supportOf(When[I])).value_or(When[I]);
    }
    Event Next = judge(std::move(When));
    if (!(Next.Score > E.Score))
      break;
    E = std::move(Next);
  }
  return E;
}

std::vector<Region>
EventSearch::conjunctionsWith(const Event &Crossed,
                              std::span<const Event> Others) const {
  const Plane &First = Crossed.When[0];
  std::vector<const double *> Inside, Early;
  for (const Course *C : Crossed.Explained)
    Inside.insert(Inside.end(), {C->Before.data(), C->After.data()});
  for (const Course *C : All) {
    double Until = C->dwell() - tuning::ExplainedWithin *
                                    std::max(Crossed.Slack, 1.0) *
                                    (C->Switches ? C->Blur : TypicalBlur);
    for (size_t I = 1; I < C->countNodes() && C->node(I)[Data.Width] < Until;
         ++I)
      if (First.at(C->node(I)) <= 0)
        Early.push_back(C->node(I));
  }
  std::vector<Region> Regions;
  if (Early.empty())
    return Regions;
  std::vector<const double *> Fewest = Early;
  std::optional<Plane> Second;
  for (Plane &P : proposeSeparators(Inside, Early, Data.Width + 1)) {
    std::vector<const double *> Left = Early;
    std::erase_if(Left, [&](const double *Node) { return P.at(Node) > 0; });
    if (Left.size() < Fewest.size() && !P.isTimer())
      std::tie(Fewest, Second) = std::pair(std::move(Left), P);
    Regions.push_back({First, std::move(P)});
  }
  // A patch of a curved surface is bounded on both sides.
  for (Plane &P : proposeSeparators(Inside, Fewest, Data.Width + 1))
    if (Second && !P.isTimer())
      Regions.push_back({First, *Second, std::move(P)});
  for (const Event &Other : Others)
    if (&Other != &Crossed)
      Regions.push_back({First, Other.When[0]});
  for (const Plane &P : Known)
    if (!P.isTimer())
      Regions.insert(Regions.end(), {{First, P}, {First, P.flipped()}});
  // A copy of the first plane only moves it.
  std::erase_if(Regions, [&](const Region &R) {
    return First.isParallelTo(R[1]) ||
           (Leans.IsSoft && std::ranges::any_of(R, &Plane::isTimer));
  });
  return Regions;
}

bool EventSearch::isSubstantial(const Event &E) const {
  return std::ranges::any_of(
      groupByOutcome(E.Explained), [&](const Courses &G) {
        return G.size() >= (E.Slack > tuning::SoftSlack ? tuning::LeastSoftShare
                                                        : tuning::LeastShare) *
                               std::ranges::count_if(All, [&](auto *C) {
                                 return C->Switches && C->Next == G[0]->Next;
                               });
      });
}

std::optional<Event> EventSearch::next() {
  if (Open.empty())
    return std::nullopt;
  std::vector<Courses> Groups = groupByOutcome(Open);
  if (Groups.size() > 1)
    Groups.push_back(Open);
  std::vector<Plane> Planes;
  for (const Plane &P : Known) {
    Planes.push_back(P);
    if (!P.isTimer())
      Planes.push_back(P.flipped());
  }
  for (const Courses &Group : Groups)
    for (Plane &P : proposePlanes(Data, Group))
      Planes.push_back(std::move(P));

  auto Rank = [](std::vector<Event> &Events) {
    std::ranges::stable_sort(Events, std::greater(), &Event::Score);
  };
  std::vector<Event> Crossed(Planes.size()), Events;
  for (size_t I = 0; I < Planes.size(); ++I)
    Crossed[I] = judgeCrossing(Planes[I]);
  std::erase_if(Crossed, [](const Event &E) { return E.Explained.empty(); });
  Rank(Crossed);
  Events.resize(Crossed.size());
  parallelFor(Events.size(),
              [&](size_t I) { Events[I] = judge(Crossed[I].When); });
  Rank(Events);
  Events.resize(std::min(Events.size(), tuning::Shortlist));
  for (Event &E : Events)
    E = refit(std::move(E));
  Rank(Events);
  if (Events.empty())
    return std::nullopt;

  // The best crossings should differ in more than their last digits.
  std::vector<Event> Distinct;
  for (Event &E : Crossed)
    if (Distinct.size() < tuning::Shortlist &&
        std::ranges::none_of(Distinct, [&](const Event &Kept) {
          return Kept.Explained == E.Explained &&
                 supportOf(Kept.When[0]) == supportOf(E.When[0]);
        }))
      Distinct.push_back(std::move(E));
  if (Events[0].Explained.size() < Open.size() ||
      Distinct[0].Score > Events[0].Score + tuning::ParameterCost) {
    std::vector<Region> Regions;
    for (const Event &E : Distinct)
      for (Region &R : conjunctionsWith(E, Distinct))
        Regions.push_back(std::move(R));
    std::vector<Event> Joint(Regions.size());
    parallelFor(Joint.size(), [&](size_t I) { Joint[I] = judge(Regions[I]); });
    Rank(Joint);
    if (!Joint.empty())
      Events.push_back(refit(std::move(Joint[0])));
    Rank(Events);
  }
  for (const Event &E :
       std::span(Events).first(std::min<size_t>(Events.size(), 3)))
    HSYNTH_DEBUG(
        Triggers, "  {} in columns {}{} explains {} of {}, slack {}: {:.1f}",
        E.When.size() > 1 ? "conjunction" : "plane",
        fmt::join(supportOf(E.When[0]), ","), E.When[0].Known ? " (known)" : "",
        E.Explained.size(), Open.size(), E.Slack, E.Score);
  Event &Best = Events[0];
  // Among many regions, some explain a part of random switches by chance.
  bool IsPartial =
      Best.Explained.size() < tuning::LeastSoftShare * Groups[0].size() &&
      Best.Slack > 1;
  if (!(Best.Score > (IsPartial ? tuning::PartialEventCost : 0)) ||
      !isSubstantial(Best))
    return std::nullopt;
  Courses Closed = Best.Explained;
  // A first stay that ends before its timer does began before its trace, and
  // needs no other cause.
  if (std::ranges::any_of(Best.When, &Plane::isTimer))
    for (const Course *C : Open)
      if (C->Stay == 0 && C->entryInto(Best.When) > C->dwell() &&
          C->Next == Best.usualOutcome())
        Closed.push_back(C);
  for (const Course *C : Closed) {
    IsOpen[std::ranges::find(All, C) - All.begin()] = false;
    std::erase(Open, C);
  }
  return std::move(Best);
}

/// Where two events nearly coincide, the one that was found first has claimed
/// the switch. Gives it to the one that usually leads to its target.
static void settleTies(std::span<Event> Events) {
  std::vector<Outcome> Usual;
  for (const Event &E : Events)
    Usual.push_back(E.usualOutcome());
  for (size_t From = 0; From < Events.size(); ++From) {
    std::erase_if(Events[From].Explained, [&](const Course *C) {
      for (size_t To = 0; To < Events.size() && C->Next != Usual[From]; ++To) {
        Event &Other = Events[To];
        if (Usual[To] == C->Next &&
            std::abs(C->entryInto(Other.When) - C->dwell()) <=
                tuning::ExplainedWithin * C->Blur) {
          Other.Explained.push_back(C);
          std::ranges::sort(Other.Explained);
          return true;
        }
      }
      return false;
    });
  }
}

std::vector<Event> findEvents(const DataSet &Data, const Courses &All,
                              std::span<const Plane> Known, Leaning Leans) {
  EventSearch Search(Data, All, Known, Leans);
  std::vector<Event> Events;
  while (std::optional<Event> E = Search.next())
    Events.push_back(std::move(*E));
  settleTies(Events);
  return Events;
}

} // namespace hsynth::identify
