#include "hsynth/Analysis/Misfit.h"

#include "hsynth/Analysis/Jumps.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace hsynth {

/// A hint needs no more than so many samples, and only a rough noise.
static constexpr size_t SamplesForHint = 200'000, NoiseProbesForHint = 1000;

/// Whether variable \p V has a jump that a reader would see in a plot.
static bool jumpsVisibly(std::span<const Trace> Traces, size_t V, double Noise,
                         double Range) {
  // The slopes beside it must leave most of the change unexplained.
  constexpr double Unexplained = 0.8;
  // Each steep step that is no jump raises the bar, which bounds the work.
  constexpr double Visible = 0.1, Raise = 1.01;
  double Least = Visible * Range;
  size_t Seen = 0;
  for (const Trace &T : Traces) {
    Signal X{T.Times, T.Values[V].data(), 1, Noise};
    for (size_t K = 1; K + 2 < T.size() && ++Seen < SamplesForHint; ++K) {
      double Change = std::abs(X[K + 1] - X[K]);
      if (Change < Least)
        continue;
      X.Floor = Unexplained * Change;
      // An outlier leaves and comes back at once.
      if (jumpsAfter(X, K) && !jumpsAfter(X, K - 1) && !jumpsAfter(X, K + 1))
        return true;
      Least *= Raise;
    }
  }
  return false;
}

/// Adds the squared error that a line leaves on the samples from \p Begin to
/// \p End, and the part of it that a parabola would remove.
static void addBend(const Trace &T, size_t V, size_t Begin, size_t End,
                    double &LineError, double &Removed) {
  double Span = T.Times[End - 1] - T.Times[Begin];
  if (!(Span > 0))
    return;
  double Powers[5] = {}, Moments[3] = {}, Squares = 0;
  for (size_t I = Begin; I < End; ++I) {
    double U = 2 * (T.Times[I] - T.Times[Begin]) / Span - 1, Power = 1;
    double Value = T.Values[V][I] - T.Values[V][Begin];
    for (size_t K = 0; K < 5; ++K, Power *= U) {
      Powers[K] += Power;
      if (K < 3)
        Moments[K] += Power * Value;
    }
    Squares += Value * Value;
  }
  // Gram-Schmidt on 1, u and u^2.
  double Mean = Powers[1] / Powers[0], MeanSquare = Powers[2] / Powers[0];
  double Linear = Powers[2] - Mean * Powers[1];
  double Mixed = Powers[3] - Mean * Powers[2];
  double AlongLinear = Moments[1] - Mean * Moments[0];
  double Quadratic =
      Powers[4] - MeanSquare * Powers[2] - Mixed * Mixed / Linear;
  double AlongQuadratic =
      Moments[2] - MeanSquare * Moments[0] - Mixed * AlongLinear / Linear;
  LineError += Squares - Moments[0] * Moments[0] / Powers[0] -
               AlongLinear * AlongLinear / Linear;
  if (Quadratic > 1e-9)
    Removed += AlongQuadratic * AlongQuadratic / Quadratic;
}

/// Whether most short stretches are parabolas rather than lines. This shows in
/// clean data whatever the schedule; corners are too rare to feign it.
static bool bendsThroughout(const Trace &T, size_t V, double Noise) {
  constexpr size_t Stretch = 6, MostStretches = 200;
  size_t Count = std::min(T.size() / Stretch, MostStretches), Bent = 0;
  for (size_t K = 0; K < Count; ++K) {
    double LineError = 0, Removed = 0;
    addBend(T, V, K * Stretch, (K + 1) * Stretch, LineError, Removed);
    Bent += Removed > 0.98 * LineError && Removed > 25 * Noise * Noise;
  }
  return Count >= 4 && 2 * Bent > Count;
}

/// Whether variable \p V bends within stays, systematically and enough to
/// matter.
static bool curvesVisibly(const Module &M, size_t V, double Noise,
                          double Range) {
  double Epsilon = M.Point->Epsilons[V];
  if (Epsilon <= std::max(5 * Noise, 0.002 * Range))
    return false;
  if (bendsThroughout(M.Traces.front(), V, std::max(Noise, 1e-7 * Range)))
    return true;
  double LineError = 0, Removed = 0;
  size_t Seen = 0;
  for (size_t T = 0; T < M.Traces.size() && Seen < SamplesForHint; ++T) {
    size_t Count = std::min(M.Traces[T].size(), SamplesForHint), Begin = 0;
    Seen += Count;
    for (size_t End : M.Rows->Ends[T]) {
      if (End >= Begin + 6 && Begin < Count)
        addBend(M.Traces[T], V, Begin, End, LineError, Removed);
      Begin = End;
    }
  }
  return Removed > 0.5 * LineError &&
         Removed > 1e-3 * Epsilon * Epsilon * static_cast<double>(Seen);
}

std::string suggestRicherModel(const Module &M) {
  bool HasResets = M.Shapes && !M.Shapes->Jumps.empty();
  bool HasMatrices =
      M.Shapes && std::ranges::any_of(M.Shapes->Flows, [](const MapShape &S) {
        return !S.A.empty();
      });
  State Noise = profileNoise(M.Traces, NoiseProbesForHint).Deviations;
  State Ranges = variableScales(M.Traces, /*ByRange=*/true);
  std::vector<std::string> Causes, Flags;
  auto Suggest = [&](std::string_view Verb, std::string Flag, auto Applies) {
    for (size_t V = 0; V < M.Variables.size(); ++V)
      if (Applies(V)) {
        Causes.push_back(
            fmt::format("{} {}", quoteIfNeeded(M.Variables[V]), Verb));
        Flags.push_back(std::move(Flag));
        return;
      }
  };
  Suggest("curves", "--dynamics affine", [&](size_t V) {
    return !HasMatrices && curvesVisibly(M, V, Noise[V], Ranges[V]);
  });
  // However small epsilon is, it then comes from steep locations.
  Suggest("jumps", "--resets", [&](size_t V) {
    return !HasResets && jumpsVisibly(M.Traces, V, Noise[V], Ranges[V]);
  });
  if (Causes.empty())
    return "";
  return fmt::format("{}, so --auto or {} may fit better",
                     fmt::join(Causes, " and "), fmt::join(Flags, " "));
}

std::vector<SampleRef> findLimitingRepeats(const Module &M) {
  std::vector<SampleRef> Found;
  std::vector<bool> Done(M.Variables.size());
  for (uint32_t T = 0; T < M.Traces.size(); ++T) {
    const Trace &Data = M.Traces[T];
    for (uint32_t I = 1, First = 0; I < Data.size(); ++I) {
      if (Data.Times[I] != Data.Times[First]) {
        First = I;
        continue;
      }
      for (uint32_t V = 0; V < Done.size(); ++V) {
        const std::vector<double> &Q = Data.Values[V];
        double Gap =
            std::max(std::abs(Q[I] - Q[First]), std::abs(Q[I] - Q[I - 1]));
        if (!Done[V] && Gap > 0 && Gap / 2 >= 0.95 * M.Point->Epsilons[V]) {
          Done[V] = true;
          Found.push_back({T, I, V});
        }
      }
    }
  }
  return Found;
}

/// How far sample \p I is from the line between its neighbours; zero if it
/// lacks one.
static double distanceFromNeighbours(const Trace &T, size_t V, size_t I) {
  if (I == 0 || I >= T.size() - 1 || T.Times[I - 1] == T.Times[I + 1])
    return 0;
  const std::vector<double> &Q = T.Values[V];
  double Share =
      (T.Times[I] - T.Times[I - 1]) / (T.Times[I + 1] - T.Times[I - 1]);
  return std::abs(Q[I] - Q[I - 1] - Share * (Q[I + 1] - Q[I - 1]));
}

std::vector<BindingSample> rankBindingSamples(const Module &M,
                                              size_t Variable) {
  double Epsilon = M.Point->Epsilons[Variable], Size = 0;
  std::vector<BindingSample> Found;
  auto Distance = [&](const BindingSample &S, size_t Shift = 0) {
    return distanceFromNeighbours(M.Traces[S.Where.TraceIndex], Variable,
                                  S.Where.Sample + Shift);
  };
  for (SampleRef Where : M.Point->Binding) {
    if (Where.Variable != Variable)
      continue;
    const Trace &Data = M.Traces[Where.TraceIndex];
    const std::vector<uint32_t> &Ends = M.Rows->Ends[Where.TraceIndex];
    size_t K = std::ranges::upper_bound(Ends, Where.Sample) - Ends.begin();
    BindingSample S{Where, M.Schedules[Where.TraceIndex][K].Location};
    // At a corner the neighbours lie on lines; beside an outlier they do not.
    double Own = Distance(S);
    S.StandsOut = Where.Sample >= 3 && Where.Sample + 3 < Data.size() &&
                  Own > Epsilon &&
                  Own < 4 * std::min(Distance(S, -1), Distance(S, 1)) &&
                  Own > 6 * std::max(Distance(S, -2), Distance(S, 2)) &&
                  Own > 6 * estimateNoise({&Data, 1})[Variable];
    Size = std::max(Size, std::abs(Data.Values[Variable][Where.Sample]));
    Found.push_back(S);
  }
  if (Epsilon <= 1e-12 * Size)
    return {};
  std::ranges::stable_sort(Found, std::greater(), [&](const BindingSample &S) {
    return std::pair(S.StandsOut, Distance(S));
  });
  return Found;
}

} // namespace hsynth
