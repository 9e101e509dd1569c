#include "hsynth/Analysis/Pieces.h"

#include "hsynth/Support/Limits.h"

#include <algorithm>

namespace hsynth {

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

std::vector<double> pieceSlopes(const Module &M, const State &Weights) {
  size_t Most = 0;
  for (size_t T = 0; T < M.Traces.size(); ++T)
    Most += countBreakpoints(M, T) - 1;
  std::vector<double> Slopes;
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
  return Slopes;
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
