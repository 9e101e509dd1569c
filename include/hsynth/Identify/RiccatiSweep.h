// The parts of one Gauss-Newton step along one run; see Shooting.h.

#ifndef HSYNTH_IDENTIFY_RICCATISWEEP_H
#define HSYNTH_IDENTIFY_RICCATISWEEP_H

#include "hsynth/Identify/Shooting.h"

namespace hsynth::identify {

/// A stay to first order in its entry state and its flow's free entries.
struct Expansion {
  /// The lower triangle of the errors' Hessian, and as a last row the gradient.
  std::vector<double> Gram;
  State Exit;
  std::vector<double> ExitSlopes; ///< A row per variable.
};

Expansion expandStay(const Integrator &E, const Run &R, size_t S,
                     const Objective &Goal);

/// The weighted errors of one stay, raised to the objective's power.
double costOfStay(const Integrator &E, const Run &R, size_t S,
                  const Objective &Goal);

/// The second derivative of the state after a switch at \p X by its time. Where
/// the two flows agree, as those of a continuous system do, the first is zero.
State swerveOf(const ParametricMap &Before, const ParametricMap &After,
               const State &X);

/// What the runs say about a step of the maps.
struct SharedTerms {
  explicit SharedTerms(size_t Unknowns)
      : Width(Unknowns + 1), Half(Width * Width), Diagonal(Unknowns) {}

  size_t Width;
  /// Its sum with its transpose is the Hessian, with the gradient as a border.
  std::vector<double> Half;
  /// The Hessian's diagonal before anything is eliminated.
  std::vector<double> Diagonal;
};

/// For each stay, a row per variable of its entry state and one for its start.
/// Each gives the change as a linear function of the arriving deviation, the
/// step of the maps, and 1.
using Feedback = std::vector<double>;

/// Eliminates the unknowns of \p R, last to first. \p Typical is the cost of
/// one value's error.
Feedback sweepBack(const Integrator &E, const Run &R,
                   std::span<const Expansion> Parts, const Objective &Goal,
                   double Damping, double Typical, SharedTerms &Shared);

/// \p R after \p Step, which has led to the maps of \p E. Adds the cost of its
/// defects to \p Cost.
Run sweepForward(const Integrator &E, const Run &R,
                 std::span<const Expansion> Parts, const Feedback &Gains,
                 const Objective &Goal, std::span<const double> Step,
                 const Integrator &Old, double &Cost);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_RICCATISWEEP_H
