// A least-squares estimate with its covariance, as in a Kalman filter.

#ifndef HSYNTH_LIB_ANALYSIS_MEMBERSHIP_BELIEF_H
#define HSYNTH_LIB_ANALYSIS_MEMBERSHIP_BELIEF_H

#include <algorithm>
#include <cstddef>
#include <vector>

namespace hsynth::search {

class Belief {
public:
  Belief() = default;
  explicit Belief(size_t Size) : Size(Size), Data(Size * (Size + 2), 0) {}

  double *mean() { return Data.data(); }
  const double *mean() const { return Data.data(); }
  double &covariance(size_t I, size_t J) { return Data[(I + 2) * Size + J]; }
  double covariance(size_t I, size_t J) const {
    return Data[(I + 2) * Size + J];
  }
  double variance(size_t I) const { return std::max(covariance(I, I), 0.0); }

  /// Learns that unknown \p I is \p Value, give or take the variance \p Noise.
  /// Returns the rise in the sum of squares.
  double observe(size_t I, double Value, double Noise) {
    return pull(I, Value, Noise, /*Learn=*/true);
  }

  /// What it would cost to have unknown \p I in [Low, High].
  double distance(size_t I, double Low, double High, double Noise) const {
    double Miss = std::clamp(Data[I], Low, High) - Data[I];
    return Miss * Miss / (variance(I) + Noise);
  }

  /// Moves unknown \p I into [Low, High] and returns the cost. A bound that was
  /// clearly missed, or a narrow interval, also takes away its freedom.
  double confine(size_t I, double Low, double High, double Noise) {
    double Width = High - Low, Cost = distance(I, Low, High, Noise);
    if (Cost > 0)
      pull(I, std::clamp(Data[I], Low, High), Noise, /*Learn=*/Cost > 1.5);
    if (Width * Width < variance(I))
      observe(I, Data[I], Width * Width / 4 + Noise);
    return Cost;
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
  double pull(size_t I, double Value, double Noise, bool Learn) {
    double Miss = Value - Data[I], Weight = 1 / (variance(I) + Noise);
    double *Column = &Data[Size];
    std::copy_n(&covariance(I, 0), Size, Column);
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

#endif // HSYNTH_LIB_ANALYSIS_MEMBERSHIP_BELIEF_H
