// Turns dates and times of day into seconds.

#ifndef HSYNTH_IMPORT_TABLE_CALENDAR_H
#define HSYNTH_IMPORT_TABLE_CALENDAR_H

#include "Columns.h"

namespace hsynth::table {

/// Makes \p C, which holds stamps, a column of seconds from the earliest. If
/// it has only the date or only the time, another column supplies the rest.
/// Returns how the dates were read, for the note.
std::string convertStamps(const Reading &R, Table &T, Column &C);

/// If neighbouring columns have the year, the month, the day and perhaps the
/// time of day, turns the first into a column of stamps and returns it.
Column *joinDateFields(const Reading &R, Table &T);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_CALENDAR_H
