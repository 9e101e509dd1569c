#include "hsynth/Flow/Integrator.h"

#include "Method.h"
#include "hsynth/Support/Limits.h"

#include <cassert>
#include <cmath>

namespace hsynth {

/// The spectral radius of the absolute values of \p A, from above: a root of
/// the norm of a power so high that the units no longer matter.
static double paceOf(const Matrix &A) {
  constexpr int Squarings = 9;
  size_t Size = A.size();
  std::vector<double> Power, Square;
  for (const State &Row : A)
    for (double Entry : Row)
      Power.push_back(std::abs(Entry));
  double Logarithm = 0;
  for (int Round = 0; Size > 0; ++Round) {
    double Largest = *std::ranges::max_element(Power);
    if (Largest == 0)
      break;
    Logarithm += std::ldexp(std::log(Largest), -Round);
    if (Round == Squarings)
      return std::exp(Logarithm + std::ldexp(std::log(Size), -Round));
    for (double &Entry : Power)
      Entry /= Largest;
    Square.assign(Power.size(), 0);
    for (size_t I = 0; I < Size; ++I)
      for (size_t K = 0; K < Size; ++K)
        for (size_t J = 0; Power[I * Size + K] != 0 && J < Size; ++J)
          Square[I * Size + J] += Power[I * Size + K] * Power[K * Size + J];
    Power.swap(Square);
  }
  return 0;
}

Integrator::Integrator(const AffineMap &Flow, size_t Inputs)
    : Flow(&Flow), Pace(paceOf(Flow.A)) {
  if (!Flow.Terms.empty())
    Steps = createRungeKuttaMethod(Flow, Inputs);
  else if (!Flow.A.empty() || !Flow.Gains.empty())
    Steps = createExponentialMethod(Flow, Inputs, Pace);
}

Integrator::Integrator(Integrator &&) noexcept = default;
Integrator &Integrator::operator=(Integrator &&) noexcept = default;
Integrator::~Integrator() = default;

bool Integrator::advance(std::span<double> Point,
                         std::span<const double> Slopes, double Duration) {
  size_t States = Flow->B.size();
  assert(Point.size() == States + Slopes.size() && Duration >= 0);
  if (!Steps)
    for (size_t I = 0; I < States; ++I)
      Point[I] += Flow->B[I] * Duration;
  else if (Duration > 0 &&
           !Steps->advance(Point.data(), Slopes.data(), Duration))
    return false;
  for (size_t I = 0; I < Slopes.size(); ++I)
    Point[States + I] += Slopes[I] * Duration;
  for (size_t I = 0; I < States; ++I)
    if (!(std::abs(Point[I]) <= limits::Magnitude))
      return false;
  return true;
}

std::vector<Integrator> integratorsOf(const Automaton &Model) {
  std::vector<Integrator> Result;
  Result.reserve(Model.Locations.size());
  for (const Location &L : Model.Locations)
    Result.emplace_back(L.Flow, Model.Inputs.size());
  return Result;
}

} // namespace hsynth
