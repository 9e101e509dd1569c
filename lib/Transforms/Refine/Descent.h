// Fitting a sketch's numbers while its sequence of locations stays.
//
// The largest residual is approached through the sum of the residuals' p-th
// powers for growing p, each minimised by Levenberg-Marquardt steps.

#ifndef HSYNTH_TRANSFORMS_REFINE_DESCENT_H
#define HSYNTH_TRANSFORMS_REFINE_DESCENT_H

#include "Sketch.h"

namespace hsynth::refine {

enum class Effort {
  Squares, ///< Least squares only.
  Quick,   ///< Enough to compare sketches.
  Full,    ///< From any start to the least error.
  Finish   ///< The same, for a sketch that is already close.
};

/// Moves slopes, initial states and switches, and sets the sketch's Error.
/// Residuals count times their variable's entry of \p Emphasis, if there is
/// one.
void descend(Sketch &S, const Samples &Data, Effort How,
             const State &Emphasis = {});

/// Fitting the largest error alone lets the other variables drift up to it.
/// This fits each to its own level, if the largest then hardly grows and does
/// not cross \p Target.
void balance(Sketch &S, const Samples &Data, double Target);

} // namespace hsynth::refine

#endif // HSYNTH_TRANSFORMS_REFINE_DESCENT_H
