// The automaton as a graph for Graphviz's `dot`.

#ifndef HSYNTH_TARGET_GRAPHVIZ_H
#define HSYNTH_TARGET_GRAPHVIZ_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

namespace hsynth {

/// Locations show flow, slope ranges and invariant; edges, guard and reset.
void emitGraphviz(const Module &M, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_GRAPHVIZ_H
