// Traces and predictions as comma-separated tables.
//
// Numbers read back bit for bit. A name that a spreadsheet would take for a
// formula gets an apostrophe before it. Where a variable has the name of one of
// the other columns, that column gets another name with the same meaning.

#ifndef HSYNTH_TARGET_CSV_H
#define HSYNTH_TARGET_CSV_H

#include "hsynth/Analysis/Prediction.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

namespace hsynth {

/// The columns are `trace`, `time`, the variables and the inputs.
void emitCSV(const Module &M, Writer &Out);

/// The columns are `trace`, `time`, the variables, hidden states and inputs of
/// the model in \p M, and `location`.
void emitPredictionCSV(const Module &M, std::span<const Trace> Scenarios,
                       std::span<const Prediction> Predictions, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_CSV_H
