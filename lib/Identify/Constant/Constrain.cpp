#include "hsynth/Identify/Constant/Constrain.h"

#include "hsynth/Identify/Constant/Descent.h"

#include "hsynth/Analysis/SlopeConstraints.h"
#include "hsynth/Analysis/SlopeFit.h"

#include <utility>

namespace hsynth::refine {

State adaptToConstraints(Module &M, const Frame &Units, const Samples &Data) {
  std::vector<LinearConstraint> Bounds;
  for (const LinearConstraint &Row : lowerConstraints(M))
    if (auto Converted = Units.convert(Row, M.Locations.size()))
      Bounds.push_back(std::move(*Converted));
  auto LeastEpsilons = [&] {
    M.Rows = assignSamples(M.Traces, M.Schedules);
    State Epsilons =
        fitSlopes(M, Objective::Largest, Units.units()).Point.Epsilons;
    M.dropAfter(Stage::Schedules);
    return Epsilons;
  };
  State Before = LeastEpsilons();

  Sketch S = Units.toSketch(M.Schedules, M.Locations.size(), Data);
  descend(S, Data, Effort::Squares);
  descend(S, Data, Effort::Full, {.Bounds = Bounds});
  if (S.Error == Infinity)
    return Before;
  balance(S, Data, 0, Bounds);
  std::vector<Schedule> Old = std::exchange(M.Schedules, Units.toSchedules(S));
  State After = LeastEpsilons();
  if (Units.error(After) < Units.error(Before))
    return After;
  M.Schedules = std::move(Old);
  return Before;
}

} // namespace hsynth::refine
