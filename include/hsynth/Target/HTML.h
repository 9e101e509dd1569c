// The report: one HTML file that shows the automaton beside its data.

#ifndef HSYNTH_TARGET_HTML_H
#define HSYNTH_TARGET_HTML_H

#include "hsynth/Analysis/Prediction.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

#include <span>
#include <string_view>

namespace hsynth {

/// The page needs no other file and no network. Its plots hold a bounded number
/// of points, among them all peaks. \p Command is shown as what made the model.
void emitHTML(const Module &M, std::string_view Command, Writer &Out);

/// A page of the same kind with each of the \p Predictions, by the model of
/// \p M, against the values of its scenario.
void emitPredictionHTML(const Module &M, std::span<const Trace> Scenarios,
                        std::span<const Prediction> Predictions,
                        std::string_view Command, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_HTML_H
