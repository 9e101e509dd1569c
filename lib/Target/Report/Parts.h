// The parts of the report, and the text that they share.

#ifndef HSYNTH_LIB_TARGET_REPORT_PARTS_H
#define HSYNTH_LIB_TARGET_REPORT_PARTS_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Writer.h"

#include <string>
#include <string_view>
#include <vector>

namespace hsynth::report {

/// Formulas from Describe.h with the signs of print, such as ≤ and ·.
std::vector<std::string> typeset(std::vector<std::string> Formulas);

/// \p Text as a JSON string that cannot end the script element around it.
std::string scriptString(std::string_view Text);

/// The executions that are plotted, in order: all of them unless there are too
/// many, and then first those with the samples that matter most.
std::vector<size_t> chooseExecutions(const Module &M);

/// The JSON that the page's script draws from.
void writeData(const Module &M, const std::vector<size_t> &Chosen, Writer &Out);

/// Each variable's epsilon beside its range.
void writeAccuracyTable(const Module &M, Writer &Out);

/// Locations and transitions, with how the executions use them.
void writeModelTables(const Module &M, Writer &Out);

} // namespace hsynth::report

#endif // HSYNTH_LIB_TARGET_REPORT_PARTS_H
