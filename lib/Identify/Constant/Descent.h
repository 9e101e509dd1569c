// Fitting a candidate's numbers while its sequences of locations stay.

#ifndef HSYNTH_LIB_IDENTIFY_CONSTANT_DESCENT_H
#define HSYNTH_LIB_IDENTIFY_CONSTANT_DESCENT_H

#include "ConstantFit.h"
#include "hsynth/Solver/Minimax.h"

namespace hsynth::identify::constant {

struct Conditions {
  /// Residuals count times their variable's entry, if there are any.
  State Emphasis;
  /// On the slopes, which need not obey them at the start; see SlopeSweep.
  std::span<const LinearConstraint> Bounds;
};

/// Moves slopes, initial states and switches, and sets the fit's Error.
void descend(const DataSet &Data, ConstantFit &Fit, const tuning::Descent &Plan,
             const Conditions &Given = {});

/// The plan for a fit that is close to its least error on \p Data.
const tuning::Descent &finalDescentOn(const DataSet &Data);

/// Fitting the largest error alone lets the other variables drift up to it.
/// This fits each to its own level, if the largest then hardly grows and does
/// not cross \p Target.
void balance(const DataSet &Data, ConstantFit &Fit, double Target,
             std::span<const LinearConstraint> Bounds = {});

} // namespace hsynth::identify::constant

#endif // HSYNTH_LIB_IDENTIFY_CONSTANT_DESCENT_H
