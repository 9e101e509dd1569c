#include "CostToGo.h"

#include "hsynth/Support/Lanes.h"

#include <cassert>
#include <cmath>
#include <numeric>

namespace hsynth::identify {
namespace {

/// Rows of numbers, at equal distances.
template <typename Number> struct Strided {
  Number *row(size_t I) const { return First + I * Stride; }

  Number *First;
  size_t Stride;
};

} // namespace

/// Adds the product of the transposed \p Factors and \p From to \p To. There
/// are \p Sources rows in the first two and \p Targets in the last, of which
/// \p Count numbers change.
HSYNTH_VECTORIZED static void addProduct(Strided<double> To,
                                         Strided<const double> Factors,
                                         Strided<const double> From,
                                         size_t Targets, size_t Sources,
                                         size_t Count) {
  for (size_t I = 0; I < Targets; ++I)
    for (size_t J = 0; J < Sources; ++J)
      if (double Factor = Factors.row(J)[I]; Factor != 0)
        addScaled(To.row(I), Factor, From.row(J), Count);
}

void CostToGo::substitute(const std::vector<double> &Map, size_t First,
                          size_t Count, double *Form) {
  size_t Stride = States + Count;
  assert(Map.size() == States * Stride && First + Count <= Shared.Width);
  auto Transform = [&](const double *Row, double *Next) {
    std::copy(Row + States, Row + Width, Next + States);
    for (size_t C = 0; C < Stride; ++C) {
      double Sum = 0;
      for (size_t J = 0; J < States; ++J)
        Sum += Row[J] * Map[J * Stride + C];
      if (C < States)
        Next[C] = Sum;
      else
        Next[N + First + C - States] += Sum;
    }
  };
  if (Form) {
    Transform(Form, Spare.data());
    std::copy_n(Spare.begin(), Width, Form);
  }
  for (size_t I = 0; I < N; ++I)
    Transform(&Rows[I * Width], &Spare[I * Width]);
  // The shared terms gain the mean of the rows before and after.
  for (size_t C = 0; C < States * Width; ++C)
    Rows[C] = (Rows[C] + Spare[C]) / 2;
  addProduct({Shared.Half.data() + First * Shared.Width, Shared.Width},
             {Map.data() + States, Stride}, {&Rows[N], Width}, Count, States,
             Shared.Width);
  std::fill_n(Rows.begin(), States * Width, 0.0);
  std::copy(Spare.begin() + States * Width, Spare.end(),
            Rows.begin() + States * Width);
  addProduct({Rows.data(), Width}, {Map.data(), Stride}, {Spare.data(), Width},
             States, States, Width);
  // Rounding would make the state's own block ever less symmetric.
  for (size_t I = 0; I < N; ++I)
    for (size_t J = 0; J < I; ++J)
      Rows[I * Width + J] = Rows[J * Width + I];
}

void CostToGo::add(const std::vector<double> &Gram, size_t First,
                   size_t Count) {
  size_t Stride = States + Count;
  for (size_t I = 0; I <= Stride; ++I) {
    size_t Column = I < States   ? I
                    : I < Stride ? N + First + I - States
                                 : Width - 1;
    for (size_t J = 0; J <= I && J < Stride; ++J) {
      double Entry = Gram[I * Stride + J];
      if (J < States) {
        Rows[J * Width + Column] += Entry;
        if (J < I && I < States)
          Rows[I * Width + J] += Entry;
        continue;
      }
      Shared.Half[(Column - N) * Shared.Width + First + J - States] +=
          I == J ? Entry / 2 : Entry;
      if (I == J)
        Shared.Diagonal[Column - N] += Entry;
    }
  }
}

/// Adds half of \p Weight times the square of \p Form to the triangle \p Half.
HSYNTH_VECTORIZED static void addHalfSquare(double *Half, const double *Form,
                                            size_t Count, double Weight) {
  for (size_t I = 0; I < Count; ++I, Half += Count) {
    double Factor = Weight * Form[I];
    if (Factor == 0)
      continue;
    addScaled(Half, Factor, Form, I);
    Half[I] += Factor * Form[I] / 2;
  }
}

void CostToGo::addSquare(const double *Form, double Weight) {
  for (size_t I = 0; I < N; ++I)
    Spare[I] = Weight * Form[I];
  addProduct({Rows.data(), Width}, {Spare.data(), 0}, {Form, 0}, N, 1, Width);
  addHalfSquare(Shared.Half.data(), Form + N, Shared.Width, Weight);
}

double CostToGo::slice(const State &Along, double *Form) const {
  std::fill_n(Form, Width, 0.0);
  addProduct({Form, 0}, {Along.data(), 1}, {Rows.data(), Width}, 1, N, Width);
  return std::abs(std::inner_product(Form, Form + N, Along.begin(), 0.0));
}

void CostToGo::minimize(double *Form, double Curvature) {
  double Factor = Curvature > 0 ? -1 / Curvature : 0;
  for (size_t C = 0; C < Width; ++C)
    Form[C] *= Factor;
  addSquare(Form, -Curvature);
}

void CostToGo::forgetDelay(double *Form) {
  if (N == States)
    return;
  Form[States] = 0;
  std::fill(Rows.begin() + States * Width, Rows.end(), 0.0);
  for (size_t I = 0; I < States; ++I)
    Rows[I * Width + States] = 0;
}

double CostToGo::cautionFor(const State &Along, double Typical) const {
  double Slope = 0, Curvature = 0;
  for (size_t I = 0; I < States; ++I) {
    const double *Row = &Rows[I * Width];
    Slope += Along[I] * Row[Width - 1];
    Curvature +=
        Along[I] * std::inner_product(Along.begin(), Along.end(), Row, 0.0);
  }
  return std::abs(Slope) + std::sqrt(std::abs(Curvature) * Typical);
}

} // namespace hsynth::identify
