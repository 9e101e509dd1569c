#include "SeriesFlow.h"

#include "hsynth/Support/Diagnostic.h"

namespace hsynth::exact {

SeriesFlow::SeriesFlow(const AffineMap &Flow, size_t Inputs,
                       long double Tolerance)
    : States(Flow.B.size()), Width(States + Inputs), Tolerance(Tolerance),
      Offset(Flow.B.begin(), Flow.B.end()) {
  auto Add = [&](size_t Row, size_t Node, double Factor) {
    if (Factor != 0)
      Summands.push_back({Row, Node, Factor});
  };
  for (size_t Row = 0; Row < Flow.A.size(); ++Row)
    for (size_t Column = 0; Column < States; ++Column)
      Add(Row, Column, Flow.A[Row][Column]);
  for (size_t Row = 0; Row < Flow.Gains.size(); ++Row)
    for (size_t U = 0; U < Inputs; ++U)
      Add(Row, States + U, Flow.Gains[Row][U]);
  for (const PolynomialTerm &Term : Flow.Terms) {
    std::optional<size_t> Node;
    for (size_t V = 0; V < Width; ++V)
      for (uint32_t Power = 0; Power < Term.Powers[V]; ++Power) {
        if (Node)
          Products.push_back({*Node, V});
        Node = Node ? Width + Products.size() - 1 : V;
      }
    for (size_t Row = 0; Row < States; ++Row)
      if (Node)
        Add(Row, *Node, Term.Coefficients[Row]);
      else
        Offset[Row] += Term.Coefficients[Row];
  }
}

/// Completes the series of the states from their first terms.
void SeriesFlow::expand(std::vector<Polynomial> &Nodes,
                        long double Length) const {
  for (size_t K = 0; K < Polynomial::Degree; ++K) {
    for (size_t P = 0; P < Products.size(); ++P) {
      const auto &Left = Nodes[Products[P].Left].Terms;
      const auto &Right = Nodes[Products[P].Right].Terms;
      long double Sum = 0;
      for (size_t J = 0; J <= K; ++J)
        Sum += Left[J] * Right[K - J];
      Nodes[Width + P].Terms[K] = Sum;
    }
    for (size_t V = 0; V < States; ++V)
      Nodes[V].Terms[K + 1] = K == 0 ? Offset[V] : 0;
    for (const Summand &S : Summands)
      Nodes[S.Row].Terms[K + 1] += S.Factor * Nodes[S.Node].Terms[K];
    for (size_t V = 0; V < States; ++V)
      Nodes[V].Terms[K + 1] *= Length / (K + 1);
  }
}

bool SeriesFlow::isAccurate(const Cell &C) const {
  constexpr size_t Last = Polynomial::Degree;
  // The equation is evaluated with rounding, so it gets more room.
  constexpr long double DefectRoom = 1024;
  std::vector<long double> Values, Sizes;
  for (size_t V = 0; V < Width; ++V) {
    Values.push_back(C.Curves[V].at(1));
    Sizes.push_back(C.Curves[V].size(1));
  }
  for (const Product &P : Products) {
    Values.push_back(Values[P.Left] * Values[P.Right]);
    Sizes.push_back(Sizes[P.Left] * Sizes[P.Right]);
  }
  for (size_t V = 0; V < States; ++V) {
    const auto &Terms = C.Curves[V].Terms;
    long double Defect = Offset[V] * C.Length;
    long double Scale = Sizes[V] + std::abs(Defect);
    for (const Summand &S : Summands)
      if (S.Row == V) {
        Defect += S.Factor * Values[S.Node] * C.Length;
        Scale += std::abs(S.Factor) * Sizes[S.Node] * C.Length;
      }
    for (size_t K = Last; K > 0; --K)
      Defect -= K * Terms[K];
    long double Tail = std::abs(Terms[Last - 1]) + std::abs(Terms[Last]);
    // Anything below the least double is as good as zero.
    long double Floor = std::numeric_limits<double>::min();
    if (!std::isfinite(Scale) || !(Tail <= Tolerance * Sizes[V] + Floor) ||
        !(std::abs(Defect) <= DefectRoom * Tolerance * Scale + Floor))
      return false;
  }
  return true;
}

static Rational toRational(long double Value) {
  auto High = static_cast<double>(Value);
  return Rational(High) + static_cast<double>(Value - High);
}

std::optional<double>
SeriesFlow::follow(Point &X, const Ramp &Inputs, double From, double Until,
                   const std::function<bool(const Cell &)> &Visit) {
  constexpr long double Largest = 1e150L;
  constexpr double Shortest = 1e-290, Growth = 1.25;
  Cell C{From, From, 0, 1, std::vector<Polynomial>(Width + Products.size())};
  for (size_t V = 0; V < States; ++V)
    C.Curves[V].Terms[0] = toLongDouble(X[V]);
  for (double Length = Infinity; C.Begin < Until;) {
    if (--CellsLeft == 0)
      fail("a polynomial flow is too stiff to be replayed");
    Rational Rest = Until - C.Begin;
    bool IsLast = std::isinf(Length) || Rest <= Length;
    C.End = IsLast ? Rational(Until) : Rational(C.Begin + Length);
    C.Length = IsLast ? toLongDouble(Rest) : Length;
    for (size_t U = 0; U + States < Width; ++U) {
      auto &Terms = C.Curves[States + U].Terms;
      Terms[0] = toLongDouble(
          Rational(Inputs.Values[U] + Inputs.Slopes[U] * (C.Begin - From)));
      Terms[1] = toLongDouble(Inputs.Slopes[U]) * C.Length;
    }
    expand(C.Curves, C.Length);
    if (!isAccurate(C)) {
      Length = static_cast<double>(C.Length / 2);
      if (Length < Shortest)
        return C.Begin.get_d();
      continue;
    }
    for (size_t V = 0; V < States; ++V)
      if (!(C.Curves[V].size(1) < Largest))
        return C.Begin.get_d();
    if (!Visit(C))
      return std::nullopt;
    for (size_t V = 0; V < States; ++V)
      C.Curves[V].Terms[0] = C.Curves[V].at(1);
    C.Begin = C.End;
    Length *= Growth;
  }
  for (size_t V = 0; V < States; ++V)
    X[V] = toRational(C.Curves[V].Terms[0]);
  return std::nullopt;
}

} // namespace hsynth::exact
