// Adapting the switching times to the modeller's constraints.

#ifndef HSYNTH_IDENTIFY_CONSTANT_CONSTRAIN_H
#define HSYNTH_IDENTIFY_CONSTANT_CONSTRAIN_H

#include "hsynth/Identify/Constant/Frame.h"

#include "hsynth/IR/Module.h"

namespace hsynth::refine {

/// Moves the switches of \p M to where they suit slopes that obey its
/// constraints, if that lowers epsilon, and returns the least epsilons. The
/// sequences of locations stay, so that the constraints' names keep their
/// meaning. \p Data holds the traces in \p Units.
State adaptToConstraints(Module &M, const Frame &Units, const Samples &Data);

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_CONSTRAIN_H
