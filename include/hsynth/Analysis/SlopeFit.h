// The least epsilon of constant flows under given schedules.

#ifndef HSYNTH_ANALYSIS_SLOPEFIT_H
#define HSYNTH_ANALYSIS_SLOPEFIT_H

#include "hsynth/IR/Module.h"

#include <span>

namespace hsynth {

/// Gives each sample to the first step that holds its time.
Polyhedron assignSamples(std::span<const Trace> Traces,
                         std::span<const Schedule> Schedules);

/// The slopes and initial states with the least epsilon in every variable.
/// Locations are numbered below \p Locations; an unused one gets slope zero.
Solution fitSlopes(std::span<const Trace> Traces,
                   std::span<const Schedule> Schedules, size_t Locations);

enum class Objective {
  Largest,        ///< The largest deviation from a sample: epsilon.
  LargestThenSum, ///< The sum of all deviations, at the least epsilon.
  Sum
};

struct SlopeFitResult {
  Solution Point;
  size_t Rounds = 0, Rows = 0;
};

/// The best point of the polyhedron of \p M that obeys its constraints.
/// Variables that a constraint couples are compared in units of \p Scales.
SlopeFitResult fitSlopes(const Module &M, Objective Goal, const State &Scales);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_SLOPEFIT_H
