#include "Branches.h"

#include "Planes.h"
#include "hsynth/Identify/Tuning.h"

#include <cmath>
#include <numbers>

namespace hsynth::identify {

/// Whether the switch of \p C, had it led to \p Through, would have gone on to
/// \p Next after \p Within so many blurs, if the point kept its course.
static bool passesThrough(const Course &C, const Candidate &D, Outcome Through,
                          uint32_t Next, std::span<const Event> Events,
                          double Within) {
  State Node = C.Exit;
  for (size_t J = 0; J < Node.size() && !C.IsSampled; ++J)
    Node[J] += Within * (C.After[J] - C.Before[J]) / 2;
  Node.back() = 0;
  if (Through.Via != NoIndex)
    std::ranges::copy(D.Maps[Through.Via].apply(Node), Node.begin());
  return std::ranges::any_of(Events, [&](const Event &E) {
    return contains(E.When, Node.data()) &&
           std::ranges::any_of(E.Explained, [&](const Course *Other) {
             return Other->Next == Outcome{Next, NoIndex};
           });
  });
}

/// Moves the groups that are detours through another group's target there.
static void findDetours(const Candidate &D,
                        std::span<const std::vector<Event>> ByMode,
                        std::vector<Branch> &Groups) {
  for (;;) {
    // Each may be a detour through the other, so the least contradicted goes
    // first.
    Branch *From = nullptr, *Into = nullptr;
    double Least = Infinity;
    for (Branch &Direct : Groups) {
      for (Branch &Host : Groups) {
        if (&Host == &Direct || !Direct.Detours.empty() ||
            Host.Next.Via != Direct.Next.Via)
          continue;
        auto CountOf = [&](const Courses &Group, double Within) -> double {
          return std::ranges::count_if(Group, [&](const Course *C) {
            auto Passes = [&](double Ahead) {
              return passesThrough(*C, D, Host.Next, Direct.Next.Mode,
                                   ByMode[Host.Next.Mode], Ahead);
            };
            return Passes(0) || Passes(Within);
          });
        };
        double Stay = Direct.Taken.size() -
                      CountOf(Direct.Taken, tuning::UnseenStay),
               Leave = CountOf(Host.Taken, 0);
        // A stay that is merely brief is a small contradiction.
        double Against = Stay + Leave +
                         tuning::BriefStayDoubt *
                             (Direct.Taken.size() - CountOf(Direct.Taken, 0));
        if (Stay <= tuning::DetourTolerance * Direct.Taken.size() &&
            Leave <= tuning::DetourTolerance * Host.Taken.size() &&
            Against < Least)
          std::tie(Least, From, Into) = std::tuple(Against, &Direct, &Host);
      }
    }
    if (!From)
      return;
    Into->Detours.insert(Into->Detours.end(), From->Taken.begin(),
                         From->Taken.end());
    Groups.erase(Groups.begin() + (From - Groups.data()));
  }
}

/// What it costs to leave the choice among \p Groups to chance.
static double entropyOf(std::span<const Branch> Groups) {
  double Total = 0, Sum = 0;
  for (const Branch &B : Groups) {
    Total += B.Taken.size();
    Sum -= B.Taken.empty() ? 0 : B.Taken.size() * std::log(B.Taken.size());
  }
  return Total > 0 ? Sum + Total * std::log(Total) : 0;
}

/// The conditions that may tell group \p Own from the others.
static std::vector<Plane> conditionsFor(const DataSet &Data,
                                        std::span<const Branch> Groups,
                                        size_t Own,
                                        std::span<const Plane> Known) {
  std::vector<Plane> Planes;
  for (const Plane &P : Known)
    if (!P.isTimer())
      Planes.insert(Planes.end(), {P, P.flipped()});
  std::vector<const double *> Inside, Outside;
  for (size_t G = 0; G < Groups.size(); ++G)
    for (const Course *C : Groups[G].Taken)
      (G == Own ? Inside : Outside).push_back(C->After.data());
  // Those that shut out all others, though some of the group too.
  for (const Plane &P : proposeSeparators(Outside, Inside, Data.Width + 1))
    Planes.push_back(P.flipped());
  return Planes;
}

Branching findBranches(const DataSet &Data, const Candidate &D, const Event &E,
                       std::span<const std::vector<Event>> ByMode,
                       std::span<const Plane> Known) {
  std::vector<Branch> Groups;
  for (Courses &Group : groupByOutcome(E.Explained))
    Groups.push_back({Group[0]->Next, std::move(Group)});
  findDetours(D, ByMode, Groups);
  Branching Result;
  while (Groups.size() > 1) {
    double Before = entropyOf(Groups), Least = Before, Price = 0;
    std::optional<Branch> Best;
    for (size_t G = 0; G < Groups.size(); ++G) {
      for (const Plane &P : conditionsFor(Data, Groups, G, Known)) {
        std::vector<Branch> Rest = Groups;
        Branch Split{Groups[G].Next, {}, {P}};
        auto Holds = [&](const Course *C) {
          return P.at(C->After.data()) <= 0;
        };
        std::ranges::copy_if(Groups[G].Taken, std::back_inserter(Split.Taken),
                             Holds);
        size_t Removed = 0;
        for (Branch &B : Rest)
          Removed += std::erase_if(B.Taken, Holds);
        double Cost = P.Known ? tuning::KnownBranchCost
                              : tuning::NewBranchCost * (1 + P.isTimer()) +
                                    std::log(E.Explained.size());
        // Of conditions that divide alike, the one with most room is safest.
        double Room = 1;
        for (const Branch &B : Groups) {
          for (const Course *C : B.Taken) {
            Room = std::min(Room, std::abs(P.at(C->After.data())));
            // Where the blur of a switch decides, the condition is a coin.
            if (!C->IsSampled && Holds(C) != (P.at(C->Before.data()) <= 0))
              Cost += std::numbers::ln2;
          }
        }
        double Total = Cost + entropyOf(Rest) - Room;
        if (Removed == Split.Taken.size() && Total < Least &&
            Cost + entropyOf(Rest) < Before) {
          Least = Total;
          Price = Cost;
          Best = std::move(Split);
        }
      }
    }
    if (!Best)
      break;
    auto Own = std::ranges::find(Groups, Best->Next, &Branch::Next);
    for (const Course *C : Best->Taken)
      std::erase(Own->Taken, C);
    if (Own->Taken.empty()) {
      Best->Detours = std::move(Own->Detours);
      Groups.erase(Own);
    }
    Result.Cost += Price;
    Result.Branches.push_back(std::move(*Best));
  }
  Result.Cost += entropyOf(Groups);
  Result.Branches.push_back(std::move(*std::ranges::max_element(
      Groups, {}, [](const Branch &B) { return B.Taken.size(); })));
  return Result;
}

} // namespace hsynth::identify
