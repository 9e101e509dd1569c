// The stays that a candidate's rules lead to, from its initial states.

#include "Course.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Parallel.h"

#include <cmath>
#include <utility>

namespace hsynth::identify {
namespace {

struct Firing {
  int32_t Rule = NoIndex;
  double Dwell = Infinity;
  int32_t Crosses = NoIndex;
};

class FreeRunner {
public:
  FreeRunner(const DataSet &Data, const Candidate &D)
      : Data(Data), D(D), E(Data, D.Maps, /*Free=*/false) {
    for (const SwitchingRule &Rule : D.Rules)
      Regions.push_back(regionOf(D, Rule));
  }
  bool run(size_t Trace, Run &R) const;

private:
  Firing firstFiring(size_t Trace, const Stay &S, double Until) const;
  double crossingOf(const Plane &P, const Stay &S, double Low,
                    double High) const;
  void placeJump(Span Range, const Stay &Last, Stay &Next) const;

  const DataSet &Data;
  const Candidate &D;
  PreparedMaps E;
  std::vector<Region> Regions;
};

} // namespace

/// The dwell time between \p Low and \p High at which \p S crosses \p P, by the
/// secant method.
double FreeRunner::crossingOf(const Plane &P, const Stay &S, double Low,
                              double High) const {
  auto ValueAt = [&](double Dwell) {
    State Node = E.stateOf(S, Dwell);
    Node.push_back(Dwell);
    return P.at(Node.data());
  };
  // Just before a sample, a held input still has its old value.
  double Old = Low, New = High - Resolution * (High - Low),
         Before = ValueAt(Old);
  for (int Round = 0; Round < tuning::SecantRounds; ++Round) {
    double Value = ValueAt(New), Slope = (Value - Before) / (New - Old);
    if (!std::isnormal(Slope))
      break;
    Before = Value;
    Old = std::exchange(New, std::clamp(New - Value / Slope, Low, High));
  }
  return New;
}

Firing FreeRunner::firstFiring(size_t Trace, const Stay &S,
                               double Until) const {
  std::vector<std::pair<int32_t, Tripwire>> Wires;
  for (size_t I = 0; I < D.Rules.size(); ++I)
    if (D.Rules[I].Source == S.Mode && !Regions[I].empty())
      Wires.emplace_back(I, Tripwire(Regions[I], D.Period > 0));
  Firing First;
  State Last;
  forEachNode(E, D, Trace, S, Until, [&](const State &Node) {
    for (auto &[Rule, Wire] : Wires) {
      auto Dwell =
          Last.empty() ? std::nullopt : Wire.pass(Last.data(), Node.data());
      if (!Dwell || *Dwell >= First.Dwell)
        continue;
      First = {Rule, *Dwell};
      // Only a surface that is crossed in the course of time can time a switch.
      for (size_t I = 0; I < Regions[Rule].size() && D.Period == 0 &&
                         Node.back() > Last.back();
           ++I) {
        if (Regions[Rule][I].at(Last.data()) <= 0)
          continue;
        double Exact =
            crossingOf(Regions[Rule][I], S, Last.back(), Node.back());
        if (First.Crosses == NoIndex || Exact > First.Dwell)
          First = {Rule, Exact, int32_t(D.Rules[Rule].When[I].Surface)};
      }
    }
    Last = Node;
    return First.Rule == NoIndex;
  });
  return First;
}

void FreeRunner::placeJump(Span Range, const Stay &Last, Stay &Next) const {
  size_t Low = std::max(Range.Begin, Last.First) + 1;
  size_t Guess = Next.First =
      std::clamp(Next.First, std::min(Low, Range.End - 1), Range.End - 1);
  for (size_t Reach = tuning::JumpReach + 1; Reach-- > 0;)
    for (size_t K : {Guess - Reach, Guess + Reach})
      if (K >= Low && K < Range.End && Data.Gaps[K - 1] == Gap::Jump)
        Next.First = K;
  Next.Start = std::clamp(Next.Start, Data.Times[Next.First - 1],
                          Data.Times[Next.First]);
}

bool FreeRunner::run(size_t Trace, Run &R) const {
  double End = Data.Times[R.Range.End - 1];
  // How long a first stay had lasted before its trace is known from its end.
  bool KeepsFirst =
      R.Stays.size() > 1 && R.Stays[1].Crosses == NoIndex &&
      std::ranges::any_of(Regions[R.Stays[1].Rule], &Plane::isTimer);
  R.Stays.resize(KeepsFirst ? 2 : 1);
  for (size_t Count = 0; Count < R.Range.size() + tuning::SpareStays; ++Count) {
    Stay &Last = R.Stays.back();
    auto [Index, Dwell, Crosses] = firstFiring(Trace, Last, End);
    if (Index == NoIndex || Last.Start + Dwell >= End)
      return std::isfinite(E.stateOf(Last, End - Last.Start)[0]);
    const SwitchingRule &Rule = D.Rules[Index];
    bool IsDetour = Dwell == 0 && Rule.Via == NoIndex && Last.Detour == NoIndex;
    if (IsDetour) {
      Last.Mode = Rule.Target;
      Last.Location = D.Modes[Rule.Target];
      Last.Detour = R.Stays.size() > 1 ? Index : NoIndex;
      continue;
    }
    Stay Next{D.Modes[Rule.Target], Rule.Via, 0, Last.Start + Dwell};
    Next.First =
        Data.firstFrom(Next.Start - Resolution, {Last.First, R.Range.End});
    if (Crosses == NoIndex && Next.First < R.Range.End &&
        Data.Times[Next.First] < Next.Start + Resolution)
      Next.Start = Data.Times[Next.First];
    if (E.isFenced(Next))
      placeJump(R.Range, Last, Next);
    if (Next.Start < Last.Start)
      return false;
    Next.Entry = E.enter(Next, E.stateOf(Last, Next.Start - Last.Start));
    std::tie(Next.Crosses, Next.IsPinned, Next.Mode, Next.Rule) =
        std::tuple(Crosses, Crosses == NoIndex, Rule.Target, Index);
    R.Stays.push_back(std::move(Next));
  }
  return false;
}

bool runFreely(const DataSet &Data, Candidate &D) {
  FreeRunner Runner(Data, D);
  std::vector<Run> Runs = D.Runs;
  std::vector<char> Done(Runs.size());
  parallelFor(Runs.size(), [&](size_t R) { Done[R] = Runner.run(R, Runs[R]); });
  if (std::ranges::count(Done, 0) > 0)
    return false;
  D.Runs = std::move(Runs);
  return true;
}

} // namespace hsynth::identify
