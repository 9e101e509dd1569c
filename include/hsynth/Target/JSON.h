// The JSON model, as docs/model.schema.json defines it.

#ifndef HSYNTH_TARGET_JSON_H
#define HSYNTH_TARGET_JSON_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

namespace hsynth {

/// Writes the automaton of \p M, its executions and its family. Every number
/// reads back as the same double; an infinite bound is null.
void emitJSON(const Module &M, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_JSON_H
