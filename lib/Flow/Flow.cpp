#include "hsynth/Flow/Flow.h"

#include "hsynth/Flow/Propagator.h"

#include <cassert>
#include <cmath>

namespace hsynth {

static double monomialAt(const PolynomialTerm &Term, const double *Point) {
  double Product = 1;
  for (size_t J = 0; J < Term.Powers.size(); ++J)
    for (uint32_t K = 0; K < Term.Powers[J]; ++K)
      Product *= Point[J];
  return Product;
}

/// Adds \p Filter of each product in As + Bu to \p Out.
template <typename Function>
static void addLinearPart(const AffineMap &Map, const double *Point,
                          double *Out, const Function &Filter) {
  size_t States = Map.B.size();
  for (size_t I = 0; I < Map.A.size(); ++I) {
    double Sum = Out[I];
    for (size_t J = 0; J < States; ++J)
      Sum += Filter(Map.A[I][J] * Point[J]);
    Out[I] = Sum;
  }
  for (size_t I = 0; I < Map.Gains.size(); ++I)
    for (size_t J = 0; J < Map.Gains[I].size(); ++J)
      Out[I] += Filter(Map.Gains[I][J] * Point[States + J]);
}

template <typename Function>
static void sumMap(const AffineMap &Map, const double *Point, double *Out,
                   const Function &Filter) {
  std::ranges::transform(Map.B, Out, Filter);
  addLinearPart(Map, Point, Out, Filter);
  for (const PolynomialTerm &Term : Map.Terms) {
    double Product = monomialAt(Term, Point);
    for (size_t I = 0; I < Map.B.size(); ++I)
      Out[I] += Filter(Term.Coefficients[I] * Product);
  }
}

void evaluateMap(const AffineMap &Map, const double *Point, double *Out) {
  sumMap(Map, Point, Out, [](double Value) { return Value; });
}

void measureMap(const AffineMap &Map, const double *Point, double *Out) {
  sumMap(Map, Point, Out, [](double Value) { return std::abs(Value); });
}

State applyMap(const AffineMap &Map, std::span<const double> Point) {
  assert(Point.size() >=
         Map.B.size() + (Map.Gains.empty() ? 0 : Map.Gains[0].size()));
  State Result(Map.B.size());
  evaluateMap(Map, Point.data(), Result.data());
  return Result;
}

void differentiateMap(const AffineMap &Map, const double *Point,
                      const double *Along, double *Out) {
  std::fill_n(Out, Map.B.size(), 0.0);
  addLinearPart(Map, Along, Out, [](double Value) { return Value; });
  for (const PolynomialTerm &Term : Map.Terms) {
    double Product = 1, Rate = 0;
    for (size_t J = 0; J < Term.Powers.size(); ++J)
      for (uint32_t K = 0; K < Term.Powers[J]; ++K) {
        Rate = Rate * Point[J] + Product * Along[J];
        Product *= Point[J];
      }
    for (size_t I = 0; I < Map.B.size(); ++I)
      Out[I] += Term.Coefficients[I] * Rate;
  }
}

State evolve(const AffineMap &Flow, const State &X, double Duration) {
  assert(Flow.Gains.empty() && Flow.Terms.empty());
  State Result = X;
  if (Flow.A.empty()) {
    for (size_t V = 0; V < X.size(); ++V)
      Result[V] += Flow.B[V] * Duration;
    return Result;
  }
  Propagator Along(Flow, Duration);
  Trajectory Path;
  Path.start(Along, X);
  const double *End = Path.at(Duration);
  return {End, End + X.size()};
}

} // namespace hsynth
