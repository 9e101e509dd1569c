// Reads traces from tables as loggers, instruments and solvers write them.

#ifndef HSYNTH_IMPORT_TABLE_H
#define HSYNTH_IMPORT_TABLE_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/SourceFile.h"

#include <optional>
#include <string>
#include <vector>

namespace hsynth {

/// Whatever is left unset is inferred from the table. A column is given by its
/// name, or by its number counted from 1.
struct TableOptions {
  std::optional<std::string> TimeColumn, TraceColumn, LocationColumn;
  std::vector<std::string> Variables;
};

/// A module with the traces of \p File, with schedules if there is a location
/// column, and with an "input" note that says how the table was read.
Module readTable(const SourceFile &File, const TableOptions &Options,
                 const Diagnostics &Diags);

} // namespace hsynth

#endif // HSYNTH_IMPORT_TABLE_H
