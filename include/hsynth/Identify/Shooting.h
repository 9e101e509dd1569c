// Fits maps, switching times and entry states to whole trajectories.
//
// Damped Gauss-Newton steps minimise a norm of the errors. Defects may cost
// something finite (multiple shooting, which forgives a poor start and unstable
// flows) or be forbidden. A backward sweep over each run eliminates its own
// unknowns stay by stay, so a step is linear in samples and stays. The sweep
// also says how each switch should answer a deviation of the state that reaches
// it; following that feedback keeps long runs on the data.
//
// A switch that crosses a surface adds its squared miss of that surface, times
// the surface's stiffness. As that grows, the switching times become functions
// of the surfaces, and the fit becomes that of a free run.

#ifndef HSYNTH_IDENTIFY_SHOOTING_H
#define HSYNTH_IDENTIFY_SHOOTING_H

#include "hsynth/Identify/Candidate.h"
#include "hsynth/Solver/Quadratic.h"
#include "hsynth/Support/Numbers.h"

namespace hsynth::identify {

struct Objective {
  bool isClosed() const { return Stiffness == Infinity; }

  State Weights; ///< Of each state's errors and defects.
  /// How many samples' errors a defect counts as.
  double Stiffness = Infinity;
  /// A power of two. Any but 2 needs a closed objective.
  int Power = 2;
  bool MoveSwitches = true;
  int Iterations = 20;
  /// A step that gains less than this share of the norm's square is the last.
  double Tolerance = 1e-3;
  bool MoveMaps = true;
  /// Under a high power, keeps every stay from moving by more than about one
  /// over the power and the root of this. Among very many, some would
  /// overshoot.
  double Caution = 0;
};

/// Improves \p D and returns its cost: the sum of the weighted errors' powers.
double fitCandidate(const DataSet &Data, Candidate &D, const Objective &Goal);

/// The same for one run, under the fixed maps of \p E.
double fitRun(const PreparedMaps &E, Run &R, const Objective &Goal);

/// The cost as a quadratic in a step of the free entries of \p D's maps, with
/// switching times and entry states following at their best.
Quadratic curvatureOf(const DataSet &Data, const Candidate &D,
                      const Objective &Goal);

/// Takes such a \p Step.
void followMaps(const DataSet &Data, Candidate &D, const Objective &Goal,
                std::span<const double> Step);

/// The standard errors of \p D's free entries under \p Goal, as maps of the
/// same shapes: those of Candidate::Maps, then those of the surfaces. An
/// offset's is that of the user's equations.
std::vector<ParametricMap>
standardErrors(const DataSet &Data, const Candidate &D, const Objective &Goal);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_SHOOTING_H
