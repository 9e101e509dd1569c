// Fitting a sketch's numbers while its sequence of locations stays.
//
// The largest residual is approached through the sum of the residuals' p-th
// powers for growing p, each minimised by Levenberg-Marquardt steps.

#ifndef HSYNTH_IDENTIFY_CONSTANT_DESCENT_H
#define HSYNTH_IDENTIFY_CONSTANT_DESCENT_H

#include "hsynth/Identify/Constant/Sketch.h"

#include "hsynth/Solver/Minimax.h"

namespace hsynth::refine {

enum class Effort {
  Squares, ///< Least squares only.
  Quick,   ///< Enough to compare sketches.
  Full,    ///< From any start to the least error.
  Finish   ///< The same, for a sketch that is already close.
};

struct Conditions {
  /// Residuals count times their variable's entry, if there are any.
  State Emphasis;
  /// On Sketch::Slopes, which need not obey them at the start.
  std::span<const LinearConstraint> Bounds;
};

/// Moves slopes, initial states and switches, and sets the sketch's Error.
void descend(Sketch &S, const Samples &Data, Effort How,
             const Conditions &Given = {});

/// Fitting the largest error alone lets the other variables drift up to it.
/// This fits each to its own level, if the largest then hardly grows and does
/// not cross \p Target.
void balance(Sketch &S, const Samples &Data, double Target,
             std::span<const LinearConstraint> Bounds = {});

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_DESCENT_H
