// A table may have further columns of times. A copy of the time is skipped. A
// clock that belongs to the columns after it must not be: their values would
// get the wrong times.

#ifndef HSYNTH_IMPORT_TABLE_OTHERCLOCKS_H
#define HSYNTH_IMPORT_TABLE_OTHERCLOCKS_H

#include "Columns.h"

namespace hsynth::table {

/// Skips the free column \p C if it is the time again, and warns or throws if
/// it is a clock that differs.
void judgeOtherClock(const Reading &R, Table &T, Column &C);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_OTHERCLOCKS_H
