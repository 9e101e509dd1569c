// Rewrites lines that hold rows in disguise as the rows of a plain table.

#ifndef HSYNTH_IMPORT_TABLE_RECAST_H
#define HSYNTH_IMPORT_TABLE_RECAST_H

#include "Reading.h"

namespace hsynth::table {

/// Replaces R.File, line for line, if a spreadsheet has quoted its rows as a
/// whole, or if each value follows its name, as in `t=0 x=1.5` and JSON lines.
void recastLines(Reading &R);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_RECAST_H
