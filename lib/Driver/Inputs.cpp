#include "hsynth/Driver/Inputs.h"

namespace hsynth {

void addInputFlags(CommandLine &Flags, InputOptions &Options) {
  Flags.group("Reading tables");
  Flags.text("--time-column", "C", Options.Table.TimeColumn,
             "The column with the time, by name or number");
}

Module loadModule(const SourceFile &File, const InputOptions &Options,
                  const Diagnostics &Diags) {
  return readTable(File, Options.Table, Diags);
}

Module loadInputs(const InputOptions &Options, const Diagnostics &Diags) {
  if (Options.Files.size() != 1)
    fail("expected one input file");
  return loadModule(SourceFile::open(Options.Files[0]), Options, Diags);
}

} // namespace hsynth
