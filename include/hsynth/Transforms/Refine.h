// The `refine` pass: schedules chosen for their epsilon, and their size.

#ifndef HSYNTH_TRANSFORMS_REFINE_H
#define HSYNTH_TRANSFORMS_REFINE_H

#include "hsynth/Pass/Pass.h"

#include <memory>

namespace hsynth {

/// Leaves locations, schedules and a note on their size. If the module has
/// schedules within the options' limits, the new ones have no larger epsilon,
/// and no more transitions or switches. docs/refinement.md has the method.
std::unique_ptr<Pass> createRefinePass();

} // namespace hsynth

#endif // HSYNTH_TRANSFORMS_REFINE_H
