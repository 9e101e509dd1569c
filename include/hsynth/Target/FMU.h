// The model as a unit of FMI 2.0, for model exchange and co-simulation.
// docs/fmi.md describes it.

#ifndef HSYNTH_TARGET_FMU_H
#define HSYNTH_TARGET_FMU_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Writer.h"

namespace hsynth {

/// Runs the C compiler that the environment's CC names, or else `cc`; if that
/// fails, warns and leaves the binary out. Throws an Error if the automaton has
/// a spontaneous transition.
void emitFMU(const Module &M, const Diagnostics &Diags, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_FMU_H
