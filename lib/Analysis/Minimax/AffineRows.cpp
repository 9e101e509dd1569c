#include "AffineRows.h"

#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace hsynth {

/// Where to cut the samples [First, Last), which share one time, for \p Count
/// resets at that time: before the samples that differ most from the previous.
static std::vector<uint32_t> cutsAtInstant(const Trace &T, const State &Ranges,
                                           uint32_t First, uint32_t Last,
                                           size_t Count) {
  auto Change = [&](uint32_t Cut) {
    double Largest = 0;
    if (Cut == 0 || Cut == T.size())
      return Largest;
    for (size_t V = 0; V < Ranges.size(); ++V)
      Largest =
          std::max(Largest, std::abs(T.Values[V][Cut] - T.Values[V][Cut - 1]) /
                                Ranges[V]);
    return Largest;
  };
  // No flow explains a change between two rows of one time, so those go first.
  auto Rank = [&](uint32_t Cut) {
    double Size = Change(Cut);
    return std::pair(Cut > First && Cut < Last && Size > 0, Size);
  };
  std::vector<uint32_t> Cuts(Last - First + 1);
  std::iota(Cuts.begin(), Cuts.end(), First);
  std::ranges::stable_sort(Cuts, std::greater(), Rank);
  Cuts.resize(Count, Cuts.front());
  std::ranges::sort(Cuts);
  return Cuts;
}

Polyhedron assignSamplesAcrossJumps(const Module &M) {
  State Ranges = variableScales(M.Traces, /*ByRange=*/true);
  Polyhedron Result;
  for (size_t I = 0; I < M.Traces.size(); ++I) {
    const Trace &T = M.Traces[I];
    const Schedule &Steps = M.Schedules[I];
    std::vector<uint32_t> Ends(Steps.size(), T.size());
    for (size_t S = 0, Next = 0; S + 1 < Steps.size(); S = Next) {
      size_t Resets = 0;
      for (; Next + 1 < Steps.size() && Steps[Next].Until == Steps[S].Until;
           ++Next)
        Resets += Steps[Next + 1].Via != NoIndex;
      auto [First, Last] = std::ranges::equal_range(T.Times, Steps[S].Until);
      uint32_t End = Last - T.Times.begin();
      std::vector<uint32_t> Cuts =
          cutsAtInstant(T, Ranges, First - T.Times.begin(), End, Resets);
      Cuts.push_back(End);
      for (size_t K = S, Passed = 0; K < Next; ++K) {
        Ends[K] = Cuts[Passed];
        Passed += Steps[K + 1].Via != NoIndex;
      }
    }
    Result.Ends.push_back(std::move(Ends));
  }
  return Result;
}

std::vector<AffineUnknown> affineUnknowns(const Module &M) {
  using Kind = AffineUnknown::Kind;
  std::vector<AffineUnknown> Result;
  auto Add = [&](Kind Of, uint32_t Owner, const std::vector<bool> &Free) {
    for (uint32_t V = 0; V < Free.size(); ++V)
      if (Free[V])
        Result.push_back({Of, Owner, V});
  };
  for (uint32_t I = 0; I < M.Shapes->Flows.size(); ++I)
    Add(Kind::Flow, I, M.Shapes->Flows[I].Offset);
  for (uint32_t I = 0; I < M.Shapes->Jumps.size(); ++I)
    Add(Kind::Reset, I, M.Shapes->Jumps[I].Reset.Offset);
  for (uint32_t I = 0; I < M.Traces.size(); ++I)
    Add(Kind::Initial, I, std::vector(M.Variables.size(), true));
  return Result;
}

/// The median of the first few steps.
static double usualStepOf(const Trace &T) {
  constexpr size_t Few = 32;
  State Steps{0};
  for (size_t K = 1; K < std::min(T.size(), Few); ++K)
    Steps.push_back(T.Times[K] - T.Times[K - 1]);
  std::ranges::sort(Steps);
  return Steps[Steps.size() / 2];
}

AffineRows::AffineRows(const Module &M)
    : M(M), Variables(M.Variables.size()),
      Ranges(variableScales(M.Traces, /*ByRange=*/true)), Zero(Variables),
      UsualStep(usualStepOf(M.Traces.front())), Longest(M.Shapes->Flows.size()),
      Shared(affineUnknowns(M)),
      Columns(Longest.size() + M.Shapes->Jumps.size()),
      Entries(M.Traces.size()) {
  Shared.resize(Shared.size() - Variables * M.Traces.size());
  for (size_t I = 0; I < Shared.size(); ++I) {
    bool IsFlow = Shared[I].Of == AffineUnknown::Kind::Flow;
    Columns[Shared[I].Owner + (IsFlow ? 0 : Longest.size())].push_back(
        Variables + I);
  }
  for (size_t T = 0; T < M.Traces.size(); ++T) {
    for (size_t S = 0; S < M.Schedules[T].size(); ++S) {
      const Step &Stay = M.Schedules[T][S];
      Longest[Stay.Location] =
          std::max(Longest[Stay.Location], Stay.Until - startOf(T, S));
    }
  }
  for (size_t L = 0; L < Longest.size(); ++L) {
    std::vector<Direction> Offsets;
    for (size_t Column : Columns[L])
      Offsets.push_back({Shared[Column - Variables].Variable, Variables, 1});
    Sensitivities.emplace_back(
        AffineMap{M.Shapes->Flows[L].A, State(Variables)}, Longest[L],
        std::move(Offsets), Ranges);
  }

  size_t Width = width();
  parallelFor(M.Traces.size(), [&](size_t T) {
    std::vector<double> Rows(Variables * Width);
    for (size_t V = 0; V < Variables; ++V)
      Rows[V * Width + V] = 1;
    Entries[T].push_back(Rows);
    for (size_t S = 1; S < M.Schedules[T].size(); ++S) {
      std::vector<double> Before = advance(T, S - 1, startOf(T, S));
      int32_t Via = M.Schedules[T][S].Via;
      if (Via == NoIndex) {
        Entries[T].push_back(std::move(Before));
        continue;
      }
      const Matrix &A = M.Shapes->Jumps[Via].Reset.A;
      std::ranges::fill(Rows, 0);
      for (size_t I = 0; I < Variables; ++I)
        for (size_t J = 0; J < Variables; ++J)
          for (size_t C = 0; C < Width; ++C)
            Rows[I * Width + C] += A[I][J] * Before[J * Width + C];
      for (size_t Column : Columns[Longest.size() + Via])
        Rows[Shared[Column - Variables].Variable * Width + Column] += 1;
      Entries[T].push_back(Rows);
    }
  });
}

double AffineRows::startOf(size_t TraceIndex, size_t StepIndex) const {
  return StepIndex == 0 ? M.Traces[TraceIndex].Times.front()
                        : M.Schedules[TraceIndex][StepIndex - 1].Until;
}

std::vector<double> AffineRows::advance(size_t TraceIndex, size_t StepIndex,
                                        double Time) const {
  uint32_t Location = M.Schedules[TraceIndex][StepIndex].Location;
  const Propagator &Flow = Sensitivities[Location];
  const std::vector<double> &Entry = Entries[TraceIndex][StepIndex];
  thread_local Trajectory Path;
  Path.start(Flow, Zero);
  const double *Block = Path.at(Time - startOf(TraceIndex, StepIndex));
  size_t Width = width();
  std::vector<double> Rows(Variables * Width);
  for (size_t I = 0; I < Variables; ++I) {
    const double *Derivative = Block + I * Flow.width() + 1;
    for (size_t J = 0; J < Variables; ++J, ++Derivative)
      if (*Derivative != 0)
        for (size_t C = 0; C < Width; ++C)
          Rows[I * Width + C] += *Derivative * Entry[J * Width + C];
    for (size_t Column : Columns[Location])
      Rows[I * Width + Column] += *Derivative++;
  }
  return Rows;
}

std::vector<double> AffineRows::rowsOf(size_t TraceIndex, size_t Sample) const {
  const std::vector<uint32_t> &Ends = M.Rows->Ends[TraceIndex];
  return advance(TraceIndex,
                 std::ranges::upper_bound(Ends, Sample) - Ends.begin(),
                 M.Traces[TraceIndex].Times[Sample]);
}

std::vector<Propagator> AffineRows::flowsOf(const Solution &Point) const {
  std::vector<Propagator> Flows;
  Flows.reserve(Longest.size());
  for (size_t L = 0; L < Longest.size(); ++L)
    Flows
        .emplace_back(AffineMap{M.Shapes->Flows[L].A, Point.Flows[L]},
                      Longest[L], std::nullopt, Ranges)
        .expectSteps(UsualStep);
  return Flows;
}

void forEachAffineRow(
    const Module &M,
    const std::function<void(SampleRef, std::span<const LinearTerm>)> &Visit) {
  AffineRows Program(M);
  size_t Variables = M.Variables.size(), Shared = Program.shared().size();
  std::vector<LinearTerm> Terms;
  for (uint32_t T = 0; T < M.Traces.size(); ++T) {
    for (uint32_t K = 0; K < M.Traces[T].size(); ++K) {
      std::vector<double> Rows = Program.rowsOf(T, K);
      for (uint32_t V = 0; V < Variables; ++V) {
        const double *Row = &Rows[V * Program.width()];
        Terms.clear();
        for (size_t C = 0; C < Shared; ++C)
          if (Row[Variables + C] != 0)
            Terms.push_back({C, Row[Variables + C]});
        for (size_t C = 0; C < Variables; ++C)
          if (Row[C] != 0)
            Terms.push_back({Shared + T * Variables + C, Row[C]});
        Visit({T, K, V}, Terms);
      }
    }
  }
}

} // namespace hsynth
