#include "hsynth/Analysis/Statistics.h"

#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace hsynth {

Box dataHull(std::span<const Trace> Traces) {
  size_t Variables = Traces.front().Values.size();
  Box Hull = Box::nothing(Variables);
  parallelFor(Variables, [&](size_t V) {
    double Low = Hull.Lower[V], High = Hull.Upper[V];
    for (const Trace &T : Traces)
      for (double Value : T.Values[V]) {
        Low = std::min(Low, Value);
        High = std::max(High, Value);
      }
    Hull.include(V, Low, High);
  });
  return Hull;
}

State variableScales(std::span<const Trace> Traces, bool ByRange) {
  State Scales(Traces.front().Values.size(), 1);
  if (!ByRange)
    return Scales;
  Box Hull = dataHull(Traces);
  for (size_t V = 0; V < Scales.size(); ++V)
    if (Hull.Upper[V] > Hull.Lower[V])
      Scales[V] = Hull.Upper[V] - Hull.Lower[V];
  return Scales;
}

static constexpr size_t Window = 4;

/// The weights of the divided difference over the times from \p Times on,
/// scaled so that it keeps the deviation of white noise. False if two are
/// equal.
static bool differenceWeights(const double *Times,
                              std::array<double, Window> &Weights) {
  double Span = Times[Window - 1] - Times[0], Norm = 0;
  for (size_t I = 0; I < Window; ++I) {
    double Product = 1;
    for (size_t J = 0; J < Window; ++J)
      Product *= I == J ? 1 : (Times[I] - Times[J]) / Span;
    Weights[I] = 1 / Product;
    Norm += Weights[I] * Weights[I];
  }
  for (double &Weight : Weights)
    Weight /= std::sqrt(Norm);
  return std::isfinite(Norm);
}

State estimateNoise(std::span<const Trace> Traces) {
  constexpr size_t Fewest = 16, Most = 20000;
  // Three tenths of a normal distribution lie within 0.3853 deviations.
  constexpr double Share = 0.3, Quantile = 0.3853;
  size_t Variables = Traces.front().Values.size();
  size_t Stride = 1 + countSamples(Traces) / Most, Next = 0;
  std::vector<std::vector<double>> Sizes(Variables);
  for (std::vector<double> &Own : Sizes)
    Own.reserve(countSamples(Traces) / Stride + 1);
  for (const Trace &T : Traces) {
    if (T.size() < Window)
      continue;
    size_t Windows = T.size() - Window + 1;
    for (; Next < Windows; Next += Stride) {
      std::array<double, Window> Weights;
      if (!differenceWeights(&T.Times[Next], Weights))
        continue;
      for (size_t V = 0; V < Variables; ++V) {
        double Sum = 0;
        for (size_t I = 1; I < Window; ++I)
          Sum += Weights[I] * (T.Values[V][Next + I] - T.Values[V][Next]);
        Sizes[V].push_back(std::abs(Sum));
      }
    }
    Next -= Windows;
  }
  State Noise(Variables);
  parallelFor(Sizes.front().size() >= Fewest ? Variables : 0, [&](size_t V) {
    auto At = Sizes[V].begin() + std::lround(Share * Sizes[V].size());
    std::nth_element(Sizes[V].begin(), At, Sizes[V].end());
    Noise[V] = *At / Quantile;
  });
  return Noise;
}

} // namespace hsynth
