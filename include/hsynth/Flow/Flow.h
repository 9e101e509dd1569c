// Where a flow or a reset takes one point, in plain floating point. Many steps
// along one flow are cheaper with Integrator.h.

#ifndef HSYNTH_FLOW_FLOW_H
#define HSYNTH_FLOW_FLOW_H

#include "hsynth/IR/Automaton.h"

#include <span>

namespace hsynth {

/// Writes As + Bu + b plus the terms to \p Out: the state after a reset, or the
/// derivative of a flow. \p Point is the state s and then the inputs u, which a
/// map without gains and terms does not need. \p Out must not overlap it.
void evaluateMap(const AffineMap &Map, const double *Point, double *Out);

/// The same, as a new state.
State applyMap(const AffineMap &Map, std::span<const double> Point);

/// Writes how fast the value of \p Map changes while \p Point moves at the
/// velocity \p Along.
void differentiateMap(const AffineMap &Map, const double *Point,
                      const double *Along, double *Out);

/// Writes the sum of the absolute values of all that evaluateMap() adds up,
/// which is what its rounding errors are proportional to.
void measureMap(const AffineMap &Map, const double *Point, double *Out);

/// The state that the affine \p Flow, which has no inputs, reaches from \p X
/// after \p Duration, which is not negative.
State evolve(const AffineMap &Flow, const State &X, double Duration);

} // namespace hsynth

#endif // HSYNTH_FLOW_FLOW_H
