// Telling the user why the automaton has its size.

#ifndef HSYNTH_TRANSFORMS_REFINE_EXPLAIN_H
#define HSYNTH_TRANSFORMS_REFINE_EXPLAIN_H

#include "Survey.h"

#include <string>

namespace hsynth::refine {

/// A sentence for the summary. \p NoiseError is the largest error that noise
/// alone would cause.
std::string explainSize(const Curve &Sizes, double NoiseError);

/// The curve as a table, with errors multiplied by \p Factor and headed \p
/// Unit.
std::string tabulate(const Findings &Found, double Factor,
                     std::string_view Unit);

} // namespace hsynth::refine

#endif // HSYNTH_TRANSFORMS_REFINE_EXPLAIN_H
