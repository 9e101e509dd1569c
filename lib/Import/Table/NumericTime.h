// Times that are written as numbers, but are not what they seem: a clock
// without colons, a date, a counter that rolls over, or one half of a stamp.

#ifndef HSYNTH_IMPORT_TABLE_NUMERICTIME_H
#define HSYNTH_IMPORT_TABLE_NUMERICTIME_H

#include "Grouping.h"

namespace hsynth::table {

/// Makes \p C a column of stamps if it follows a date and holds times of day
/// such as 235959.
void readDigitsAfterDate(const Reading &R, Table &T, Column &C);

/// Makes one column of stamps of each pair such as "sec" and "nanosec".
void joinSecondFractions(Table &T);

/// Whether \p C goes back only as a counter of 16, 24 or 32 bits does.
bool rollsOver(Column C, const Grouping &G);

/// Corrects the numbers of the time column \p C, or makes stamps of them.
/// Returns what was done, for the note.
std::string interpretNumbers(Reading &R, Table &T, Column &C,
                             const Grouping &G);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_NUMERICTIME_H
