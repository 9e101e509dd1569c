// The parts of the report, and the text that they share.

#ifndef HSYNTH_LIB_TARGET_REPORT_PARTS_H
#define HSYNTH_LIB_TARGET_REPORT_PARTS_H

#include "../Narrator.h"
#include "hsynth/Analysis/Prediction.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace hsynth::report {

/// Formulas from Describe.h with the signs of print, such as ≤ and ·.
std::vector<std::string> typeset(std::vector<std::string> Formulas);

/// \p Text as a JSON string that cannot end the script element around it.
std::string scriptString(std::string_view Text);

/// The traces that are plotted, in order: all of them unless there are too
/// many, and then first those with the samples that matter most.
std::vector<Recording> chooseRecordings(const Module &M);

/// The JSON that the page's script draws from.
void writeData(const Module &M, std::span<const Recording> Chosen, Writer &Out);

/// The same for a page of predictions. Returns how many of them it holds.
size_t writePredictionData(const Module &M, std::span<const Trace> Scenarios,
                           std::span<const Prediction> Predictions,
                           Writer &Out);

/// The list in that JSON with a scatter plot for each condition of a trigger,
/// and for each spontaneous transition.
void writeTriggerPlots(const Module &M, const Narrator &Words, Writer &Out);

/// The errors of each prediction, and what it warns of.
void writePredictionTable(const Module &M, std::span<const Trace> Scenarios,
                          std::span<const Prediction> Predictions, Writer &Out);

/// Each variable's epsilon beside its range.
void writeAccuracyTable(const Module &M, Writer &Out);

/// Locations and transitions, with how the executions use them.
void writeModelTables(const Module &M, Writer &Out);

} // namespace hsynth::report

#endif // HSYNTH_LIB_TARGET_REPORT_PARTS_H
