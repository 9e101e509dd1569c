// The JSON model, as docs/model.schema.json defines it.

#ifndef HSYNTH_TARGET_JSON_H
#define HSYNTH_TARGET_JSON_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

#include <span>

namespace hsynth {

/// Writes the automaton of \p M, its executions and its family. Every number
/// reads back as the same double; an infinite bound is null.
/// The version is 1 if that can express the automaton, and otherwise 2.
void emitJSON(const Module &M, Writer &Out);

/// Writes \p Runs, which are executions of the automaton of \p M, as the list
/// that is the value of a top-level field "executions".
void emitJSONExecutions(const Module &M, std::span<const Execution> Runs,
                        Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_JSON_H
