#include "hsynth/Analysis/Simplification.h"

#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Lanes.h"
#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace hsynth {
namespace {

/// The samples from First to Last, of which these two are kept.
struct Chord {
  uint32_t First, Last;
  uint32_t Ration; ///< How many more lopsided splits it may have.
};

struct FarthestSample {
  uint32_t Sample = 0;
  double Square = -1; ///< Of its distance.
};

/// The first of the farthest samples from \p Begin up to \p End.
HSYNTH_VECTORIZED FarthestSample findFarthest(const Trace &T,
                                              const State &Weights,
                                              const Chord &C, uint32_t Begin,
                                              uint32_t End) {
  constexpr uint32_t Batch = 256;
  double Fractions[Batch], Squares[Batch + LaneCount];
  double Start = T.Times[C.First], Span = T.Times[C.Last] - Start;
  Span = Span > 0 ? Span : 1;
  FarthestSample Best;
  for (; Begin < End; Begin += Batch) {
    size_t Count = std::min(Batch, End - Begin);
    const double *Times = &T.Times[Begin];
    for (size_t I = 0; I < Count; ++I) {
      Fractions[I] = (Times[I] - Start) / Span;
      Squares[I] = 0;
    }
    for (size_t V = 0; V < Weights.size(); ++V) {
      const double *Values = &T.Values[V][Begin];
      double From = T.Values[V][C.First], Rise = T.Values[V][C.Last] - From;
      double Weight = Weights[V];
      for (size_t I = 0; I < Count; ++I) {
        double Gap = (Values[I] - (From + Fractions[I] * Rise)) * Weight;
        Squares[I] += Gap * Gap;
      }
    }
    std::fill_n(Squares + Count, LaneCount, -1);
    Lanes Tops = lanesAt(Squares);
    for (size_t I = LaneCount; I < Count; I += LaneCount)
      Tops = lanesAt(Squares + I) > Tops ? lanesAt(Squares + I) : Tops;
    double Top = std::max({Tops[0], Tops[1], Tops[2], Tops[3]});
    if (Top > Best.Square) {
      auto Offset = std::find(Squares, Squares + Count, Top) - Squares;
      Best = {Begin + static_cast<uint32_t>(Offset), Top};
    }
  }
  return Best;
}

/// The sample at which to split \p C, unless it is close enough.
std::optional<uint32_t> chooseSplit(const Trace &T, const Tolerance &Within,
                                    Chord &C) {
  constexpr uint32_t AlwaysExact = 256, Rim = 8;
  uint32_t Length = C.Last - C.First, Middle = C.First + Length / 2;
  auto Around = [&](uint32_t Reach) {
    return findFarthest(T, Within.Weights, C, Middle - Reach, Middle + Reach);
  };
  auto TooFar = [&](FarthestSample O) {
    return std::sqrt(std::max(O.Square, 0.0)) > Within.Distance;
  };
  auto IsAround = [&](FarthestSample O, uint32_t Reach) {
    return O.Sample >= Middle - Reach && O.Sample < Middle + Reach;
  };
  if (Length > AlwaysExact && C.Ration == 0) {
    // A peak at the edge of a window is only the flank of one beyond it.
    uint32_t Reach = std::max(Length / 64, AlwaysExact / 4);
    if (FarthestSample Peak = Around(Reach);
        TooFar(Peak) && IsAround(Peak, Reach - Rim))
      return Peak.Sample;
  }
  FarthestSample Worst =
      findFarthest(T, Within.Weights, C, C.First + 1, C.Last);
  if (!TooFar(Worst))
    return std::nullopt;
  if (Length <= AlwaysExact || IsAround(Worst, Length / 4))
    return Worst.Sample;
  if (C.Ration == 0)
    return Around(Length / 4).Sample;
  --C.Ration;
  return Worst.Sample;
}

/// Pushes the two halves of \p C and returns true, unless it is close enough.
bool splitChord(const Trace &T, const Tolerance &Within, Chord C,
                std::vector<Chord> &Pending) {
  std::optional<uint32_t> Cut = chooseSplit(T, Within, C);
  if (Cut) {
    Pending.push_back({*Cut, C.Last, C.Ration});
    Pending.push_back({C.First, *Cut, C.Ration});
  }
  return Cut.has_value();
}

/// Appends the end of each chord that \p Whole falls into, in order.
void simplifyChord(const Trace &T, const Tolerance &Within, Chord Whole,
                   std::vector<uint32_t> &Kept) {
  std::vector<Chord> Pending{Whole};
  while (!Pending.empty()) {
    Chord C = Pending.back();
    Pending.pop_back();
    if (!splitChord(T, Within, C, Pending))
      Kept.push_back(C.Last);
  }
}

std::vector<uint32_t> simplifyTrace(const Trace &T, const Tolerance &Within,
                                    uint32_t Ration) {
  std::vector<uint32_t> Kept(Within.Distance == 0 ? T.size() : 1);
  std::iota(Kept.begin(), Kept.end(), 0);
  if (Kept.size() == T.size())
    return Kept;
  // Long chords are split a level at a time, to share the work among threads.
  constexpr uint32_t Long = 1U << 16;
  std::vector<Chord> Level{{0, static_cast<uint32_t>(T.size() - 1), Ration}};
  while (!Level.empty()) {
    std::vector<std::vector<Chord>> Halves(Level.size());
    std::vector<std::vector<uint32_t>> Ends(Level.size());
    parallelFor(Level.size(), [&](size_t I) {
      if (Level[I].Last - Level[I].First < Long)
        simplifyChord(T, Within, Level[I], Ends[I]);
      else if (!splitChord(T, Within, Level[I], Halves[I]))
        Ends[I].push_back(Level[I].Last);
    });
    Level.clear();
    for (size_t I = 0; I < Ends.size(); ++I) {
      Kept.insert(Kept.end(), Ends[I].begin(), Ends[I].end());
      Level.insert(Level.end(), Halves[I].begin(), Halves[I].end());
    }
  }
  if (!std::ranges::is_sorted(Kept))
    std::ranges::stable_sort(Kept);
  return Kept;
}

} // namespace

Tolerance defaultTolerance(std::span<const Trace> Traces) {
  State Weights = variableScales(Traces, /*ByRange=*/true);
  State Noise = estimateNoise(Traces);
  for (size_t V = 0; V < Weights.size(); ++V)
    Weights[V] = 1 / std::clamp(6 * Noise[V], Weights[V] / 50, Weights[V] / 4);
  return {Weights, 1};
}

std::vector<std::vector<uint32_t>> simplifyTraces(std::span<const Trace> Traces,
                                                  const Tolerance &Within) {
  // Each lopsided split may cost a scan of all the samples.
  size_t Samples = countSamples(Traces);
  size_t Ration = Samples < (1U << 19) ? (1U << 26) / Samples : 0;
  std::vector<std::vector<uint32_t>> Kept(Traces.size());
  parallelFor(Traces.size(), [&](size_t T) {
    Kept[T] = simplifyTrace(Traces[T], Within, Ration);
  });
  return Kept;
}

} // namespace hsynth
