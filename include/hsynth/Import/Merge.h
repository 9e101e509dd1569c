// Joins the traces of several inputs into one module.

#ifndef HSYNTH_IMPORT_MERGE_H
#define HSYNTH_IMPORT_MERGE_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"

#include <span>
#include <string>
#include <vector>

namespace hsynth {

struct NamedModule {
  std::string File;
  Module Contents;
};

/// Matches variables, inputs and locations by name, in the first file's order.
/// Keeps traces and constraints, and schedules if all inputs have them; what
/// else was derived is dropped with a warning. A trace whose name is taken
/// gets its file's name in front.
Module mergeTraces(std::vector<NamedModule> Inputs, const Diagnostics &Diags);

/// Each way in which \p Inputs were read, with the first file that was read so.
std::string describeReading(std::span<const NamedModule> Inputs);

/// Keeps only the variables \p Names of \p Input, in that order.
void selectVariables(NamedModule &Input, std::span<const std::string> Names);

/// Makes \p Names, which are its inputs or variables, the inputs of \p File.
void selectInputs(NamedModule &File, std::span<const std::string> Names);

/// Gives the traces of \p M a wholly empty variable for each of \p Names that
/// they lack.
void addEmptyVariables(Module &M, std::span<const std::string> Names);

} // namespace hsynth

#endif // HSYNTH_IMPORT_MERGE_H
