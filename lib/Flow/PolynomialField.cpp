#include "PolynomialField.h"

#include "hsynth/Support/Lanes.h"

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
/// Below this share of the tolerance, the largest factor is certain.
static constexpr double SmallExcess = 4e-4;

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

size_t PolynomialField::featureOf(const std::vector<uint32_t> &Powers,
                                  KnownMonomials &Known) {
  auto Factor = std::ranges::find_if(Powers, [](uint32_t P) { return P > 0; });
  if (Factor == Powers.end())
    return Variables;
  if (auto Found = Known.find(Powers); Found != Known.end())
    return Found->second;
  size_t Variable = Factor - Powers.begin();
  std::vector<uint32_t> Lower = Powers;
  --Lower[Variable];
  size_t Parent = featureOf(Lower, Known);
  Products.push_back({Parent, Variable});
  return Known[Powers] = Variables + Products.size();
}

PolynomialField::PolynomialField(const AffineMap &Flow,
                                 std::span<const Direction> Directions,
                                 size_t Width, const PropagatorOptions &Options)
    : Variables(Flow.B.size()), States(Variables - Options.Driven),
      Width(Width), Tolerance(Options.Tolerance),
      Origin(Options.Origin.begin(), Options.Origin.end()) {
  Origin.resize(Variables);
  size_t One = Variables, Differentiated = Width > 1 ? States : 0;
  for (size_t J = 0; J <= One; ++J) {
    for (size_t I = 0; I < Variables; ++I) {
      double Value = J == One ? Flow.B[I] : Flow.A[I][J];
      if (Value != 0)
        OfRates.push_back({I * Width, J, Value});
      if (Value != 0 && J < Differentiated)
        OfJacobian.push_back({I * States + J, One, Value});
    }
  }
  KnownMonomials Known;
  for (const auto &[Powers, Coefficients] : Flow.Terms) {
    for (size_t I = 0; I < States; ++I) {
      if (Coefficients[I] == 0)
        continue;
      OfRates.push_back({I * Width, featureOf(Powers, Known), Coefficients[I]});
      for (size_t J = 0; J < Differentiated; ++J) {
        if (Powers[J] == 0)
          continue;
        std::vector<uint32_t> Lower = Powers;
        --Lower[J];
        OfJacobian.push_back({I * States + J, featureOf(Lower, Known),
                              Powers[J] * Coefficients[I]});
      }
    }
  }
  for (size_t Column = 1 + States; const Direction &D : Directions) {
    size_t Target = D.Row * Width + Column++;
    if (D.Shift != 0)
      OfRates.push_back({Target, One, D.Shift});
    if (D.Column < One)
      OfRates.push_back({Target, D.Column, 1});
    if (D.Column > One)
      OfRates.push_back(
          {Target, featureOf(Flow.Terms[D.Column - One - 1].Powers, Known), 1});
  }
}

/// Multiplies the derivatives in \p Block by \p Jacobian, and zeroes the
/// values.
HSYNTH_VECTORIZED static void applyJacobian(const double *Jacobian,
                                            size_t States, size_t Width,
                                            const double *Block,
                                            double *Rates) {
  for (size_t I = 0; I < States; ++I) {
    for (size_t C = 0; C < Width; C += LaneCount) {
      Lanes Sum{};
      for (size_t J = 0; J < States; ++J)
        Sum += Jacobian[I * States + J] * lanesAt(Block + J * Width + C);
      lanesAt(Rates + I * Width + C) = Sum;
    }
    Rates[I * Width] = 0;
  }
}

void PolynomialField::differentiate(const std::vector<double> &Block,
                                    std::vector<double> &Rates,
                                    double *Scratch) const {
  double *Features = Scratch;
  for (size_t J = 0; J < Variables; ++J)
    *Scratch++ = Block[J * Width];
  *Scratch++ = 1;
  for (auto [Parent, Variable] : Products)
    *Scratch++ = Features[Parent] * (Features[Variable] + Origin[Variable]);
  auto Add = [Features](std::span<const Summand> Summands, double *Sums) {
    for (auto [Target, Feature, Factor] : Summands)
      Sums[Target] += Factor * Features[Feature];
  };
  size_t Written = 0;
  if (Width > 1) {
    std::fill_n(Scratch, States * States, 0.0);
    Add(OfJacobian, Scratch);
    applyJacobian(Scratch, States, Width, Block.data(), Rates.data());
    Written = States * Width;
  }
  for (; Written < Rates.size(); Written += LaneCount)
    lanesAt(&Rates[Written]) = Lanes{};
  Add(OfRates, Rates.data());
}

void PolynomialField::advance(std::vector<double> &Block, double Duration,
                              double &Substep) const {
  namespace odeint = boost::numeric::odeint;
  using Vector = std::vector<double>;
  thread_local odeint::runge_kutta_cash_karp54_classic<
      Vector, double, Vector, double, odeint::range_algebra,
      odeint::default_operations, odeint::always_resizer>
      Stepper;
  thread_local Vector Next, Errors, Space;
  Space.resize(Variables + 1 + Products.size() + States * States);
  Next.resize(Block.size());
  Errors.resize(Block.size());
  auto System = [this, Scratch = Space.data()](const Vector &X, Vector &Rates,
                                               double) {
    differentiate(X, Rates, Scratch);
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
    Substep = Step * (Excess < SmallExcess
                          ? MostFactor
                          : std::clamp(StepSafety * std::pow(Excess, -0.2),
                                       LeastFactor, MostFactor));
    if (Excess <= 1) {
      Block.swap(Next);
      Left -= Step;
    }
    if (Excess <= 1 ? Size > EscapeRadius : Substep < Least)
      std::ranges::fill(Block, std::numeric_limits<double>::quiet_NaN());
  }
}

} // namespace hsynth
