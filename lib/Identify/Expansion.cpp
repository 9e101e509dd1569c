// The errors of one stay and their derivatives.

#include "hsynth/Identify/RiccatiSweep.h"

#include <cmath>

namespace hsynth::identify {

static double raiseTo(double X, int Power) {
  // Tiny powers are slow to compute and make no difference.
  for (; Power > 1; Power /= 2)
    X = Power > 2 && std::abs(X) < 1e-30 ? 0 : X * X;
  return X;
}

double costOfStay(const PreparedMaps &E, const Run &R, size_t S,
                  const Objective &Goal) {
  thread_local Trajectory Path;
  double Cost = 0;
  E.follow(R, S, Path, [&](size_t K, const double *X) {
    const double *Sample = E.Data.at(K);
    for (size_t V = 0; V < E.Data.Variables; ++V)
      if (E.Data.isKnown(K, V))
        Cost += raiseTo((X[V] - Sample[V]) * Goal.Weights[V], Goal.Power);
  });
  return Cost;
}

/// Adds the error of one value, whose derivatives are \p Slopes.
static void addValue(std::vector<double> &Gram, size_t Width,
                     const double *Slopes, double Curvature, double Gradient) {
  double *Last = &Gram[Width * Width];
  for (size_t I = 0; I < Width; ++I) {
    if (Slopes[I] == 0)
      continue;
    double Factor = Curvature * Slopes[I], *Row = &Gram[I * Width];
    for (size_t J = 0; J <= I; ++J)
      Row[J] += Factor * Slopes[J];
    Last[I] += Gradient * Slopes[I];
  }
}

Expansion expandStay(const PreparedMaps &E, const Run &R, size_t S,
                     const Objective &Goal) {
  const DataSet &Data = E.Data;
  const Stay &Here = R.Stays[S];
  const Propagator &Flow = E.Derivatives[Here.Location];
  size_t N = Data.Variables, Width = Flow.width() - 1;
  Expansion Result{std::vector<double>((Width + 1) * Width)};
  thread_local Trajectory Path, Values;
  Passage Along(Data, Flow, Here, Path);
  Span Own = R.samplesOf(S);
  if (Goal.Power == 2) {
    for (size_t K = Own.Begin; K < Own.End; ++K) {
      const double *Row = Along.at(Data.Times[K]);
      for (size_t V = 0; V < N; ++V, Row += Width + 1) {
        if (!Data.isKnown(K, V))
          continue;
        double Weight = Goal.Weights[V] * Goal.Weights[V];
        addValue(Result.Gram, Width, Row + 1, Weight,
                 Weight * (Row[0] - Data.at(K)[V]));
      }
    }
  } else {
    // Only the largest errors count. A spread of the others gets a little
    // curvature, which keeps a step from making them large.
    size_t Stride = 1 + Own.size() / 16;
    double Caution = 0.1 * Stride / (Own.size() + 1.0) / Goal.Power;
    E.follow(R, S, Values, [&](size_t K, const double *X) {
      bool IsSpread = (K - Own.Begin) % Stride == 0 || K + 1 == Own.End;
      const double *Block = nullptr;
      for (size_t V = 0; V < N; ++V) {
        double Weight = Goal.Weights[V];
        double Miss = (X[V] - Data.at(K)[V]) * Weight;
        double Cost = raiseTo(Miss, Goal.Power);
        if ((Cost < 1e-5 && !IsSpread) || !Data.isKnown(K, V))
          continue;
        if (!Block)
          Block = Along.at(Data.Times[K]);
        double Slope = Cost > 0 ? Cost / Miss : 0;
        double Bend = Cost > 0 ? (Goal.Power - 1) * Slope / Miss : 0;
        addValue(Result.Gram, Width, Block + V * (Width + 1) + 1,
                 (Bend + IsSpread * Caution) * Weight * Weight, Slope * Weight);
      }
    });
  }
  const double *Row = Along.at(R.endOf(Data, S));
  for (size_t V = 0; V < Data.Width; ++V, Row += Width + 1) {
    Result.Exit.push_back(Row[0]);
    if (V < Data.States)
      Result.ExitSlopes.insert(Result.ExitSlopes.end(), Row + 1,
                               Row + 1 + Width);
  }
  return Result;
}

} // namespace hsynth::identify
