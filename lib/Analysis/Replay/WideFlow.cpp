#include "WideFlow.h"

#include "hsynth/Support/Diagnostic.h"

namespace hsynth::exact {

long double Polynomial::at(long double Fraction) const {
  long double Sum = 0;
  for (size_t K = Degree + 1; K-- > 0;)
    Sum = Sum * Fraction + Terms[K];
  return Sum;
}

long double Polynomial::size(long double Fraction) const {
  long double Sum = 0;
  for (size_t K = Degree + 1; K-- > 0;)
    Sum = Sum * Fraction + std::abs(Terms[K]);
  return Sum;
}

long double Polynomial::curvature(long double Fraction) const {
  long double Sum = 0;
  for (size_t K = Degree; K >= 2; --K)
    Sum = Sum * Fraction + std::abs(Terms[K]) * (K * (K - 1));
  return Sum;
}

std::optional<long double> Polynomial::excess(long double Fraction, int Sign,
                                              long double Bound) const {
  std::optional<long double> Highest;
  long double Level = Sign * Bound, Bend = curvature(Fraction) / 8;
  long double Resolution = size(Fraction) * 0x1p-62L;
  auto Probe = [&](long double Where) {
    long double Value = Sign * at(Where);
    if (Value > Level) {
      Level = Value;
      Highest = Where;
    }
    return Value;
  };
  // A curve rises above its chord by at most its curvature * width^2 / 8.
  auto Split = [&](auto &Self, long double A, long double AtA, long double B,
                   long double AtB) -> void {
    long double Rise = Bend * (B - A) * (B - A);
    if (std::max(AtA, AtB) + Rise <= Level || Rise <= Resolution)
      return;
    long double Middle = (A + B) / 2, AtMiddle = Probe(Middle);
    Self(Self, A, AtA, Middle, AtMiddle);
    Self(Self, Middle, AtMiddle, B, AtB);
  };
  long double AtStart = Probe(0), AtEnd = Probe(Fraction);
  Split(Split, 0, AtStart, Fraction, AtEnd);
  return Highest;
}

static Rational powerOfTwo(long Exponent) {
  Rational Power = 1;
  if (Exponent >= 0)
    Power <<= Exponent;
  else
    Power >>= -Exponent;
  return Power;
}

struct WideFlow::Walk {
  const Visitor &See;
  Rational Until;
  Vector Last;
  size_t CellsLeft = 100'000'000;
  bool Stopped = false;
};

WideFlow::WideFlow(const AffineMap &Flow) : Variables(Flow.B.size()) {
  long double Norm = 0;
  for (size_t Row = 0; Row < Variables; ++Row) {
    long double Sum = 0;
    for (size_t Column = 0; Column < Variables; ++Column)
      if (double Value = Flow.A[Row][Column]; Value != 0) {
        Entries.push_back({Row, Column, Wide(Value, WideBits), Value});
        Sum += std::abs(Value);
      }
    Norm = std::max(Norm, Sum);
    Offset.emplace_back(Flow.B[Row], WideBits);
  }
  Exponent = -std::ilogb(Norm) - 2;
}

WideFlow::Vector WideFlow::zeros() const {
  return Vector(Variables, Wide(0, WideBits));
}

WideFlow::Vector WideFlow::rate(const Vector &X, bool WithOffset) const {
  Vector Sum = WithOffset ? Offset : zeros();
  Wide Product(0, WideBits);
  for (const Entry &E : Entries) {
    Product = E.Value * X[E.Column];
    Sum[E.Row] += Product;
  }
  return Sum;
}

WideFlow::Vector WideFlow::taylor(const Vector &X, const Wide &Time,
                                  bool WithOffset) const {
  // Within a cell, the 30th term is below 2^-128 of the first.
  Vector Sum = X, Term = X;
  Wide Factor(0, WideBits);
  for (unsigned K = 1; K <= 30; ++K) {
    Term = rate(Term, WithOffset && K == 1);
    Factor = Time / K;
    for (size_t V = 0; V < Variables; ++V) {
      Term[V] *= Factor;
      Sum[V] += Term[V];
    }
  }
  return Sum;
}

WideFlow::Vector WideFlow::climb(const Rung &R, const Vector &X,
                                 bool WithOffset) const {
  Vector Sum = WithOffset ? R.Columns.back() : zeros();
  Wide Product(0, WideBits);
  for (size_t Column = 0; Column < Variables; ++Column)
    for (size_t Row = 0; Row < Variables; ++Row) {
      Product = R.Columns[Column][Row] * X[Column];
      Sum[Row] += Product;
    }
  return Sum;
}

void WideFlow::addRung() {
  Rung Next;
  if (Ladder.empty()) {
    Wide Length(powerOfTwo(Exponent), WideBits);
    for (size_t Column = 0; Column <= Variables; ++Column) {
      Vector Start = zeros();
      if (Column < Variables)
        Start[Column] = 1;
      Next.Columns.push_back(taylor(Start, Length, Column == Variables));
    }
    // exp(|A| t) bounds |exp(At)| and grows with t.
    for (size_t Column = 0; Column < Variables; ++Column) {
      std::vector<long double> Term(Variables, 0);
      Term[Column] = 1;
      std::vector<long double> Sum = Term;
      for (unsigned K = 1; K <= Polynomial::Degree; ++K) {
        std::vector<long double> Following(Variables, 0);
        for (const Entry &E : Entries)
          Following[E.Row] +=
              std::ldexp(std::abs(E.Nearest) * Term[E.Column] / K, Exponent);
        Term = std::move(Following);
        for (size_t V = 0; V < Variables; ++V)
          Sum[V] += Term[V];
      }
      Next.Growth.push_back(std::move(Sum));
    }
  } else {
    const Rung &Half = Ladder.back();
    for (size_t Column = 0; Column <= Variables; ++Column)
      Next.Columns.push_back(
          climb(Half, Half.Columns[Column], Column == Variables));
    Next.Growth = Half.Growth;
    for (size_t Column = 0; Column < Variables; ++Column)
      for (size_t Row = 0; Row < Variables; ++Row) {
        long double Later = 0;
        for (size_t K = 0; K < Variables; ++K)
          Later += std::abs(toLongDouble(Half.Columns[K][Row])) *
                   Half.Growth[Column][K];
        if (!(Later < 1e4000L))
          fail("an affine flow grows too fast to be replayed");
        Next.Growth[Column][Row] = std::max(Half.Growth[Column][Row], Later);
      }
  }
  Ladder.push_back(std::move(Next));
}

Box WideFlow::enclose(size_t Level, const Vector &From,
                      const Vector &To) const {
  // The second derivative follows the flow without b.
  Vector Bend = rate(rate(From, true), false);
  long double Length = std::ldexp(1.0L, Exponent + static_cast<int>(Level));
  std::vector<long double> Rise(Variables, 0);
  for (size_t Column = 0; Column < Variables; ++Column) {
    long double Size = std::abs(toLongDouble(Bend[Column])) * Length * Length;
    // A seventh, not an eighth, absorbs the rounding of these bounds.
    for (size_t Row = 0; Row < Variables; ++Row)
      Rise[Row] += Ladder[Level].Growth[Column][Row] * Size / 7;
  }
  Box Hull = Box::nothing(Variables);
  for (size_t V = 0; V < Variables; ++V)
    for (long double End : {toLongDouble(From[V]), toLongDouble(To[V])})
      Hull.include(V, roundDown(End - Rise[V]), roundUp(End + Rise[V]));
  return Hull;
}

void WideFlow::visitCell(Walk &W, const Rational &Begin,
                         const Vector &X) const {
  if (--W.CellsLeft == 0)
    fail("an affine flow oscillates too fast to be replayed");
  Cell C{Begin, Begin + powerOfTwo(Exponent), std::ldexp(1.0L, Exponent), 1,
         std::vector<Polynomial>(Variables)};
  if (C.End >= W.Until) {
    C.End = W.Until;
    Wide Rest(Rational(C.End - Begin), WideBits);
    C.Used = toLongDouble(Rest) / C.Length;
    W.Last = taylor(X, Rest, true);
  }
  // Near an equilibrium Ax + b cancels, so it is taken in full precision.
  Vector Rate = rate(X, true);
  for (size_t V = 0; V < Variables; ++V) {
    C.Curves[V].Terms[0] = toLongDouble(X[V]);
    C.Curves[V].Terms[1] = toLongDouble(Rate[V]) * C.Length;
    if (!(C.Curves[V].size(C.Used) < 1e300L))
      fail("an affine flow grows too fast to be replayed");
  }
  for (size_t K = 2; K <= Polynomial::Degree; ++K) {
    long double Factor = C.Length / K;
    for (const Entry &E : Entries)
      C.Curves[E.Row].Terms[K] +=
          E.Nearest * Factor * C.Curves[E.Column].Terms[K - 1];
  }
  W.Stopped = !W.See.Visit(C);
}

void WideFlow::descend(Walk &W, size_t Level, const Rational &Begin,
                       const Vector &X) const {
  if (Level == 0)
    return visitCell(W, Begin, X);
  Rational Half = powerOfTwo(Exponent + static_cast<long>(Level) - 1);
  Rational Middle = Begin + Half, End = Middle + Half;
  if (Middle >= W.Until)
    return descend(W, Level - 1, Begin, X);
  if (End < W.Until &&
      W.See.CanSkip(End, enclose(Level, X, climb(Ladder[Level], X, true))))
    return;
  descend(W, Level - 1, Begin, X);
  if (!W.Stopped)
    descend(W, Level - 1, Middle, climb(Ladder[Level - 1], X, true));
}

void WideFlow::follow(Point &X, double From, double Until, const Visitor &See) {
  Walk W{See, Until, {}};
  Rational Duration = W.Until - From;
  size_t Level = 0;
  while (powerOfTwo(Exponent + static_cast<long>(Level)) < Duration)
    ++Level;
  // Each squaring of a map doubles its error.
  if (Level > 60)
    fail("an affine flow is too stiff to be replayed");
  while (Ladder.size() < Level)
    addRung();

  Vector Start;
  for (const Rational &Value : X)
    Start.emplace_back(Value, WideBits);
  descend(W, Level, From, Start);
  if (W.Stopped)
    return;
  // A state that has decayed to nothing would be a rational of endless length.
  for (size_t V = 0; V < Variables; ++V)
    X[V] = toLongDouble(W.Last[V]) == 0 ? Rational(0) : Rational(W.Last[V]);
}

} // namespace hsynth::exact
