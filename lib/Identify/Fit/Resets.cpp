// Groups the jumps of the data into resets, and gives each a first map.

#include "hsynth/Identify/Candidate.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Solver/RunningQR.h"

#include <cmath>

namespace hsynth::identify {

/// Stays that follow a jump.
using JumpGroup = std::vector<Stay *>;

/// Fits Scale * before + Offset to one variable.
static void fitLine(const DataSet &Data, const JumpGroup &Group, size_t V,
                    double &Scale, double &Offset) {
  RunningQR Fit(2, 1);
  // Where the states before hardly differ, a constant is the safer guess.
  Fit.resetRow(1, tuning::ResetSpread * std::sqrt(Group.size()));
  for (const Stay *S : Group) {
    double Row[] = {1, Data.at(S->First - 1)[V], Data.at(S->First)[V]};
    Fit.add(Row);
  }
  std::vector<double> Line = Fit.solve(0);
  Offset = Line[0];
  Scale = Line[1];
}

/// The squared error that a full affine map leaves of \p Group.
static double misfitOf(const DataSet &Data, const JumpGroup &Group) {
  size_t N = Data.Variables;
  RunningQR Fit(N + 1, N);
  for (size_t J = 0; J < N; ++J)
    Fit.resetRow(J + 1, tuning::ResetPrior);
  for (const Stay *S : Group) {
    State Row{1};
    for (size_t K : {S->First - 1, S->First})
      Row.insert(Row.end(), Data.at(K), Data.at(K) + N);
    Fit.add(Row);
  }
  double Sum = 0;
  for (size_t V = 0; V < N; ++V)
    Sum += Fit.squaredResidual(V);
  return Sum;
}

/// Divides \p Group where the jumps of one variable differ most in size, for as
/// long as several maps are far better than one. Returns their squared error.
static double splitGroup(const DataSet &Data,
                         std::span<const ParametricMap> Flows, JumpGroup Group,
                         std::vector<JumpGroup> &Result, int Depth) {
  size_t N = Data.Variables;
  // Only an error that is a fair share of the jumps can be put down to the map.
  // The flow during the step is part of each change too.
  double Sizes = 0, Blur = 0;
  auto Change = [&](const Stay *S, size_t V) {
    return Data.at(S->First)[V] - Data.at(S->First - 1)[V];
  };
  for (const Stay *S : Group) {
    for (size_t V = 0; V < N; ++V) {
      Sizes += Change(S, V) * Change(S, V);
      Blur += 2 * Data.Noise[V] * Data.Noise[V];
      for (size_t K : {S->First - 1, S->First})
        Blur += std::pow(Flows[S->Location].apply(V, Data.at(K)) *
                             Data.step(S->First - 1),
                         2);
    }
  }
  double Whole = misfitOf(Data, Group), Best = Whole;
  std::pair<JumpGroup, JumpGroup> Halves;
  for (size_t V = 0;
       V < N && Depth > 0 && Whole > tuning::ResetMisfit * Sizes + Blur; ++V) {
    std::ranges::stable_sort(Group, {}, [&](Stay *S) { return Change(S, V); });
    size_t Cut = 0;
    double Widest = 0;
    for (size_t I = 2; I + 2 <= Group.size(); ++I) {
      double Width = Change(Group[I], V) - Change(Group[I - 1], V);
      if (Width > Widest) {
        Widest = Width;
        Cut = I;
      }
    }
    JumpGroup Low(Group.begin(), Group.begin() + Cut),
        High(Group.begin() + Cut, Group.end());
    double Misfit = misfitOf(Data, Low) + misfitOf(Data, High);
    if (Misfit < Best) {
      Best = Misfit;
      Halves = {std::move(Low), std::move(High)};
    }
  }
  if (!Halves.first.empty()) {
    size_t Before = Result.size();
    Best = splitGroup(Data, Flows, std::move(Halves.first), Result, Depth - 1);
    Best +=
        splitGroup(Data, Flows, std::move(Halves.second), Result, Depth - 1);
    if (Best * tuning::ResetSplitGain * (Result.size() - Before) < Whole)
      return Best;
    Result.resize(Before);
  }
  Result.push_back(std::move(Group));
  return Whole;
}

/// Whether no switch between two flows explains the step after sample \p K.
static bool needsReset(const DataSet &Data, const ParametricMap &Before,
                       const ParametricMap &Here, size_t K) {
  for (size_t V = 0; V < Data.Variables; ++V) {
    double Change = Data.at(K + 1)[V] - Data.at(K)[V];
    auto [Low, High] =
        std::minmax({Before.apply(V, Data.at(K)) * Data.step(K),
                     Here.apply(V, Data.at(K + 1)) * Data.step(K)});
    if (std::max(Change - High, Low - Change) > Data.leastJump(V) / 2)
      return true;
  }
  return false;
}

void addResets(const DataSet &Data, Candidate &D, bool MaySplit) {
  std::map<std::pair<uint32_t, uint32_t>, JumpGroup> ByLocations;
  for (Run &R : D.Runs)
    for (size_t S = 1; S < R.Stays.size(); ++S)
      if (Span Own = R.samplesOf(S);
          Own.size() > 0 && Data.Gaps[Own.Begin - 1] == Gap::Jump &&
          needsReset(Data, D.Maps[R.Stays[S - 1].Location],
                     D.Maps[R.Stays[S].Location], Own.Begin - 1))
        ByLocations[{R.Stays[S - 1].Location, R.Stays[S].Location}].push_back(
            &R.Stays[S]);
  std::vector<JumpGroup> Groups;
  for (auto &[Locations, Group] : ByLocations)
    splitGroup(Data, D.Maps, std::move(Group), Groups,
               MaySplit ? tuning::ResetSplits : 0);

  for (const JumpGroup &Group : Groups) {
    ParametricMap Reset = ParametricMap::neutral(Data, MapKind::Reset);
    for (size_t V = 0; V < Data.Variables; ++V) {
      if (std::ranges::none_of(Group, [&](const Stay *S) {
            return jumpsAfter(Data, S->First - 1, V);
          }))
        continue;
      fitLine(Data, Group, V, Reset.Map.A[V][V], Reset.Map.B[V]);
      Reset.setFree(V, V);
      Reset.setFree(V, Data.Width);
    }
    for (Stay *S : Group)
      S->Via = static_cast<int32_t>(D.Maps.size());
    D.Maps.push_back(std::move(Reset));
  }
}

bool shareResets(Candidate &D) {
  std::map<std::pair<uint32_t, uint32_t>, int32_t> Known;
  for (auto [Key, Uses] : D.transitions())
    if (auto [Source, Target, Via] = Key; Via != NoIndex)
      Known.try_emplace({Source, Target}, Via);
  bool Changed = false;
  for (Run &R : D.Runs) {
    for (size_t S = 1; S < R.Stays.size(); ++S) {
      Stay &Here = R.Stays[S];
      auto It = Known.find({R.Stays[S - 1].Location, Here.Location});
      if (It == Known.end() || Here.Via != NoIndex || !R.switchesAt(S))
        continue;
      Here.Via = It->second;
      Changed = true;
    }
  }
  return Changed;
}

} // namespace hsynth::identify
