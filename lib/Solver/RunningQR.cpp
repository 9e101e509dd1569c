#include "hsynth/Solver/RunningQR.h"

#include <algorithm>
#include <cmath>

namespace hsynth {

RunningQR::RunningQR(size_t Unknowns, size_t Targets)
    : Unknowns(Unknowns), Width(Unknowns + Targets), Factor(Unknowns * Width),
      Residuals(Targets) {}

void RunningQR::add(std::span<double> Row) {
  for (size_t I = 0; I < Unknowns; ++I) {
    if (Row[I] == 0)
      continue;
    double *Kept = &Factor[I * Width];
    double Length = std::sqrt(Kept[I] * Kept[I] + Row[I] * Row[I]);
    if (Length == 0 || std::isinf(Length))
      Length = std::hypot(Kept[I], Row[I]);
    double Cos = Kept[I] / Length, Sin = Row[I] / Length;
    Kept[I] = Length;
    for (size_t J = I + 1; J < Width; ++J) {
      double Old = Kept[J];
      Kept[J] = Cos * Old + Sin * Row[J];
      Row[J] = Cos * Row[J] - Sin * Old;
    }
  }
  for (size_t J = Unknowns; J < Width; ++J)
    Residuals[J - Unknowns] += Row[J] * Row[J];
}

void RunningQR::absorb(const RunningQR &Other, size_t Skip) {
  std::vector<double> Row(Width);
  for (size_t I = Skip; I < Other.Unknowns; ++I) {
    std::ranges::copy(Other.row(I).subspan(Skip), Row.begin());
    add(Row);
  }
  for (size_t J = 0; J < Residuals.size(); ++J)
    Residuals[J] += Other.Residuals[J];
}

void RunningQR::resetRow(size_t Unknown, double Weight) {
  std::fill_n(&Factor[Unknown * Width], Width, 0.0);
  Factor[Unknown * Width + Unknown] = Weight;
}

std::vector<double> RunningQR::solve(size_t Target) const {
  std::vector<double> Result(Unknowns);
  for (size_t I = Unknowns; I-- > 0;) {
    std::span<const double> Row = row(I);
    double Sum = Row[Unknowns + Target];
    for (size_t J = I + 1; J < Unknowns; ++J)
      Sum -= Row[J] * Result[J];
    Result[I] = Row[I] == 0 ? 0 : Sum / Row[I];
  }
  return Result;
}

} // namespace hsynth
