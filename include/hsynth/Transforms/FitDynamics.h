// The `fit-dynamics` pass: locations with affine flows, and resets.

#ifndef HSYNTH_TRANSFORMS_FITDYNAMICS_H
#define HSYNTH_TRANSFORMS_FITDYNAMICS_H

#include "hsynth/Pass/Pass.h"

#include <memory>

namespace hsynth {

/// Leaves locations, schedules, the matrices of flows and resets, and a note on
/// the size. The offsets are left to `solve-lp`. docs/affine.md has the method.
std::unique_ptr<Pass> createFitDynamicsPass();

} // namespace hsynth

#endif // HSYNTH_TRANSFORMS_FITDYNAMICS_H
