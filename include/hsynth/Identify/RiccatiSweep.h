// The parts of one Gauss-Newton step along one run; see Shooting.h.

#ifndef HSYNTH_IDENTIFY_RICCATISWEEP_H
#define HSYNTH_IDENTIFY_RICCATISWEEP_H

#include "hsynth/Identify/Shooting.h"

#include <functional>

namespace hsynth::identify {

/// A stay to first order in its entry state and its flow's free entries.
struct Expansion {
  /// The lower triangle of the errors' Hessian, and as a last row the gradient.
  std::vector<double> Gram;
  State Exit;                     ///< A point.
  std::vector<double> ExitSlopes; ///< A row per state.
};

Expansion expandStay(const PreparedMaps &E, const Run &R, size_t S,
                     const Objective &Goal);

/// The weighted errors of one stay, raised to the objective's power.
double costOfStay(const PreparedMaps &E, const Run &R, size_t S,
                  const Objective &Goal);

/// Calls Body(stay) for these \p Stays of \p R, in parallel if that pays.
void forEachStay(const Run &R, Span Stays,
                 const std::function<void(size_t)> &Body);

/// The second derivative of the state after the switch from \p Before into \p S
/// at \p X, by its time. Where the two flows agree, as those of a continuous
/// system do, the first is zero.
State swerveOf(const PreparedMaps &E, uint32_t Before, const Stay &S,
               const State &X);

/// By how much the switch into stay \p S of \p R, from the point \p Exit,
/// misses its surface or timer.
double surfaceMiss(const PreparedMaps &E, const Run &R, size_t S,
                   const State &Exit);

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

/// For each stay, a row per entry of its state and one for its start. Each
/// gives the change as a linear function of the arriving deviation, the delay
/// of the switch before (if there are timers), the step of the maps, and 1.
using Feedback = std::vector<double>;

/// Eliminates the unknowns of \p R, last to first. \p Typical is the cost of
/// one value's error. Expands the stays whose \p Parts are missing. Of long
/// data it keeps only their exits, which trades time for memory.
Feedback sweepBack(const PreparedMaps &E, const Run &R,
                   std::span<Expansion> Parts, const Objective &Goal,
                   double Damping, double Typical, SharedTerms &Shared);

/// \p R after \p Step, which has led to the maps of \p E. Adds the cost of its
/// defects and of missed surfaces to \p Cost.
Run sweepForward(const PreparedMaps &E, const Run &R,
                 std::span<const Expansion> Parts, const Feedback &Gains,
                 const Objective &Goal, std::span<const double> Step,
                 const PreparedMaps &Old, double &Cost);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_RICCATISWEEP_H
