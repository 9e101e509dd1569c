// Traces as a comma-separated table.

#ifndef HSYNTH_TARGET_CSV_H
#define HSYNTH_TARGET_CSV_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

namespace hsynth {

/// The columns are `trace`, `time` and the variables; numbers read back bit for
/// bit.
void emitCSV(const Module &M, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_CSV_H
