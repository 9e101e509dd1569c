// Error bounds as users write them.

#ifndef HSYNTH_IR_EPSILONS_H
#define HSYNTH_IR_EPSILONS_H

#include "hsynth/IR/Trace.h"

#include <span>
#include <string>
#include <string_view>

namespace hsynth {

/// Reads one bound for all variables (`0.1`), one each in order (`0.1,2`), or
/// some by name (`x=0.1,y=2`), in which case the others are infinite. Throws an
/// Error that says what was expected.
State parseEpsilons(std::string_view Text,
                    std::span<const std::string> Variables);

/// Says which of \p Reached exceed \p Targets, of which there may be none.
/// Empty if all targets are met.
std::string describeMisses(const State &Reached, const State &Targets,
                           std::span<const std::string> Variables);

} // namespace hsynth

#endif // HSYNTH_IR_EPSILONS_H
