#include "Curve.h"

#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>

namespace hsynth {

static constexpr size_t MostCurveCells = 100'000'000, PolynomialDegree = 18;
/// No cell of an affine flow is so long that its series needs more.
static constexpr size_t HighestCurveDegree = 24;

/// The polynomial whose terms lie \p Stride apart. Its even and odd powers are
/// summed apart, so that neither waits for the other.
static long double sumPowers(const long double *Terms, size_t Stride,
                             size_t Degree, long double X) {
  long double Square = X * X, Even = 0, Odd = 0;
  size_t K = Degree + 1;
  if (K % 2 == 1)
    Even = Terms[--K * Stride];
  for (; K > 0; K -= 2) {
    Odd = Odd * Square + Terms[(K - 1) * Stride];
    Even = Even * Square + Terms[(K - 2) * Stride];
  }
  return Even + X * Odd;
}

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
             std::span<const double> Slopes, long double Duration,
             const CellVisitor &Visit)
    : Flow(Flow), Slopes(Slopes), Visit(Visit), Duration(Duration),
      Length(Duration), Result(std::move(Start)) {
  if (Flow.Terms.empty()) {
    long double Needed = std::ceil(2 * Rate * Duration);
    if (!(Needed <= MostCurveCells))
      fail("a flow with a time constant of {} is too fast to certify over a "
           "stay of {}",
           approximate(1 / Rate), approximate(static_cast<double>(Duration)));
    Cells = std::max<size_t>(1, static_cast<size_t>(Needed));
    Length = Duration / Cells;
    for (long double Term = Rate * Length; Term > 1e-22L;)
      Term *= Rate * Length / ++Degree;
    Degree += Slopes.empty() ? 0 : 1;
  } else {
    Degree = PolynomialDegree;
  }
  Terms.resize((Degree + 1) * Result.size());
  expand();
}

/// Adds what the flow's terms contribute to the power \p K of the derivative,
/// times \p Factor, to the next power of the curve.
void Curve::addMonomials(size_t K, long double Factor) {
  size_t N = Result.size(), Row = 0;
  for (const PolynomialTerm &Term : Flow.Terms) {
    // Each row of Partial is the series of the one before times a factor.
    size_t First = Row;
    for (size_t V = 0; V < N; ++V)
      for (uint32_t Power = 0; Power < Term.Powers[V]; ++Power, ++Row) {
        Partial.resize(std::max(Partial.size(), (Row + 1) * Degree));
        long double Sum = Row == First ? Terms[K * N + V] : 0;
        for (size_t J = 0; Row != First && J <= K; ++J)
          Sum += Partial[(Row - 1) * Degree + J] * Terms[(K - J) * N + V];
        Partial[Row * Degree + K] = Sum;
      }
    long double Product = Partial[(Row - 1) * Degree + K] * Factor;
    for (size_t I = 0; I < Term.Coefficients.size(); ++I)
      Terms[(K + 1) * N + I] += Term.Coefficients[I] * Product;
  }
}

/// Halves the cell until the last powers no longer matter.
void Curve::shorten() {
  size_t N = Result.size();
  auto Converges = [&](size_t I) {
    long double Size = 0, Tail = 0;
    for (size_t K = 0; K <= Degree; ++K)
      (K + 3 > Degree ? Tail : Size) += std::abs(Terms[K * N + I]);
    if (!std::isfinite(Size + Tail) || std::abs(Terms[I]) > limits::Magnitude)
      fail("the model's state overflows, so it cannot be certified");
    return Tail <= 1e-19L * Size + std::numeric_limits<double>::min();
  };
  for (size_t I = 0; I < N; ++I)
    while (!Converges(I)) {
      Length /= 2;
      for (size_t At = N; At < Terms.size(); ++At)
        Terms[At] = std::ldexp(Terms[At], -static_cast<int>(At / N));
    }
  if (Current > MostCurveCells / 10 ||
      (Duration > 0 && Begin + Length == Begin))
    fail(
        "a polynomial flow escapes or is too stiff, so it cannot be certified");
}

void Curve::expand() {
  size_t N = Result.size(), States = Flow.B.size();
  std::ranges::copy(Result, Terms.begin());
  for (size_t K = 1; K <= Degree; ++K) {
    const long double *Last = &Terms[(K - 1) * N];
    long double Factor = Length / static_cast<int>(K);
    for (size_t I = 0; I < States; ++I) {
      long double Sum = K == 1 ? Flow.B[I] : 0;
      for (size_t J = 0; J < States; ++J)
        if (Flow.A[I][J] != 0)
          Sum += Flow.A[I][J] * Last[J];
      for (size_t J = States; J < N && !Flow.Gains.empty(); ++J)
        Sum += Flow.Gains[I][J - States] * Last[J];
      Terms[K * N + I] = Sum * Factor;
    }
    if (!Flow.Terms.empty())
      addMonomials(K - 1, Factor);
    for (size_t I = States; K == 1 && I < N; ++I)
      Terms[N + I] = Slopes[I - States] * Length;
  }
  if (!Flow.Terms.empty())
    shorten();
  if (Visit)
    Visit(*this);
}

long double Curve::value(size_t V, long double Fraction) const {
  return sumPowers(&Terms[V], Result.size(), Degree, Fraction);
}

void Curve::evaluate(long double Fraction) {
  for (size_t V = 0; V < Result.size(); ++V)
    Result[V] = value(V, Fraction);
}

const PreciseState &Curve::at(long double Elapsed) {
  if (!Flow.Terms.empty()) {
    while (Elapsed - Begin > Length) {
      evaluate(1);
      Begin += Length;
      Length = std::min(2 * Length, Duration - Begin);
      ++Current;
      expand();
    }
    evaluate(Length > 0 ? (Elapsed - Begin) / Length : 0);
    return Result;
  }
  long double Position = Length > 0 ? Elapsed / Length : 0;
  while (Current + 1 < Cells && Position > Current + 1) {
    evaluate(1);
    expand();
    ++Current;
  }
  evaluate(Position - Current);
  return Result;
}

void Curve::includeIn(Box &Hull) const {
  size_t Probes = Cells < 8 ? 32 : 8;
  for (size_t V = 0; V < Hull.Lower.size(); ++V) {
    long double Bulge = 0;
    for (size_t K = 2; K <= Degree; ++K)
      Bulge += static_cast<int>(K * (K - 1)) *
               std::abs(Terms[K * Result.size() + V]);
    long double Slack = Bulge / (8 * Probes * Probes);
    long double Low = Terms[V], High = Low;
    size_t Stride = std::abs(Terms[Result.size() + V]) >= Bulge ? Probes : 1;
    for (size_t Probe = Stride; Probe <= Probes; Probe += Stride) {
      long double X = value(V, static_cast<long double>(Probe) / Probes);
      Low = std::min(Low, X);
      High = std::max(High, X);
    }
    if (!(Low - Slack >= Hull.Lower[V] && High + Slack <= Hull.Upper[V]))
      Hull.include(V, roundDown(Low - Slack), roundUp(High + Slack));
  }
}

void Curve::raise(double &Highest, const State &Normal) const {
  size_t N = Result.size();
  assert(Degree <= HighestCurveDegree);
  std::array<long double, HighestCurveDegree + 1> Sum;
  long double Bulge = 0, Size = 0;
  for (size_t K = 0; K <= Degree; ++K) {
    long double Term = 0;
    for (size_t V = 0; V < N; ++V)
      if (Normal[V] != 0)
        Term += Normal[V] * Terms[K * N + V];
    Sum[K] = Term;
    Bulge += static_cast<int>(K * (K - 1)) * std::abs(Term);
    Size += std::abs(Term);
  }
  auto Probe = [&](long double Fraction) {
    long double Value = sumPowers(Sum.data(), 1, Degree, Fraction);
    if (Value > Highest)
      Highest = roundUp(Value);
    return Value;
  };
  auto Split = [&](auto &Self, long double A, long double AtA, long double B,
                   long double AtB) -> void {
    long double Rise = Bulge * (B - A) * (B - A) / 8;
    if (std::max(AtA, AtB) + Rise <= Highest || !(Rise > Size * 0x1p-56L))
      return;
    long double Middle = (A + B) / 2, AtMiddle = Probe(Middle);
    Self(Self, A, AtA, Middle, AtMiddle);
    Self(Self, Middle, AtMiddle, B, AtB);
  };
  long double AtStart = Probe(0), AtEnd = Probe(1);
  if (!(std::abs(Sum[1]) > Bulge))
    Split(Split, 0, AtStart, 1, AtEnd);
}

} // namespace hsynth
