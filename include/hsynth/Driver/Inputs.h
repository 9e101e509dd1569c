// The inputs of every tool: tables, IR and JSON models, told apart by content.

#ifndef HSYNTH_DRIVER_INPUTS_H
#define HSYNTH_DRIVER_INPUTS_H

#include "hsynth/Driver/CommandLine.h"
#include "hsynth/Import/Table.h"

#include <map>
#include <string>
#include <vector>

namespace hsynth {

struct InputOptions {
  std::vector<std::string> Files; ///< "-" is standard input.
  TableOptions Table;
  bool Join =
      false; ///< Whether the files have other variables, not other runs.
  /// The contents of those of Files, by index, that are not on the disk.
  std::map<size_t, SourceFile> InMemory;

  SourceFile open(size_t Index) const;
};

/// Adds the flags that say how tables are read, under a heading of their own.
/// The tool adds the positional arguments for Options.Files itself.
void addInputFlags(CommandLine &Flags, InputOptions &Options);

/// Reads one input. Options.Files plays no part.
Module loadModule(const SourceFile &File, const InputOptions &Options,
                  const Diagnostics &Diags);

/// Reads all of Options.Files. Several files must hold traces, which are merged
/// by variable name, or joined by time.
Module loadInputs(const InputOptions &Options, const Diagnostics &Diags);

} // namespace hsynth

#endif // HSYNTH_DRIVER_INPUTS_H
