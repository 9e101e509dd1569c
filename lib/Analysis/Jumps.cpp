#include "hsynth/Analysis/Jumps.h"

#include <cassert>
#include <cmath>
#include <optional>

namespace hsynth {

/// Walks away from the sample \p From until at least \p Length has passed, and
/// returns the slope of that stretch; nothing at the end of the trace.
static std::optional<double> slopeAway(const Signal &X, size_t &From,
                                       bool Forwards, double Length) {
  constexpr int MaxSteps = 16;
  size_t Start = From, Last = Forwards ? X.Times.size() - 1 : 0;
  double Elapsed = 0;
  for (int I = 0; I < MaxSteps && From != Last && Elapsed < Length; ++I) {
    From = Forwards ? From + 1 : From - 1;
    Elapsed = std::abs(X.Times[From] - X.Times[Start]);
  }
  if (Elapsed == 0)
    return std::nullopt;
  return (X[From] - X[Start]) / (X.Times[From] - X.Times[Start]);
}

bool jumpsAfter(const Signal &X, size_t K) {
  assert(K + 1 < X.Times.size());
  double Change = X[K + 1] - X[K], Step = X.Times[K + 1] - X.Times[K];
  if (std::abs(Change) <= X.leastJump())
    return false;
  if (Step == 0)
    return true;
  // A switch within the step gives a slope between those on its two sides.
  double Low = Infinity, High = -Infinity, Bend = 0;
  int Sides = 0;
  for (bool Forwards : {false, true}) {
    size_t From = K + Forwards;
    auto Near = slopeAway(X, From, Forwards, 0.5 * Step);
    auto Far = slopeAway(X, From, Forwards, 0.5 * Step);
    if (!Near)
      continue;
    ++Sides;
    Low = std::min(Low, *Near * Step);
    High = std::max(High, *Near * Step);
    // A far stretch that is steeper holds a switch or a jump of its own.
    if (Far)
      Bend = std::max(Bend, std::min(std::abs(*Near - *Far), std::abs(*Near)));
  }
  if (Sides == 0)
    return false;
  // With one side alone, a switch to any usual slope is as likely as a jump.
  if (Sides == 1) {
    High = std::max(4 * std::abs(High), 2 * X.Steep * Step);
    Low = -High;
  }
  double Excess = std::max(Change - High, Low - Change);
  return Excess > X.leastJump() && Excess > 3 * (Bend * Step - 4 * X.Noise);
}

} // namespace hsynth
