// Reads all rows into the columns, on all cores.

#ifndef HSYNTH_IMPORT_TABLE_BODY_H
#define HSYNTH_IMPORT_TABLE_BODY_H

#include "Columns.h"

namespace hsynth::table {

void readBody(Reading &R, Table &T);

/// Reads the numbers of \p C again, each less \p Base before it is rounded.
std::vector<double> readOffsets(const Reading &R, Table &T, const Column &C,
                                int64_t Base);

/// Where the cell of \p C in \p Row is in the text; the row's start if the
/// column was not read as such. For messages only: it reads rows again.
const char *locateCell(const Reading &R, const Table &T, size_t Row,
                       const Column &C);
const char *locateText(const Reading &R, const Table &T, const TextCell &Text,
                       const Column &C);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_BODY_H
