// The family's invariants, guards and initial sets.
//
// At a sample, every member is within epsilon of it. At a switch between two
// samples, it is where the ranges of the slopes can take it from the one, and
// from where they can take it to the other. In between it moves in a line.

#include "../Certificate/Structure.h"
#include "hsynth/Analysis/FamilyOfModels.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>

namespace hsynth {
namespace {

struct Reach {
  double Low, High;

  static Reach outward(double Low, double High) {
    return {std::nextafter(Low, -Infinity), std::nextafter(High, Infinity)};
  }
  /// After \p Duration, which may be negative, at a slope within the bounds.
  Reach after(double Duration, double Least, double Most) const {
    if (Duration == 0)
      return *this;
    double A = Duration * Least, B = Duration * Most;
    auto [Down, Up] = std::minmax(A, B);
    return outward(Low + (Down - 0x1p-50 * std::abs(Down)),
                   High + (Up + 0x1p-50 * std::abs(Up)));
  }
};

} // namespace

/// Where variable \p V of any member can be at the end of each step.
static std::vector<Reach> reachAtSwitches(const Module &M, size_t T, size_t V) {
  const Schedule &Steps = M.Schedules[T];
  const std::vector<uint32_t> &Ends = M.Rows->Ends[T];
  const Trace &Data = M.Traces[T];
  double Epsilon = M.Ranges->Epsilons[V], Time = Data.Times.front();
  Reach Known{-Infinity, Infinity};
  auto MoveToSample = [&](size_t I) {
    Known = Reach::outward(Data.Values[V][I] - Epsilon,
                           Data.Values[V][I] + Epsilon);
    Time = Data.Times[I];
  };
  auto MoveWithin = [&](const Step &S, double To) {
    const Box &Slopes = M.Ranges->Flows[S.Location];
    Known = Known.after(To - Time, Slopes.Lower[V], Slopes.Upper[V]);
    Time = To;
  };

  std::vector<Reach> Result;
  MoveToSample(0);
  for (size_t S = 0; S < Steps.size(); ++S) {
    if (Ends[S] > (S ? Ends[S - 1] : 0))
      MoveToSample(Ends[S] - 1);
    MoveWithin(Steps[S], Steps[S].Until);
    Result.push_back(Known);
  }
  for (size_t S = Steps.size(); S-- > 1;) {
    if (Ends[S] > Ends[S - 1])
      MoveToSample(Ends[S - 1]);
    MoveWithin(Steps[S], Steps[S - 1].Until);
    if (Ends[S - 1] && Data.Times[Ends[S - 1] - 1] == Time)
      Known = Result[S - 1];
    Known = Result[S - 1] = {std::max(Known.Low, Result[S - 1].Low),
                             std::min(Known.High, Result[S - 1].High)};
  }
  return Result;
}

void encloseFamily(Module &M) {
  const Automaton &A = *M.Model;
  Family &F = *M.Ranges;
  F = {std::move(F.Epsilons), std::move(F.Flows)};
  for (const Location &L : A.Locations)
    F.Invariants.push_back(L.Invariant);
  for (const Transition &T : A.Transitions)
    F.Guards.push_back(T.Guard);
  for (const InitialSet &I : A.Initials)
    F.Initials.push_back(I.States);

  StructureIndex Index(A);
  for (size_t T = 0; T < M.Traces.size(); ++T) {
    const Execution &E = A.Executions[T];
    for (size_t V = 0; V < M.Variables.size(); ++V) {
      auto Include = [&](Box &Into, Reach R) {
        Into.include(V, R.Low, R.High);
      };
      auto Tube = [&](size_t I) {
        double Value = M.Traces[T].Values[V][I];
        return Reach::outward(Value - F.Epsilons[V], Value + F.Epsilons[V]);
      };
      std::vector<Reach> Switches = reachAtSwitches(M, T, V);
      Include(F.Initials[Index.initialSet(E)], Tube(0));
      for (size_t S = 0, I = 0; S < E.Steps.size(); ++S) {
        Box &Invariant = F.Invariants[E.Steps[S].Location];
        Include(Invariant, S ? Switches[S - 1] : Tube(0));
        for (; I < M.Rows->Ends[T][S]; ++I)
          Include(Invariant, Tube(I));
        Include(Invariant, Switches[S]);
        if (S + 1 < E.Steps.size())
          Include(F.Guards[Index.transition(E.Steps[S], E.Steps[S + 1])],
                  Switches[S]);
      }
    }
  }
}

} // namespace hsynth
