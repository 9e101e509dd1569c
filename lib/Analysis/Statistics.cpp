#include "hsynth/Analysis/Statistics.h"

#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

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

static constexpr size_t Window = NoiseWindow;

/// The weights of probeNoise(). False if two times are equal.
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

static double differenceOf(const std::array<double, Window> &Weights,
                           const double *Values) {
  double Sum = 0;
  for (size_t I = 1; I < Window; ++I)
    Sum += Weights[I] * (Values[I] - Values[0]);
  return Sum;
}

std::optional<double> probeNoise(const double *Times, const double *Values) {
  std::array<double, Window> Weights;
  if (!differenceWeights(Times, Weights))
    return std::nullopt;
  return differenceOf(Weights, Values);
}

double deviationOfProbes(std::span<double> Sizes) {
  // Three tenths of a normal distribution lie within 0.3853 deviations.
  constexpr double Share = 0.3, Quantile = 0.3853;
  auto At = Sizes.begin() + std::lround(Share * Sizes.size());
  std::ranges::nth_element(Sizes, At);
  return *At / Quantile;
}

State estimateNoise(std::span<const Trace> Traces, size_t Probes) {
  constexpr size_t Fewest = 16;
  size_t Variables = Traces.front().Values.size();
  size_t Stride = 1 + countSamples(Traces) / Probes, Next = 0;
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
      for (size_t V = 0; V < Variables; ++V)
        Sizes[V].push_back(std::abs(differenceOf(Weights, &T.Values[V][Next])));
    }
    Next -= Windows;
  }
  State Noise(Variables);
  parallelFor(Sizes.front().size() >= Fewest ? Variables : 0,
              [&](size_t V) { Noise[V] = deviationOfProbes(Sizes[V]); });
  return Noise;
}

/// Whether variable \p V often keeps its value, judging by a few samples.
static bool restsOften(std::span<const Trace> Traces, size_t V) {
  constexpr size_t Most = 2000, OneIn = 100;
  size_t Stride = (1 + countSamples(Traces) / Most) | 1, Rests = 0, Count = 0;
  size_t I = 0;
  for (const Trace &T : Traces) {
    for (; I + 1 < T.size(); I += Stride, ++Count)
      Rests += T.Values[V][I] == T.Values[V][I + 1];
    I -= T.size() - 1;
  }
  return Rests * OneIn > Count;
}

/// The least change of variable \p V if it looks like a sensor's step, or 0.
static double sensorStep(std::span<const Trace> Traces, size_t V) {
  double Step = Infinity, Low = Infinity, High = -Infinity;
  size_t Changes = 0;
  if (!restsOften(Traces, V))
    return 0;
  for (const Trace &T : Traces) {
    const std::vector<double> &X = T.Values[V];
    for (size_t I = 1; I < T.size(); ++I) {
      if (X[I] == X[I - 1])
        continue;
      Step = std::min(Step, std::abs(X[I] - X[I - 1]));
      Low = std::min({Low, X[I], X[I - 1]});
      High = std::max({High, X[I], X[I - 1]});
      ++Changes;
    }
  }
  double Levels = std::round((High - Low) / Step) + 1;
  // Flicker is soon undone, but so is a pulse between two levels.
  size_t Soon = Levels > 2 ? 3 : 1;
  size_t Stairs = 0, EvenStairs = 0, Flickers = 0;
  for (const Trace &T : Traces) {
    const std::vector<double> &X = T.Values[V];
    // Where the last two steps were, if they went the way of this one.
    size_t Last = 0, BeforeLast = 0;
    for (size_t I = 2; I + Soon < T.size(); ++I) {
      if (X[I - 2] != X[I - 1] || X[I - 1] == X[I])
        continue;
      double Rise = X[I] - X[I - 1];
      bool IsStep = std::abs(Rise) < 1.5 * Step;
      if (!IsStep || (Last && (Rise > 0) != (X[Last] > X[Last - 1])))
        Last = BeforeLast = 0;
      if (!IsStep)
        continue;
      Stairs += X[I + 1] == X[I];
      Flickers += std::count(&X[I], &X[I + Soon] + 1, X[I - 1]) > 0;
      size_t Tread = I - Last, Before = Last - BeforeLast;
      EvenStairs += BeforeLast && Tread <= 2 * Before && Before <= 2 * Tread;
      BeforeLast = std::exchange(Last, I);
    }
  }
  // Stairs with few levels are the signal itself, as a gear is, unless most of
  // them are as even as a slow ramp makes them.
  constexpr double Few = 8, LeastShare = 0.1;
  bool IsCoarse = Flickers + (Levels > Few ? Stairs : 0) >=
                      std::max(Few, LeastShare * Changes) ||
                  (EvenStairs > 0 && 3 * EvenStairs >= Changes);
  return IsCoarse ? Step : 0;
}

NoiseProfile profileNoise(std::span<const Trace> Traces, size_t Probes) {
  NoiseProfile Profile{estimateNoise(Traces, Probes)};
  Profile.Rounding.resize(Profile.Deviations.size());
  parallelFor(Profile.Rounding.size(), [&](size_t V) {
    Profile.Rounding[V] = sensorStep(Traces, V) / 2;
    Profile.Deviations[V] =
        std::max(Profile.Deviations[V], Profile.Rounding[V] / std::sqrt(3));
  });
  return Profile;
}

} // namespace hsynth
