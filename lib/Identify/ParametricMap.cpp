#include "hsynth/Identify/ParametricMap.h"

#include <algorithm>
#include <cmath>

namespace hsynth::identify {

ParametricMap ParametricMap::neutral(const DataSet &Data, bool IsReset) {
  size_t N = Data.Variables;
  ParametricMap Result{
      {Matrix(N, State(N)), State(N)}, std::vector<bool>(N * (N + 1)), IsReset};
  for (size_t I = 0; I < N && IsReset; ++I)
    Result.Map.A[I][I] = 1;
  return Result;
}

State ParametricMap::apply(const State &X) const {
  State Result(size());
  for (size_t I = 0; I < size(); ++I)
    Result[I] = apply(I, X.data());
  return Result;
}

double ParametricMap::norm() const {
  double Largest = 0;
  for (const State &Row : Map.A) {
    double Sum = 0;
    for (double Entry : Row)
      Sum += std::abs(Entry);
    Largest = std::max(Largest, Sum);
  }
  return Largest;
}

std::vector<Direction> ParametricMap::directions(const DataSet &Data) const {
  std::vector<Direction> Result;
  size_t N = size();
  for (size_t I = 0; I < N; ++I) {
    for (size_t J = 0; J < N; ++J)
      if (isFree(I, J))
        Result.push_back({I, J, isFree(I, N) ? 0 : Data.Centres[J]});
    if (isFree(I, N))
      Result.push_back({I, N, 1});
  }
  return Result;
}

void ParametricMap::move(const DataSet &Data, const double *Amounts) {
  for (const Direction &D : directions(Data)) {
    if (D.Column < size())
      Map.A[D.Row][D.Column] += *Amounts;
    Map.B[D.Row] += D.Shift * *Amounts++;
  }
}

double ParametricMap::userOffset(const DataSet &Data, size_t Row) const {
  double Sum = Map.B[Row];
  for (size_t J = 0; J < size(); ++J)
    Sum -= (Map.A[Row][J] - (IsReset && J == Row)) * Data.Centres[J];
  return Sum;
}

MapShape ParametricMap::shape(const DataSet &Data) const {
  MapShape Result{Map.A, {}};
  for (size_t I = 0; I < size(); ++I) {
    for (size_t J = 0; J < size(); ++J) {
      double &Entry = Result.A[I][J];
      Entry *= Data.Ranges[I] / Data.Ranges[J];
      Entry /= IsReset ? 1 : Data.TimeUnit;
    }
    Result.Offset.push_back(isFree(I, size()));
  }
  if (!IsReset && norm() == 0)
    Result.A.clear();
  return Result;
}

} // namespace hsynth::identify
