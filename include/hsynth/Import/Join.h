// Reads several tables as one data set.

#ifndef HSYNTH_IMPORT_JOIN_H
#define HSYNTH_IMPORT_JOIN_H

#include "hsynth/Import/Table.h"

#include <span>

namespace hsynth {

/// What reading a table shows besides its traces.
struct TableFacts {
  std::vector<bool> MissingSeen; ///< Parallel to TableOptions::Missing.
  enum { Numbers, TimesOfDay, Dates } Clock = Numbers;
  /// The table's own time at time zero; in nanoseconds, unless it has numbers.
  __int128_t Origin = 0;
  bool NamedTraces = false; ///< Whether a column names the traces.
  /// The entry of the options' lists that each variable and each input answers.
  std::vector<size_t> VariableRequests, InputRequests;
};

struct TablePart {
  Module Contents;
  TableFacts Facts;
};

/// As readTable(), but silent about a text of Options.Missing that it does not
/// find. A \p Joined table need not have all variables and inputs, and keeps
/// its empty cells.
TablePart readTablePart(const SourceFile &File, const TableOptions &Options,
                        bool Joined, const Diagnostics &Diags);

void warnOfUnusedMissing(std::span<const TableFacts> Tables,
                         const TableOptions &Options, const Diagnostics &Diags);

/// Reads tables that have different variables of the same runs, each at its own
/// times. A trace gets a row for every time that any of them has. A name that
/// several tables have gets the file's name in front, as in "left/value".
Module joinTables(std::span<const SourceFile> Files,
                  const TableOptions &Options, const Diagnostics &Diags);

} // namespace hsynth

#endif // HSYNTH_IMPORT_JOIN_H
