#include "Structure.h"

#include <algorithm>
#include <tuple>

namespace hsynth {

Automaton buildStructure(const Module &M) {
  const Solution &Point = *M.Point;
  size_t Count = M.Locations.size();
  Box Nothing = Box::nothing(M.Variables.size());
  std::vector<char> Starts(Count), Switches(Count * Count);
  for (const Schedule &Steps : M.Schedules) {
    Starts[Steps.front().Location] = 1;
    for (size_t S = 1; S < Steps.size(); ++S)
      if (Steps[S].Via == NoIndex)
        Switches[Steps[S - 1].Location * Count + Steps[S].Location] = 1;
  }

  Automaton A;
  std::vector<std::tuple<uint32_t, uint32_t, int32_t>> Edges;
  for (uint32_t L = 0; L < Count; ++L) {
    A.Locations.push_back(
        {M.Locations[L],
         {M.Shapes ? M.Shapes->Flows[L].A : Matrix(), Point.Flows[L]},
         Nothing});
    if (Starts[L])
      A.Initials.push_back({L, Nothing});
    for (uint32_t Target = 0; Target < Count; ++Target)
      if (Switches[L * Count + Target])
        Edges.emplace_back(L, Target, NoIndex);
  }
  for (size_t J = 0; J < Point.Resets.size(); ++J)
    Edges.emplace_back(M.Shapes->Jumps[J].Source, M.Shapes->Jumps[J].Target, J);
  std::ranges::sort(Edges);

  // A step names its transition only where there is a choice.
  std::vector<int32_t> OfJump(Point.Resets.size());
  std::vector<uint32_t> Parallel(Count * Count);
  for (auto [Source, Target, J] : Edges) {
    ++Parallel[Source * Count + Target];
    Transition &T =
        A.Transitions.emplace_back(Transition{Source, Target, Nothing});
    if (J == NoIndex)
      continue;
    T.Reset = AffineMap{M.Shapes->Jumps[J].Reset.A, Point.Resets[J]};
    OfJump[J] = static_cast<int32_t>(A.Transitions.size() - 1);
  }
  StructureIndex Index(A);
  for (size_t T = 0; T < M.Traces.size(); ++T) {
    const Trace &Data = M.Traces[T];
    A.Executions.push_back({Data.Name, digest(Data), Data.Times.front(),
                            Point.Initials[T], M.Schedules[T]});
    std::vector<Step> &Steps = A.Executions.back().Steps;
    for (size_t S = 1; S < Steps.size() && !OfJump.empty(); ++S) {
      Step &To = Steps[S];
      if (Parallel[Steps[S - 1].Location * Count + To.Location] == 1)
        To.Via = NoIndex;
      else
        To.Via = To.Via == NoIndex ? Index.transition(Steps[S - 1], To)
                                   : OfJump[To.Via];
    }
  }
  return A;
}

StructureIndex::StructureIndex(const Automaton &A)
    : Locations(A.Locations.size()), Between(Locations * Locations, NoIndex),
      Initials(Locations, NoIndex) {
  for (size_t T = A.Transitions.size(); T-- > 0;)
    Between[A.Transitions[T].Source * Locations + A.Transitions[T].Target] =
        static_cast<int32_t>(T);
  for (size_t I = 0; I < A.Initials.size(); ++I)
    Initials[A.Initials[I].Location] = static_cast<int32_t>(I);
}

} // namespace hsynth
