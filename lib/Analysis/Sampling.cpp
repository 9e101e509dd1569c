#include "hsynth/Analysis/Sampling.h"

#include "hsynth/Support/Numbers.h"

#include <fmt/core.h>

#include <cmath>

namespace hsynth {

double typicalStep(const Trace &T) {
  constexpr size_t Looks = 101;
  std::vector<double> Steps;
  for (size_t K = 1; K < T.size(); K += T.size() / Looks + 1) {
    auto Later = std::upper_bound(T.Times.begin() + static_cast<ptrdiff_t>(K),
                                  T.Times.end(), T.Times[K - 1]);
    if (Later != T.Times.end())
      Steps.push_back(*Later - T.Times[K - 1]);
  }
  std::ranges::sort(Steps);
  if (Steps.empty())
    return 1;
  // A difference of times has their rounding errors in its last digits.
  double Step = Steps[Steps.size() / 2];
  double Short = parseNumber(fmt::format("{:.6g}", Step)).value_or(Step);
  double Size = std::max(std::abs(T.Times.front()), std::abs(T.Times.back()));
  return std::abs(Short - Step) <= Size * 0x1p-51 ? Short : Step;
}

double typicalDuration(const Automaton &Model) {
  double Longest = 0;
  for (const Execution &E : Model.Executions)
    Longest = std::max(Longest, E.Steps.back().Until - E.Start);
  return Longest > 0 ? Longest : 10;
}

SampleClock::SampleClock(double Start, double Step)
    : First(Start), Stride(Step) {
  for (double Scale = 1; Scale <= 1e15; Scale *= 10)
    if (std::round(Step * Scale) / Scale == Step &&
        std::round(Start * Scale) / Scale == Start) {
      First = std::round(Start * Scale);
      Stride = std::round(Step * Scale);
      Divisor = Scale;
      return;
    }
}

} // namespace hsynth
