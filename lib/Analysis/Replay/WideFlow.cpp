#include "WideFlow.h"

#include "hsynth/Support/Diagnostic.h"

#include <utility>

namespace hsynth::exact {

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

WideFlow::WideFlow(const AffineMap &Flow, size_t Inputs)
    : Variables(Flow.B.size() + 2 * Inputs), Offset(zeros()) {
  auto Add = [&](size_t Row, size_t Column, double Value) {
    if (Value != 0)
      Entries.push_back({Row, Column, Wide(Value, WideBits), Value});
  };
  size_t States = Flow.B.size();
  long double Norm = 0;
  for (size_t Row = 0; Row < States; ++Row) {
    long double Sum = 0;
    for (size_t Column = 0; Column < States; ++Column) {
      Add(Row, Column, Flow.A[Row][Column]);
      Sum += std::abs(Flow.A[Row][Column]);
    }
    for (size_t U = 0; U < Inputs && !Flow.Gains.empty(); ++U)
      Add(Row, States + U, Flow.Gains[Row][U]);
    Norm = std::max(Norm, Sum);
    Offset[Row] = Flow.B[Row];
  }
  for (size_t U = States; U < States + Inputs; ++U)
    Add(U, U + Inputs, 1);
  // The inputs only delay the decay of a series by two terms. Without A it ends
  // there, and any length of cell will do.
  constexpr int AnyExponent = 64;
  Exponent = Norm > 0 ? -std::ilogb(Norm) - 2 : AnyExponent;
  Speed = Norm;
  CellLength = std::ldexp(1.0L, Exponent);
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
  Vector Sum = X, Term = X, Next = zeros();
  Wide Factor(0, WideBits), Product(0, WideBits);
  // Bounds a term as a share of the first three, in which b and the inputs act.
  long double Share = 1, Reach = Speed * toLongDouble(Time);
  for (unsigned K = 1; Share > 0x1p-130L; ++K) {
    for (size_t V = 0; V < Variables; ++V)
      if (WithOffset && K == 1)
        Next[V] = Offset[V];
      else
        Next[V] = 0;
    for (const Entry &E : Entries) {
      Product = E.Value * Term[E.Column];
      Next[E.Row] += Product;
    }
    Factor = Time / K;
    for (size_t V = 0; V < Variables; ++V) {
      Term[V] = Next[V] * Factor;
      Sum[V] += Term[V];
    }
    if (K > 2)
      Share *= Reach / K;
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
  long double Length = CellLength * (uint64_t{1} << Level);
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
  Cell C{Begin, Begin + powerOfTwo(Exponent), CellLength, 1,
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
    if (!(std::abs(C.Curves[V].Terms[0]) +
              std::abs(C.Curves[V].Terms[1]) * C.Used <
          1e300L))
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

void WideFlow::follow(Point &X, const Ramp &Inputs, double From, double Until,
                      const Visitor &See) {
  Walk W{See, Until, {}};
  Rational Duration = W.Until - From;
  size_t Level = 0;
  while (powerOfTwo(Exponent + static_cast<long>(Level)) < Duration)
    ++Level;
  // Each squaring of a map doubles its error.
  if (Level > 60)
    fail("an affine flow is too stiff to be replayed; if it couples variables "
         "of very different sizes, give them in nearer units");
  while (Ladder.size() < Level)
    addRung();

  Vector Start;
  Start.reserve(Variables);
  for (const Point *Part : {&std::as_const(X), &Inputs.Values, &Inputs.Slopes})
    for (const Rational &Value : *Part)
      Start.emplace_back(Value, WideBits);
  descend(W, Level, From, Start);
  if (W.Stopped)
    return;
  // A state that has decayed to nothing would be a rational of endless length.
  for (size_t V = 0; V < X.size(); ++V)
    X[V] = toLongDouble(W.Last[V]) == 0 ? Rational(0) : Rational(W.Last[V]);
}

} // namespace hsynth::exact
