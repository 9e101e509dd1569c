// Which version of the IR and of the JSON model a module needs. Whatever
// version 1 can express is written as version 1, so that its readers go on
// working; they would misread the rest.

#ifndef HSYNTH_IR_VERSION_H
#define HSYNTH_IR_VERSION_H

#include "hsynth/IR/Module.h"

#include <string_view>

namespace hsynth {

inline constexpr unsigned NewestVersion = 2;

/// Something in the automaton of \p M that version 1 lacks, such as "hidden
/// states"; empty if there is nothing.
std::string_view findNewModelFeature(const Module &M);

/// The same for its traces: "inputs" or "empty cells". This reads every sample.
/// Dates do not count, since they are only for display.
std::string_view findNewTraceFeature(const Module &M);

} // namespace hsynth

#endif // HSYNTH_IR_VERSION_H
