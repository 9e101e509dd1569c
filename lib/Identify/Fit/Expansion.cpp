// The errors of one stay and their derivatives.

#include "hsynth/Identify/RiccatiSweep.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Lanes.h"

#include <bit>
#include <cassert>
#include <cmath>

namespace hsynth::identify {

/// The magnitude whose \p Power is \p Cost.
static double rootOf(double Cost, int Power) {
  for (; Power > 1; Power /= 2)
    Cost = std::sqrt(Cost);
  return Cost;
}

/// The sum of the powers of \p Misses, which fill whole lanes. Tiny powers are
/// slow to compute and make no difference, so they are rounded up.
HSYNTH_VECTORIZED static double sumPowers(const double *Misses, size_t Count,
                                          int Power) {
  const Lanes Tiny = Lanes{} + 1e-30;
  Lanes Sum{};
  for (size_t I = 0; I < Count; I += LaneCount) {
    Lanes X = lanesAt(Misses + I) * lanesAt(Misses + I);
    for (int Reached = 2; Reached < Power; Reached *= 2) {
      X = Tiny > X ? Tiny : X;
      X *= X;
    }
    Sum += X;
  }
  return (Sum[0] + Sum[2]) + (Sum[1] + Sum[3]);
}

/// The weighted errors of stay \p S, padded with zeros to whole lanes. They are
/// valid until this thread asks again.
static std::span<const double> missesOf(const PreparedMaps &E, const Run &R,
                                        size_t S, const State &Weights) {
  thread_local Trajectory Path;
  thread_local std::vector<double> Misses;
  size_t Count = wholeLanes(R.samplesOf(S).size() * E.Data.Variables);
  Misses.resize(std::max(Misses.size(), Count));
  double *Next = Misses.data(), *End = Next + Count;
  E.followErrors(R, S, Path, [&](size_t, size_t V, double Error) {
    *Next++ = Error * Weights[V];
  });
  std::fill(Next, End, 0.0);
  return {End - Count, Count};
}

double costOfStay(const PreparedMaps &E, const Run &R, size_t S,
                  const Objective &Goal) {
  assert(Goal.Power > 1 && std::has_single_bit<unsigned>(Goal.Power));
  std::span<const double> Misses = missesOf(E, R, S, Goal.Weights);
  return sumPowers(Misses.data(), Misses.size(), Goal.Power);
}

/// Adds the error of one value, whose \p Row of a result has \p Count
/// derivatives. The rows of \p Sums are as wide: first the gradient, and then
/// the Hessian's lower triangle.
HSYNTH_VECTORIZED static void addValue(double *Sums, size_t Count,
                                       const double *Row, double Curvature,
                                       double Gradient) {
  const size_t Width = wholeLanes(1 + Count);
  for (size_t C = 0; C < Width; C += LaneCount)
    lanesAt(Sums + C) += Gradient * lanesAt(Row + C);
  for (size_t I = 1; I <= Count; ++I) {
    if (Row[I] == 0)
      continue;
    double Factor = Curvature * Row[I];
    for (size_t C = 0; C <= I; C += LaneCount)
      lanesAt(Sums + I * Width + C) += Factor * lanesAt(Row + C);
  }
}

Expansion expandStay(const PreparedMaps &E, const Run &R, size_t S,
                     const Objective &Goal) {
  const DataSet &Data = E.Data;
  const Stay &Here = R.Stays[S];
  const Propagator &Flow = E.Derivatives[Here.Location];
  const size_t N = Data.Variables, Width = Flow.width(),
               Count = Flow.countDerivatives();
  thread_local Trajectory Path;
  thread_local std::vector<double> Space;
  Space.assign((1 + Count) * Width, 0);
  double *Sums = Space.data();
  Passage Along(Data, Flow, Here, Path);
  Span Own = R.samplesOf(S);
  if (Goal.Power == 2) {
    for (size_t K = Own.Begin; K < Own.End; ++K) {
      const double *Row = Along.at(Data.Times[K]);
      for (size_t V = 0; V < N; ++V, Row += Width) {
        double Weight = Goal.Weights[V] * Goal.Weights[V];
        if (Data.isKnown(K, V))
          addValue(Sums, Count, Row, Weight, Weight * (Row[0] - Data.at(K)[V]));
      }
    }
  } else {
    // Only the largest errors count. A spread of the others gets a little
    // curvature, which keeps a step from making them large.
    size_t Stride = 1 + Own.size() / tuning::SpreadSamples;
    double Caution =
        (tuning::SpreadCaution / Goal.Power + Goal.Caution * Goal.Power) *
        Stride / (Own.size() + 1.0);
    double Least = rootOf(tuning::LeastValueCost, Goal.Power);
    // The values alone are quicker to follow, unless all samples are needed.
    const double *Misses =
        Stride > 1 ? missesOf(E, R, S, Goal.Weights).data() : nullptr;
    for (size_t K = Own.Begin, Spread = K; K < Own.End; ++K) {
      bool IsSpread = K == Spread || K + 1 == Own.End;
      Spread += IsSpread ? Stride : 0;
      const double *Block = IsSpread ? Along.at(Data.Times[K]) : nullptr;
      for (size_t V = 0; V < N; ++V) {
        double Weight = Goal.Weights[V];
        double Miss = IsSpread ? (Block[V * Width] - Data.at(K)[V]) * Weight
                               : Misses[(K - Own.Begin) * N + V];
        bool Counts = std::abs(Miss) >= Least;
        if ((!Counts && !IsSpread) || !Data.isKnown(K, V))
          continue;
        if (!Block)
          Block = Along.at(Data.Times[K]);
        // The miss to the power less two.
        double Bend = Counts, Square = Miss;
        for (int Reached = 2; Counts && Reached < Goal.Power; Reached *= 2)
          Bend *= Square *= Square;
        addValue(Sums, Count, Block + V * Width,
                 ((Goal.Power - 1) * Bend + IsSpread * Caution) * Weight *
                     Weight,
                 Bend * Miss * Weight);
      }
    }
  }
  Expansion Result{State((Count + 1) * Count), State(Data.Width),
                   State(Data.States * Count)};
  for (size_t I = 0; I < Count; ++I) {
    for (size_t J = 0; J <= I; ++J)
      Result.Gram[I * Count + J] = Sums[(1 + I) * Width + 1 + J];
    Result.Gram[Count * Count + I] = Sums[1 + I];
  }
  const double *Row = Along.at(R.endOf(Data, S));
  for (size_t V = 0; V < Data.Width; ++V, Row += Width) {
    Result.Exit[V] = Row[0];
    if (V < Data.States)
      std::copy_n(Row + 1, Count, &Result.ExitSlopes[V * Count]);
  }
  return Result;
}

} // namespace hsynth::identify
