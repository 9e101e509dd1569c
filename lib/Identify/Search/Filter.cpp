#include "Filter.h"

#include "hsynth/Identify/Tuning.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace hsynth::identify {

/// Replaces \p X, the corners of a polyline or the levels of a staircase over
/// \p Times, with its moving average or the derivative of that.
static void average(std::span<const double> Times, std::span<double> X,
                    double HalfWidth, bool IsHeld, bool Differentiate) {
  size_t Count = Times.size();
  if (Times.back() == Times.front()) {
    std::ranges::fill(X, Differentiate ? 0 : X[0]);
    return;
  }
  State Integrals(Count), Result;
  for (size_t K = 1; K < Count; ++K)
    Integrals[K] =
        Integrals[K - 1] +
        (Times[K] - Times[K - 1]) * (IsHeld ? X[K - 1] : (X[K - 1] + X[K]) / 2);
  auto EndAt = [&](double Time, size_t &K) {
    while (K + 2 < Count && Times[K + 1] <= Time)
      ++K;
    double Elapsed = Time - Times[K], Step = Times[K + 1] - Times[K];
    double Value =
        IsHeld || Step == 0 ? X[K] : std::lerp(X[K], X[K + 1], Elapsed / Step);
    return Differentiate ? Value : Integrals[K] + Elapsed * (X[K] + Value) / 2;
  };
  for (size_t K = 0, Left = 0, Right = 0; K < Count; ++K) {
    double From = std::max(Times[K] - HalfWidth, Times.front());
    double To = std::min(Times[K] + HalfWidth, Times.back());
    Result.push_back((EndAt(To, Right) - EndAt(From, Left)) / (To - From));
  }
  std::ranges::copy(Result, X.begin());
}

/// The stretches between jumps and ends.
static std::vector<Span> stretchesOf(const DataSet &Data) {
  std::vector<Span> Stretches;
  for (size_t K = 0, Begin = 0; K < Data.size(); ++K)
    if (Data.Gaps[K] != Gap::Flow)
      Stretches.push_back({std::exchange(Begin, K + 1), K + 1});
  return Stretches;
}

State Filter::apply(const DataSet &Data, size_t Column, size_t Order) const {
  State Signal(Data.size());
  for (size_t K = 0; K < Data.size(); ++K)
    Signal[K] = Data.at(K)[Column];
  bool IsHeld = Column >= Data.States &&
                Data.Holds[Column - Data.States] == InputHold::Step;
  // Derivatives come first: near an end, they stay right for a straight line.
  for (Span S : stretchesOf(Data))
    for (size_t Pass = 0; Pass < Passes; ++Pass)
      average({&Data.Times[S.Begin], S.size()}, {&Signal[S.Begin], S.size()},
              HalfWidth, IsHeld && Pass == 0, Pass < Order);
  return Signal;
}

double Filter::gain(size_t Order) const {
  State Times(4 * static_cast<size_t>(reach() + 1) + 1), Impulse(Times.size());
  std::iota(Times.begin(), Times.end(), 0.0);
  Impulse[Times.size() / 2] = 1;
  for (size_t Pass = 0; Pass < Passes; ++Pass)
    average(Times, Impulse, HalfWidth, /*IsHeld=*/false, Pass < Order);
  return std::sqrt(
      std::inner_product(Impulse.begin(), Impulse.end(), Impulse.begin(), 0.0));
}

std::vector<bool> Filter::blindSamples(const DataSet &Data) const {
  std::vector<bool> IsBlind = Data.IsBlind;
  IsBlind.resize(Data.size());
  for (Span S : stretchesOf(Data))
    for (size_t K = S.Begin; K < S.End; ++K)
      if (std::min(Data.Times[K] - Data.Times[S.Begin],
                   Data.Times[S.End - 1] - Data.Times[K]) < reach() - 0.5)
        IsBlind[K] = true;
  return IsBlind;
}

double Filter::amplitudeOf(const DataSet &Data, const State &Signal) const {
  std::vector<bool> IsBlind = blindSamples(Data);
  State Sizes;
  for (size_t K = 0; K < Data.size(); ++K)
    if (!IsBlind[K])
      Sizes.push_back(std::abs(Signal[K]));
  return quantileOf(std::move(Sizes), tuning::AmplitudeShare);
}

Filter chooseFilter(const DataSet &Data, std::span<const size_t> Orders) {
  double Longest = 0;
  for (Span T : Data.Traces)
    Longest = std::max(Longest, Data.Times[T.End - 1]);
  size_t Highest = std::ranges::max(Orders);
  Filter F{1, Highest};
  auto IsQuiet = [&](size_t V) {
    return Orders[V] == 0 ||
           Data.Noise[V] * F.gain(Orders[V]) <=
               tuning::NoiseShare *
                   F.amplitudeOf(Data, F.apply(Data, V, Orders[V]));
  };
  for (size_t V = 0; V < Data.Variables; ++V) {
    while (!IsQuiet(V) && F.reach() < tuning::LongestReach * Longest) {
      if (F.Passes > Highest)
        F.HalfWidth = std::ceil(tuning::FilterGrowth * F.HalfWidth);
      F.Passes = Highest + 1;
    }
  }
  return F;
}

} // namespace hsynth::identify
