// Finds the time of each row.

#ifndef HSYNTH_IMPORT_TABLE_TIMECOLUMN_H
#define HSYNTH_IMPORT_TABLE_TIMECOLUMN_H

#include "Columns.h"

namespace hsynth::table {

/// Gives the role of time to a column of numbers. Returns false if the time
/// has to be counted instead, once the traces are known.
bool findTimeColumn(Reading &R, Table &T);

/// Adds a time column from the sample period or the settings.
void countTime(Reading &R, Table &T);

/// Skips the columns that only repeat the time, or number the rows or the
/// messages.
void skipCounters(const Reading &R, Table &T);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_TIMECOLUMN_H
