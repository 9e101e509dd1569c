// Predictions for people and for programs. CSV.h has them as a table.

#ifndef HSYNTH_TARGET_PREDICTIONS_H
#define HSYNTH_TARGET_PREDICTIONS_H

#include "hsynth/Analysis/Prediction.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

namespace hsynth {

/// Where each prediction by the model of \p M starts, and its errors where the
/// scenarios have values after the warm-up.
void emitPredictionSummary(const Module &M, std::span<const Trace> Scenarios,
                           std::span<const Prediction> Predictions,
                           Writer &Out);

/// The same, with the executions; docs/prediction.md has the fields.
void emitPredictionJSON(const Module &M, std::span<const Trace> Scenarios,
                        std::span<const Prediction> Predictions, Writer &Out);

/// Of each variable: the range that the model was learned on, or else that of
/// the values of \p Traces. Errors are stated as shares of it.
State rangesForErrors(const Module &M, std::span<const Trace> Traces);

/// \p Error for people, with its share of \p Range unless that is zero.
std::string describeError(double Error, double Range);

} // namespace hsynth

#endif // HSYNTH_TARGET_PREDICTIONS_H
