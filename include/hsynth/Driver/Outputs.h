// From `-o` and `--emit` to the emitters.

#ifndef HSYNTH_DRIVER_OUTPUTS_H
#define HSYNTH_DRIVER_OUTPUTS_H

#include "hsynth/Driver/CommandLine.h"
#include "hsynth/IR/Module.h"
#include "hsynth/Target/SpaceEx.h"

#include <optional>
#include <string>
#include <vector>

namespace hsynth {

struct OutputOptions {
  /// "-" is standard output, which gets the IR unless Emit says otherwise.
  std::vector<std::string> Paths;
  /// The format of a sole output, and of those whose extension names none.
  /// Without any path, it goes to standard output.
  std::optional<std::string> Emit;
  /// What the user typed, for the report.
  std::string Command;
  SpaceExOptions SpaceEx;
  /// What --initial, --start and --input-range say. They name parts of the
  /// model, so they join the options above only when it is written.
  std::optional<std::string> Initial, Start, InputRanges;
};

/// -o, --emit, and the flags for SpaceEx.
void addOutputFlags(CommandLine &Flags, OutputOptions &Options);

/// A command as a shell would take it, for OutputOptions::Command. It leaves
/// out --threads, on which no output may depend.
std::string quoteCommand(std::string Program,
                         const std::vector<std::string> &Arguments);

/// Whether an output goes to standard output, which is then no place for more.
bool usesStandardOutput(const OutputOptions &Options);

/// Throws what writeOutputs() would throw whatever the module: an unknown
/// format, a path that cannot be written or is among \p Inputs, and the like.
void checkOutputs(const OutputOptions &Options,
                  const std::vector<std::string> &Inputs);

/// Writes all outputs, or throws an Error and leaves every file as it was.
/// Returns the files written.
std::vector<std::string> writeOutputs(const Module &M,
                                      const OutputOptions &Options,
                                      const std::vector<std::string> &Inputs,
                                      const Diagnostics &Diags);

/// Writes \p M in the format that --emit calls \p Name, with default options.
/// It must have the stage that the format needs.
void emitAs(const std::string &Name, const Module &M, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_DRIVER_OUTPUTS_H
