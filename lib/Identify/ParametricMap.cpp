#include "hsynth/Identify/ParametricMap.h"

#include <algorithm>
#include <cmath>

namespace hsynth::identify {

ParametricMap ParametricMap::neutral(const DataSet &Data, MapKind Kind) {
  ParametricMap Result{.Kind = Kind};
  size_t Rows = Result.isFlow() || Result.isReset() ? Data.States : 1;
  Result.Map = {Matrix(Rows, State(Data.Width)), State(Rows)};
  if (Result.isFlow() && !Data.Monomials.empty()) {
    Result.Shifts = Data.monomialShifts();
    for (const std::vector<uint32_t> &Powers : Data.Monomials)
      Result.Map.Terms.push_back({Powers, State(Rows)});
  }
  Result.Free.resize(Rows * Result.columns());
  for (size_t I = 0; I < Rows; ++I)
    for (size_t J = 0; J < Data.States; ++J)
      Result.Map.A[I][J] = Result.plainEntry(Data, I, J);
  return Result;
}

ParametricMap ParametricMap::constant(const DataSet &Data,
                                      const double *Slopes) {
  ParametricMap Flow = neutral(Data, MapKind::Flow);
  for (size_t V = 0; V < Data.Variables; ++V) {
    Flow.Map.B[V] = Slopes[V];
    Flow.setFree(V, Data.Width);
  }
  return Flow;
}

double ParametricMap::plainEntry(const DataSet &Data, size_t Row,
                                 size_t Column) const {
  if (isReset())
    return Row == Column ? 1 : 0;
  if (isFlow() && Data.derivativeOf(Row) == Column)
    return Data.Hidden[Column - Data.Variables].Rate;
  return 0;
}

double ParametricMap::feature(size_t Column, const double *X) const {
  if (Column <= width())
    return Column < width() ? X[Column] : 1;
  const std::vector<uint32_t> &Powers = Map.Terms[Column - width() - 1].Powers;
  double Product = 1;
  for (size_t J = 0; J < Powers.size(); ++J)
    for (uint32_t P = 0; P < Powers[J]; ++P)
      Product *= X[J] + Shifts[J];
  return Product;
}

double ParametricMap::applyTerms(size_t Row, const double *X) const {
  double Sum = 0;
  for (size_t T = 0; T < Map.Terms.size(); ++T)
    if (double Coefficient = Map.Terms[T].Coefficients[Row]; Coefficient != 0)
      Sum += Coefficient * feature(width() + 1 + T, X);
  return Sum;
}

double ParametricMap::slope(size_t Row, size_t Column, const double *X) const {
  double Sum = Map.A[Row][Column];
  for (const PolynomialTerm &T : Map.Terms) {
    double Product = T.Coefficients[Row] * T.Powers[Column];
    for (size_t J = 0; J < T.Powers.size() && Product != 0; ++J)
      for (uint32_t P = J == Column; P < T.Powers[J]; ++P)
        Product *= X[J] + Shifts[J];
    Sum += Product;
  }
  return Sum;
}

State ParametricMap::apply(const State &X) const {
  State Result(size());
  for (size_t I = 0; I < size(); ++I)
    Result[I] = apply(I, X.data());
  return Result;
}

double ParametricMap::norm() const {
  State Centre(Map.Terms.empty() ? 0 : width());
  double Largest = 0;
  for (size_t I = 0; I < size(); ++I) {
    double Sum = 0;
    for (size_t J = 0; J < size(); ++J)
      Sum += std::abs(slope(I, J, Centre.data()));
    Largest = std::max(Largest, Sum);
  }
  return Largest;
}

std::vector<Direction> ParametricMap::directions(const DataSet &Data) const {
  std::vector<Direction> Result;
  size_t Offset = width();
  for (size_t I = 0; I < size(); ++I) {
    for (size_t J = 0; J < columns(); ++J)
      if (J != Offset && isFree(I, J))
        Result.push_back(
            {I, J, J > Offset || isFree(I, Offset) ? 0 : Data.Centres[J]});
    if (isFree(I, Offset))
      Result.push_back({I, Offset, 1});
  }
  return Result;
}

void ParametricMap::move(const DataSet &Data, const double *Amounts) {
  for (const Direction &D : directions(Data)) {
    if (D.Column != width())
      entry(D.Row, D.Column) += *Amounts;
    Map.B[D.Row] += D.Shift * *Amounts++;
  }
}

double ParametricMap::userOffset(const DataSet &Data, size_t Row) const {
  double Sum = Map.B[Row];
  for (size_t J = 0; J < width(); ++J)
    Sum -= (Map.A[Row][J] - (isReset() && J == Row)) * Data.Centres[J];
  return Sum;
}

MapShape ParametricMap::shape(const DataSet &Data) const {
  MapShape Result{Map.A, {}};
  for (size_t I = 0; I < size(); ++I) {
    for (size_t J = 0; J < size(); ++J) {
      double &Entry = Result.A[I][J];
      Entry *= Data.Ranges[I] / Data.Ranges[J];
      Entry /= isReset() ? 1 : Data.TimeUnit;
    }
    Result.Offset.push_back(isFree(I, width()));
  }
  if (isFlow() && norm() == 0)
    Result.A.clear();
  return Result;
}

} // namespace hsynth::identify
