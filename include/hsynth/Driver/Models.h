// What the tools that take a finished model share.

#ifndef HSYNTH_DRIVER_MODELS_H
#define HSYNTH_DRIVER_MODELS_H

#include "hsynth/Driver/Inputs.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"

#include <optional>
#include <string>
#include <vector>

namespace hsynth {

/// Reads a JSON or IR model; "-" is standard input. The module has an
/// automaton.
Module loadModel(const std::string &Path, const Diagnostics &Diags);
Module loadModel(const SourceFile &File, const Diagnostics &Diags);

/// Reads Options.Files, which may be none, as traces with the variables and the
/// inputs of \p M. The variables may be empty or absent.
std::vector<Trace> loadScenarios(const Module &M, InputOptions Options,
                                 const Diagnostics &Diags);

/// The index of the variable or hidden state \p Name, or an Error that lists
/// them.
size_t stateIndex(const Module &M, std::string_view Name);

/// Where executions start, given `--start` and `--initial`. \p Values is
/// `VARIABLE=VALUE` or `VARIABLE=LOW:HIGH`, separated by commas. What neither
/// flag settles stays as in \p Defaults, or free if that is empty.
std::vector<InitialSet> chooseStarts(const Module &M,
                                     std::vector<InitialSet> Defaults,
                                     const std::optional<std::string> &Location,
                                     const std::optional<std::string> &Values);

/// The model's inputs with the \p Ranges of `--input-range`, written likewise.
std::vector<InputSignal> chooseInputRanges(const Module &M,
                                           std::string_view Ranges);

} // namespace hsynth

#endif // HSYNTH_DRIVER_MODELS_H
