// A least-squares estimate with its covariance.

#ifndef HSYNTH_LIB_ANALYSIS_MEMBERSHIP_KALMANFILTER_H
#define HSYNTH_LIB_ANALYSIS_MEMBERSHIP_KALMANFILTER_H

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace hsynth::search {

class KalmanFilter {
public:
  using Term = std::pair<size_t, double>; ///< An unknown and its weight.
  using Sum = std::span<const Term>;

  KalmanFilter() = default;
  explicit KalmanFilter(size_t Size) : Size(Size), Data(Size * (Size + 2), 0) {}

  double *mean() { return Data.data(); }
  const double *mean() const { return Data.data(); }
  double &covariance(size_t I, size_t J) { return Data[(I + 2) * Size + J]; }
  double covariance(size_t I, size_t J) const {
    return Data[(I + 2) * Size + J];
  }
  double variance(size_t I) const { return std::max(covariance(I, I), 0.0); }

  double mean(Sum Of) const {
    double Value = 0;
    for (auto [I, Weight] : Of)
      Value += Weight * Data[I];
    return Value;
  }
  double variance(Sum Of) const {
    double Value = 0;
    for (auto [I, Left] : Of)
      for (auto [J, Right] : Of)
        Value += Left * Right * covariance(I, J);
    return std::max(Value, 0.0);
  }

  /// Learns that unknown \p I is \p Value, give or take the variance \p Noise.
  /// Returns the rise in the sum of squares.
  double observe(size_t I, double Value, double Noise) {
    return pull(alone(I), Value, Noise, /*Learn=*/true);
  }

  /// What it would cost to have \p Of in [Low, High].
  double distance(Sum Of, double Low, double High, double Noise) const {
    double Value = mean(Of), Miss = std::clamp(Value, Low, High) - Value;
    return Miss == 0 ? 0 : Miss * Miss / (variance(Of) + Noise);
  }
  double distance(size_t I, double Low, double High, double Noise) const {
    return distance(alone(I), Low, High, Noise);
  }

  /// Moves \p Of into [Low, High] and returns the cost. A bound that was
  /// clearly missed, or a narrow interval, also takes away its freedom.
  double confine(Sum Of, double Low, double High, double Noise) {
    double Width = High - Low, Cost = distance(Of, Low, High, Noise);
    if (Cost > 0)
      pull(Of, std::clamp(mean(Of), Low, High), Noise, /*Learn=*/Cost > 1.5);
    if (Width * Width < variance(Of))
      pull(Of, mean(Of), Width * Width / 4 + Noise, /*Learn=*/true);
    return Cost;
  }
  double confine(size_t I, double Low, double High, double Noise) {
    return confine(alone(I), Low, High, Noise);
  }

  /// Adds \p Factor times the error of unknown \p From to that of \p To.
  void mix(size_t To, size_t From, double Factor) {
    for (size_t J = 0; J < Size; ++J)
      covariance(To, J) += Factor * covariance(From, J);
    for (size_t J = 0; J < Size; ++J)
      covariance(J, To) += Factor * covariance(J, From);
  }

  /// Makes unknown \p I independent of the others.
  void restart(size_t I, double Value, double Variance) {
    for (size_t J = 0; J < Size; ++J)
      covariance(I, J) = covariance(J, I) = 0;
    Data[I] = Value;
    covariance(I, I) = Variance;
  }

  /// Multiplies the errors of the first \p Count unknowns by a matrix.
  template <typename Function>
  void transform(size_t Count, const Function &Entry) {
    double *Old = &Data[Size];
    for (bool Rows : {true, false})
      for (size_t K = 0; K < Size; ++K) {
        auto Cell = [&](size_t I) -> double & {
          return Rows ? covariance(I, K) : covariance(K, I);
        };
        for (size_t I = 0; I < Count; ++I)
          Old[I] = Cell(I);
        for (size_t I = 0; I < Count; ++I) {
          double Sum = 0;
          for (size_t J = 0; J < Count; ++J)
            Sum += Entry(I, J) * Old[J];
          Cell(I) = Sum;
        }
      }
  }

private:
  static std::array<Term, 1> alone(size_t I) { return {Term(I, 1)}; }

  double pull(Sum Of, double Value, double Noise, bool Learn) {
    double Miss = Value - mean(Of), Weight = 1 / (variance(Of) + Noise);
    double *Column = &Data[Size];
    std::fill_n(Column, Size, 0.0);
    for (auto [I, Factor] : Of)
      for (size_t J = 0; J < Size; ++J)
        Column[J] += Factor * covariance(I, J);
    for (size_t J = 0; J < Size; ++J) {
      double Gain = Column[J] * Weight;
      Data[J] += Gain * Miss;
      for (size_t K = 0; Learn && K <= J; ++K)
        covariance(K, J) = covariance(J, K) -= Gain * Column[K];
    }
    return Miss * Miss * Weight;
  }

  size_t Size = 0;
  std::vector<double> Data; ///< The mean, a spare row, and the covariance.
};

} // namespace hsynth::search

#endif // HSYNTH_LIB_ANALYSIS_MEMBERSHIP_KALMANFILTER_H
