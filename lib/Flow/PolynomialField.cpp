#include "PolynomialField.h"

#include <boost/numeric/odeint/stepper/runge_kutta_cash_karp54_classic.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace hsynth {

/// A fit works on values of about 1, so a flow that gets this far has escaped.
static constexpr double EscapeRadius = 1e4;
/// A flow that needs a step below this share of the time to go, or of one unit,
/// is escaping or too stiff to be worth fitting.
static constexpr double LeastSubstep = 1e-3;
/// The next step is this share of what the error allows, within these factors.
static constexpr double StepSafety = 0.85, LeastFactor = 0.2, MostFactor = 4;

bool PolynomialField::isNeeded(const AffineMap &Flow,
                               std::span<const Direction> Directions) {
  auto IsUsed = [](const PolynomialTerm &T) {
    return std::ranges::any_of(T.Coefficients, [](double C) { return C != 0; });
  };
  return std::ranges::any_of(Flow.Terms, IsUsed) ||
         std::ranges::any_of(Directions, [&](const Direction &D) {
           return D.Column > Flow.B.size();
         });
}

PolynomialField::PolynomialField(const AffineMap &Flow,
                                 std::vector<Direction> Along, size_t Width,
                                 const PropagatorOptions &Options)
    : Variables(Flow.B.size()), States(Variables - Options.Driven),
      Width(Width), Columns(Variables + 1 + Flow.Terms.size()),
      Tolerance(Options.Tolerance),
      Origin(Options.Origin.begin(), Options.Origin.end()),
      Directions(std::move(Along)) {
  Origin.resize(Variables);
  for (size_t I = 0; I < Variables; ++I)
    for (size_t J = 0; J <= Variables; ++J)
      if (double Value = J < Variables ? Flow.A[I][J] : Flow.B[I]; Value != 0)
        Affine.push_back({I, J, Value});
  for (size_t T = 0; T < Flow.Terms.size(); ++T) {
    const PolynomialTerm &Term = Flow.Terms[T];
    Monomial M{Variables + 1 + T};
    for (size_t J = 0; J < Term.Powers.size(); ++J)
      M.Factors.insert(M.Factors.end(), Term.Powers[J], J);
    for (size_t I = 0; I < States; ++I)
      if (Term.Coefficients[I] != 0)
        M.Uses.push_back({I, M.Column, Term.Coefficients[I]});
    if (!M.Uses.empty() ||
        std::ranges::count(Directions, M.Column, &Direction::Column) > 0)
      Monomials.push_back(std::move(M));
  }
}

void PolynomialField::differentiate(const std::vector<double> &Block,
                                    std::vector<double> &Rates) const {
  thread_local std::vector<double> Scratch;
  Scratch.assign(Columns + States * States, 0);
  double *Features = Scratch.data(), *Jacobian = Features + Columns;
  std::ranges::fill(Rates, 0);
  for (size_t J = 0; J < Variables; ++J)
    Features[J] = Block[J * Width];
  Features[Variables] = 1;
  for (const Coefficient &C : Affine) {
    Rates[C.Row * Width] += C.Value * Features[C.Column];
    if (C.Column < States)
      Jacobian[C.Row * States + C.Column] = C.Value;
  }
  for (const Monomial &M : Monomials) {
    auto ProductWithout = [&](size_t Skipped) {
      double Product = 1;
      for (size_t F = 0; F < M.Factors.size(); ++F)
        if (F != Skipped)
          Product *= Features[M.Factors[F]] + Origin[M.Factors[F]];
      return Product;
    };
    Features[M.Column] = ProductWithout(M.Factors.size());
    for (const Coefficient &C : M.Uses)
      Rates[C.Row * Width] += C.Value * Features[M.Column];
    for (size_t F = 0; F < M.Factors.size() && Width > 1; ++F) {
      if (M.Factors[F] >= States)
        continue;
      double Slope = ProductWithout(F);
      for (const Coefficient &C : M.Uses)
        Jacobian[C.Row * States + M.Factors[F]] += C.Value * Slope;
    }
  }
  if (Width == 1)
    return;
  for (size_t I = 0; I < States; ++I) {
    double *__restrict Row = &Rates[I * Width];
    for (size_t J = 0; J < States; ++J) {
      const double *Source = &Block[J * Width];
      if (double Slope = Jacobian[I * States + J]; Slope != 0)
        for (size_t C = 1; C < Width; ++C)
          Row[C] += Slope * Source[C];
    }
  }
  size_t Column = 1 + States;
  for (const Direction &D : Directions)
    Rates[D.Row * Width + Column++] +=
        D.Shift + (D.Column == Variables ? 0 : Features[D.Column]);
}

void PolynomialField::advance(std::vector<double> &Block, double Duration,
                              double &Substep) const {
  namespace odeint = boost::numeric::odeint;
  using Vector = std::vector<double>;
  thread_local odeint::runge_kutta_cash_karp54_classic<
      Vector, double, Vector, double, odeint::range_algebra,
      odeint::default_operations, odeint::always_resizer>
      Stepper;
  thread_local Vector Next, Errors;
  Next.resize(Block.size());
  Errors.resize(Block.size());
  auto System = [this](const Vector &X, Vector &Rates, double) {
    differentiate(X, Rates);
  };
  double Least = LeastSubstep * std::min(Duration, 1.0);
  for (double Left = Duration; Left > 0 && !std::isnan(Block[0]);) {
    double Step = Substep > 0 ? Left / std::ceil(Left / Substep) : Left;
    Stepper.do_step(System, Block, 0.0, Next, Step, Errors);
    double Excess = 0, Size = 0;
    for (size_t I = 0; I < States; ++I) {
      double Value = std::abs(Next[I * Width]);
      double Share = std::abs(Errors[I * Width]) / (Tolerance * (1 + Value));
      Excess = std::max(Excess, std::isnan(Share) ? EscapeRadius : Share);
      Size = std::max(Size, Value);
    }
    Substep = Step * std::clamp(StepSafety * std::pow(Excess, -0.2),
                                LeastFactor, MostFactor);
    if (Excess <= 1) {
      Block.swap(Next);
      Left -= Step;
    }
    if (Excess <= 1 ? Size > EscapeRadius : Substep < Least)
      std::ranges::fill(Block, std::numeric_limits<double>::quiet_NaN());
  }
}

} // namespace hsynth
