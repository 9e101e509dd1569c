// Where a flow or a reset takes one state, in plain floating point. Many times
// along one trajectory are cheaper with Propagator.h.

#ifndef HSYNTH_FLOW_FLOW_H
#define HSYNTH_FLOW_FLOW_H

#include "hsynth/IR/Automaton.h"

namespace hsynth {

/// Ax + b, or b where there is no A: the state after a reset, or the derivative
/// of a flow.
State applyMap(const AffineMap &Map, const State &X);

/// The state that \p Flow reaches from \p X after \p Duration, which is not
/// negative.
State evolve(const AffineMap &Flow, const State &X, double Duration);

} // namespace hsynth

#endif // HSYNTH_FLOW_FLOW_H
