#include "hsynth/Analysis/SlopeFit.h"

#include "SlopeProblems.h"
#include "hsynth/Support/Parallel.h"

namespace hsynth {

Polyhedron assignSamples(std::span<const Trace> Traces,
                         std::span<const Schedule> Schedules) {
  Polyhedron Rows;
  Rows.Ends.resize(Traces.size());
  for (size_t T = 0; T < Traces.size(); ++T) {
    const std::vector<double> &Times = Traces[T].Times;
    Rows.Ends[T].reserve(Schedules[T].size());
    uint32_t End = 0;
    for (const Step &S : Schedules[T]) {
      while (End < Times.size() && Times[End] <= S.Until)
        ++End;
      Rows.Ends[T].push_back(End);
    }
  }
  return Rows;
}

static SlopeFitResult fitParts(const SlopeProblems &Problems, Objective Goal) {
  std::vector<RateFit> Fits(Problems.Parts.size());
  parallelFor(Fits.size(), [&](size_t Index) {
    const RateProblem &Problem = Problems.Parts[Index].Problem;
    Fits[Index] = fitMinimax(Problem);
    if (Goal != Objective::Largest)
      Fits[Index] =
          fitLeastSum(Problem, Fits[Index], Goal == Objective::LargestThenSum);
  });
  SlopeFitResult Result{Problems.solutionOf(Fits)};
  for (const RateFit &Fit : Fits) {
    Result.Rounds += Fit.Rounds;
    Result.Rows += Fit.Rows;
  }
  return Result;
}

Solution fitSlopes(std::span<const Trace> Traces,
                   std::span<const Schedule> Schedules, size_t Locations) {
  SlopeProblems Problems(Traces, Schedules, assignSamples(Traces, Schedules),
                         Locations, State(Traces.front().Values.size(), 1));
  return fitParts(Problems, Objective::Largest).Point;
}

SlopeFitResult fitSlopes(const Module &M, Objective Goal, const State &Scales) {
  return fitParts(SlopeProblems(M, Scales), Goal);
}

} // namespace hsynth
