// The flow polyhedron in CPLEX LP format.

#ifndef HSYNTH_TARGET_LP_H
#define HSYNTH_TARGET_LP_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

namespace hsynth {

/// Writes the paper's explicit rows and the constraints, with epsilon as the
/// objective. With a family, each variable's epsilon is bounded by the
/// family's. Needs the polyhedron.
void emitLP(const Module &M, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_LP_H
