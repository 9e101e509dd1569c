#include "hsynth/Analysis/Pieces.h"

#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Limits.h"

#include <fmt/core.h>

#include <algorithm>

namespace hsynth {

/// The refinement loop ends when one more cluster removes less than
/// SubstantialGain of the cost, provided that no more than SmallCost is left of
/// the cost of one cluster. The proviso carries it past a bad start of k-means.
static constexpr double SubstantialGain = 0.35, SmallCost = 0.1;
static constexpr size_t MostClustersTried = 20;
/// The cost table goes at least this far, like the paper's.
static constexpr size_t CostTableRows = 8;

static size_t countBreakpoints(const Module &M, size_t T) {
  return M.Breakpoints.empty() ? M.Traces[T].size() : M.Breakpoints[T].size();
}

/// Calls Visit(From, To) with the samples at the ends of each piece.
template <typename Visitor>
static void forEachPiece(const Module &M, size_t T, Visitor Visit) {
  const std::vector<double> &Times = M.Traces[T].Times;
  const uint32_t *Cuts =
      M.Breakpoints.empty() ? nullptr : M.Breakpoints[T].data();
  for (size_t K = 1, Count = countBreakpoints(M, T); K < Count; ++K) {
    size_t From = Cuts ? Cuts[K - 1] : K - 1, To = Cuts ? Cuts[K] : K;
    if (Times[To] > Times[From])
      Visit(From, To);
  }
}

PieceClusterer::PieceClusterer(const Module &M, bool ByRange)
    : Width(M.Variables.size()) {
  // The widest variable keeps its units, so that costs stay familiar.
  State Weights = variableScales(M.Traces, ByRange);
  double Widest = std::ranges::max(Weights);
  for (double &Weight : Weights)
    Weight = std::min(Widest / Weight, limits::Magnitude);
  size_t Most = 0;
  for (size_t T = 0; T < M.Traces.size(); ++T)
    Most += countBreakpoints(M, T) - 1;
  Slopes.reserve(Most * Weights.size());
  for (size_t T = 0; T < M.Traces.size(); ++T) {
    const Trace &Data = M.Traces[T];
    forEachPiece(M, T, [&](size_t From, size_t To) {
      double Duration = Data.Times[To] - Data.Times[From];
      for (size_t V = 0; V < Weights.size(); ++V) {
        double Rise = Data.Values[V][To] - Data.Values[V][From];
        Slopes.push_back(std::clamp(Rise * Weights[V] / Duration,
                                    -limits::Magnitude, limits::Magnitude));
      }
    });
  }
}

Clustering PieceClusterer::run(size_t Count) {
  Count = std::min(Count, pieces());
  if (Count == 0)
    return {};
  Clustering Result = kMeans(Slopes, Width, Count);
  if (Count == Costs.size() + 1)
    Costs.push_back(Result.Cost);
  return Result;
}

double PieceClusterer::gain(size_t Count) const {
  return Costs[Count - 2] > 0 ? 1 - Costs[Count - 1] / Costs[Count - 2] : 0;
}

Clustering PieceClusterer::runUntilSettled(std::string &Why) {
  Clustering Best = run(1);
  for (size_t Count = 2; Count <= MostClustersTried; ++Count) {
    if (Count > pieces() || Best.Cost <= 1e-18 * Costs[0]) {
      Why = "the pieces have no other slopes";
      return Best;
    }
    Clustering Next = run(Count);
    if (gain(Count) < SubstantialGain && Best.Cost <= SmallCost * Costs[0]) {
      Why = fmt::format(
          "one more would lower the clustering cost by only {:.0f}%",
          100 * std::max(gain(Count), 0.0));
      return Best;
    }
    Best = std::move(Next);
  }
  Why = "the most that are tried; the slopes form no clear clusters";
  return Best;
}

std::string PieceClusterer::tabulate(size_t Rows) {
  while (Costs.size() < std::min(std::max(Rows, CostTableRows), pieces()))
    run(Costs.size() + 1);
  std::string Table = "clusters          cost  gain\n";
  for (size_t Count = 1; Count <= Costs.size(); ++Count) {
    double Cost = Costs[Count - 1];
    Table += Costs[0] >= 10 && Costs[0] < 1e9
                 ? fmt::format("{:8}  {:12.2f}", Count, Cost)
                 : fmt::format("{:8}  {:12.5g}", Count, Cost);
    Table += Count > 1 ? fmt::format("  {:3.0f}%\n", 100 * gain(Count)) : "\n";
  }
  return Table;
}

std::vector<Schedule> schedulePieces(const Module &M,
                                     std::span<const uint16_t> Labels) {
  std::vector<Schedule> Schedules(M.Traces.size());
  size_t Next = 0;
  for (size_t T = 0; T < M.Traces.size(); ++T) {
    const std::vector<double> &Times = M.Traces[T].Times;
    Schedule &Steps = Schedules[T];
    forEachPiece(M, T, [&](size_t, size_t To) {
      uint32_t Label = Labels[Next++];
      if (Steps.empty() || Steps.back().Location != Label)
        Steps.push_back({Label});
      Steps.back().Until = Times[To];
    });
    if (Steps.empty())
      Steps.push_back({Labels.empty() ? 0U : Labels[0], NoIndex, Times.back()});
    Steps.shrink_to_fit();
  }
  return Schedules;
}

} // namespace hsynth
