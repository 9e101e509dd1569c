// The range of each rate at a fixed deviation.

#include "PairProgram.h"
#include "hsynth/Support/Numbers.h"

#include <cmath>

namespace hsynth {

/// Beyond this many units, a rate counts as unbounded.
static constexpr double Farthest = 1e9;

static RateExtreme push(PairProgram &Program, size_t Unknown, double Sign) {
  LinearProgram &LP = Program.LP;
  LP.setCost(Unknown, -Sign);
  RateExtreme Result{Sign * Infinity};
  // A fence keeps the program bounded while it lacks rows. It moves out for as
  // long as the optimum leans on it.
  for (double Fence = 1e3; Fence <= Farthest; Fence *= 100) {
    LP.setColumnBounds(Unknown, Sign > 0 ? -Infinity : -Fence,
                       Sign > 0 ? Fence : Infinity);
    Program.solve();
    double Reach = LP.value(Unknown);
    if (Sign * Reach < Fence * (1 - 1e-6)) {
      double Rate = Program.Rates[Unknown];
      double Margin = 1e-9 * (1 + std::abs(Reach)) * Program.step(Unknown) +
                      1e-15 * std::abs(Rate);
      Result = {Rate + Sign * Margin, Program.Rates};
      break;
    }
  }
  LP.setColumnBounds(Unknown, -Infinity, Infinity);
  LP.setCost(Unknown, 0);
  return Result;
}

std::vector<RateExtreme>
findExtremeRates(const RateProblem &Problem, const std::vector<double> &Inside,
                 const std::vector<double> &Deviations) {
  PairProgram Program(Problem, Inside, Deviations);
  size_t Count = Problem.Lines.rates();
  for (size_t C = 0; C < Deviations.size(); ++C) {
    // Wide enough that rounding cannot cut off Inside.
    double Rounding = roundingOfResiduals(
        Problem.Lines, std::span(Inside).subspan(C * Count, Count),
        Deviations[C]);
    double Bound = (Deviations[C] + 16 * Rounding) / Program.unit(C);
    Program.LP.setColumnBounds(Program.deviationColumn(C), Bound, Bound);
  }
  std::vector<RateExtreme> Extremes;
  for (size_t Unknown = 0; Unknown < Program.unknowns(); ++Unknown)
    for (double Sign : {-1.0, 1.0})
      Extremes.push_back(push(Program, Unknown, Sign));
  return Extremes;
}

} // namespace hsynth
