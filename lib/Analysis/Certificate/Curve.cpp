#include "Curve.h"

#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>

namespace hsynth {

double growthRate(const Matrix &A, const State &Units, double Duration) {
  // Any positive weights w give the bound max (|A| w)_i / w_i, and power
  // iteration finds good ones.
  State Weights = Units, Next(Units.size());
  double Best = Infinity, Slowest = Duration > 0 ? 1 / Duration : 1;
  for (int Round = 0; Round < 16; ++Round) {
    double Rate = 0;
    for (size_t I = 0; I < A.size(); ++I) {
      Next[I] = 0;
      for (size_t J = 0; J < A.size(); ++J)
        Next[I] += std::abs(A[I][J]) * Weights[J];
      Rate = std::max(Rate, Next[I] / Weights[I]);
    }
    Best = std::min(Best, Rate);
    for (size_t I = 0; I < A.size(); ++I)
      Weights[I] += Next[I] / std::max(Rate, Slowest);
  }
  return Best;
}

Curve::Curve(const AffineMap &Flow, double Rate, PreciseState Start,
             long double Duration, Box &Hull)
    : Flow(Flow), Hull(Hull), Result(std::move(Start)) {
  constexpr long double MostCells = 1e8;
  long double Needed = std::ceil(2 * Rate * Duration);
  if (!(Needed <= MostCells))
    fail("a flow with a time constant of {} is too fast to certify over a stay "
         "of {}",
         approximate(1 / Rate), approximate(static_cast<double>(Duration)));
  Cells = std::max<size_t>(1, static_cast<size_t>(Needed));
  Probes = Cells < 8 ? 32 : 8;
  Length = Duration / Cells;
  for (long double Term = Rate * Length; Term > 1e-22L;)
    Term *= Rate * Length / ++Degree;
  Terms.resize((Degree + 1) * Result.size());
  expand();
}

void Curve::expand() {
  size_t N = Result.size();
  std::ranges::copy(Result, Terms.begin());
  PreciseState Bulge(N);
  for (size_t K = 1; K <= Degree; ++K)
    for (size_t I = 0; I < N; ++I) {
      long double Sum = K == 1 ? Flow.B[I] : 0;
      for (size_t J = 0; J < N; ++J)
        Sum += Flow.A[I][J] * Terms[(K - 1) * N + J];
      Terms[K * N + I] = Sum * Length / K;
      Bulge[I] += K * (K - 1) * std::abs(Terms[K * N + I]);
    }
  for (size_t Probe = 0; Probe <= Probes; ++Probe) {
    evaluate(static_cast<long double>(Probe) / Probes);
    for (size_t I = 0; I < N; ++I) {
      long double Slack = Bulge[I] / (8 * Probes * Probes);
      Hull.include(I, roundDown(Result[I] - Slack), roundUp(Result[I] + Slack));
    }
  }
}

void Curve::evaluate(long double Fraction) {
  size_t N = Result.size();
  for (size_t I = 0; I < N; ++I) {
    long double Sum = 0;
    for (size_t K = Degree + 1; K-- > 0;)
      Sum = Sum * Fraction + Terms[K * N + I];
    Result[I] = Sum;
  }
}

const PreciseState &Curve::at(long double Elapsed) {
  long double Position = Length > 0 ? Elapsed / Length : 0;
  while (Current + 1 < Cells && Position > Current + 1) {
    evaluate(1);
    expand();
    ++Current;
  }
  evaluate(Position - Current);
  return Result;
}

} // namespace hsynth
