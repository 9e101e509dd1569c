// Telling the user why the automaton has its size.

#ifndef HSYNTH_IDENTIFY_CONSTANT_EXPLAIN_H
#define HSYNTH_IDENTIFY_CONSTANT_EXPLAIN_H

#include "hsynth/Identify/Constant/Survey.h"

#include <string>

namespace hsynth::refine {

/// A sentence for the summary, on why there are so many locations.
std::string explainSize(const Findings &Found, const Goal &Wanted);

/// The curve as a table, with errors multiplied by \p Factor and headed \p
/// Unit.
std::string tabulate(const Findings &Found, double Factor,
                     std::string_view Unit);

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_EXPLAIN_H
