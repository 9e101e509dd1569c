#include "hsynth/Identify/Constant/Blemishes.h"

#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <cmath>

namespace hsynth::refine {
namespace {

/// The least change of variable \p V if it looks like a sensor's step, or 0.
double sensorStep(std::span<const Trace> Traces, size_t V, double Range) {
  double Step = Infinity;
  size_t Changes = 0;
  for (const Trace &T : Traces)
    for (size_t I = 1; I < T.size(); ++I)
      if (double Rise = T.Values[V][I] - T.Values[V][I - 1]; Rise != 0) {
        Step = std::min(Step, std::abs(Rise));
        ++Changes;
      }
  // Flicker is soon undone, but so is a pulse between two levels.
  size_t Soon = Range > 1.5 * Step ? 3 : 1;
  size_t Stairs = 0, Flickers = 0;
  for (const Trace &T : Traces) {
    const std::vector<double> &X = T.Values[V];
    for (size_t I = 2; I + Soon < T.size(); ++I)
      if (X[I - 2] == X[I - 1] && X[I - 1] != X[I] &&
          std::abs(X[I] - X[I - 1]) < 1.5 * Step) {
        Stairs += X[I + 1] == X[I];
        Flickers += std::count(&X[I], &X[I + Soon] + 1, X[I - 1]) > 0;
      }
  }
  // Stairs with fewer levels are the signal.
  constexpr double FewestLevels = 8;
  double Many = std::max(FewestLevels, 0.1 * Changes);
  bool Fine = Range > (FewestLevels - 0.5) * Step;
  return Flickers + (Fine ? Stairs : 0) >= Many ? Step : 0;
}

double largestJump(std::span<const Trace> Traces, size_t V) {
  double Most = 0;
  for (const Trace &T : Traces)
    for (size_t I = 1; I < T.size(); ++I)
      if (T.Times[I] == T.Times[I - 1])
        Most = std::max(Most, std::abs(T.Values[V][I] - T.Values[V][I - 1]));
  return Most;
}

} // namespace

Blemishes findBlemishes(std::span<const Trace> Traces) {
  State Ranges = variableScales(Traces, true);
  Blemishes B{estimateNoise(Traces), State(Ranges.size()),
              State(Ranges.size())};
  parallelFor(Ranges.size(), [&](size_t V) {
    B.Rounding[V] = sensorStep(Traces, V, Ranges[V]) / 2;
    B.Noise[V] = std::max(B.Noise[V], B.Rounding[V] / std::sqrt(3));
    B.Jumps[V] = largestJump(Traces, V) / 2;
  });
  return B;
}

} // namespace hsynth::refine
