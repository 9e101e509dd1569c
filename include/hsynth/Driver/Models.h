// What the tools that take a finished model share.

#ifndef HSYNTH_DRIVER_MODELS_H
#define HSYNTH_DRIVER_MODELS_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"

#include <optional>
#include <string>
#include <vector>

namespace hsynth {

/// Reads a JSON or IR model; "-" is standard input. The module has an
/// automaton.
Module loadModel(const std::string &Path, const Diagnostics &Diags);

/// The index of the variable \p Name, or an Error that lists the variables.
size_t variableIndex(const Module &M, std::string_view Name);

/// Where executions start, given `--start` and `--initial`. \p Values is
/// `VARIABLE=VALUE` or `VARIABLE=LOW:HIGH`, separated by commas. What neither
/// flag settles stays as in \p Defaults, or free if that is empty.
std::vector<InitialSet> chooseStarts(const Module &M,
                                     std::vector<InitialSet> Defaults,
                                     const std::optional<std::string> &Location,
                                     const std::optional<std::string> &Values);

} // namespace hsynth

#endif // HSYNTH_DRIVER_MODELS_H
