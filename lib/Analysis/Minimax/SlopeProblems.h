// The flow polyhedron as independent problems of the Solver layer.
//
// Under the maximum norm, variables interact only through constraints. So each
// variable, or each set that constraints couple, is a problem of its own.

#ifndef HSYNTH_LIB_ANALYSIS_SLOPEPROBLEMS_H
#define HSYNTH_LIB_ANALYSIS_SLOPEPROBLEMS_H

#include "hsynth/IR/Module.h"
#include "hsynth/Solver/Minimax.h"

namespace hsynth {

class SlopeProblems {
public:
  struct Part {
    std::vector<uint32_t> Variables; ///< The variable of each channel.
    RateProblem Problem;
  };

  SlopeProblems(std::span<const Trace> Traces,
                std::span<const Schedule> Schedules, const Polyhedron &Samples,
                size_t Locations, const State &Scales,
                std::vector<LinearConstraint> Constraints = {});
  SlopeProblems(const Module &M, const State &Scales);
  SlopeProblems(const SlopeProblems &) = delete;
  SlopeProblems &operator=(const SlopeProblems &) = delete;

  /// The rates of \p P among \p Flows, which is [location][variable].
  static std::vector<double> ratesOf(const Part &P,
                                     const std::vector<State> &Flows);
  /// Puts \p Fits, one per part, together.
  Solution solutionOf(std::span<const RateFit> Fits) const;

  const Timelines Lines;
  const std::vector<LinearConstraint> Constraints;
  std::vector<Part> Parts;

private:
  size_t Variables;
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_SLOPEPROBLEMS_H
