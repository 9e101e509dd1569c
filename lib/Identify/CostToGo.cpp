#include "CostToGo.h"

#include <cmath>
#include <numeric>

namespace hsynth::identify {

void CostToGo::substitute(const std::vector<double> &Map, size_t First,
                          size_t Count, double *Form) {
  size_t Stride = States + Count;
  auto Transform = [&](const double *Row, double *Next) {
    std::fill_n(Next, States, 0.0);
    std::copy(Row + States, Row + Width, Next + States);
    for (size_t J = 0; J < States; ++J) {
      for (size_t C = 0; C < States; ++C)
        Next[C] += Row[J] * Map[J * Stride + C];
      for (size_t C = 0; C < Count; ++C)
        Next[N + First + C] += Row[J] * Map[J * Stride + States + C];
    }
  };
  if (Form) {
    Transform(Form, Spare.data());
    std::copy_n(Spare.begin(), Width, Form);
  }
  for (size_t I = 0; I < N; ++I) {
    const double *Row = &Rows[I * Width];
    double *Next = &Spare[I * Width];
    Transform(Row, Next);
    for (size_t C = 0; C < Count && I < States; ++C) {
      double Slope = Map[I * Stride + States + C] / 2;
      double *Half = &Shared.Half[(First + C) * Shared.Width];
      for (size_t J = 0; J < Shared.Width && Slope != 0; ++J)
        Half[J] += Slope * (Row[N + J] + Next[N + J]);
    }
  }
  std::fill_n(Rows.begin(), States * Width, 0.0);
  std::copy(Spare.begin() + States * Width, Spare.end(),
            Rows.begin() + States * Width);
  for (size_t I = 0; I < States; ++I)
    for (size_t J = 0; J < States; ++J)
      if (double Slope = Map[J * Stride + I]; Slope != 0)
        for (size_t C = 0; C < Width; ++C)
          Rows[I * Width + C] += Slope * Spare[J * Width + C];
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

void CostToGo::addSquare(const double *Form, double Weight) {
  for (size_t I = 0; I < Width; ++I) {
    double Factor = Weight * Form[I];
    if (Factor == 0)
      continue;
    if (I < N) {
      for (size_t C = 0; C < Width; ++C)
        Rows[I * Width + C] += Factor * Form[C];
      continue;
    }
    double *Half = &Shared.Half[(I - N) * Shared.Width];
    for (size_t C = N; C < I; ++C)
      Half[C - N] += Factor * Form[C];
    Half[I - N] += Factor * Form[I] / 2;
  }
}

double CostToGo::slice(const State &Along, double *Form) const {
  std::fill_n(Form, Width, 0.0);
  for (size_t I = 0; I < N; ++I)
    for (size_t C = 0; C < Width && Along[I] != 0; ++C)
      Form[C] += Along[I] * Rows[I * Width + C];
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
