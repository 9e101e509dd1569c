// What reads well but is probably not what the user means: the error value of a
// sensor, an outage, a line that was cut off, a label in two spellings. These
// get warnings that name the place and the flag.

#ifndef HSYNTH_IMPORT_TABLE_SUSPECTS_H
#define HSYNTH_IMPORT_TABLE_SUSPECTS_H

#include "Grouping.h"

namespace hsynth::table {

/// Takes the last line off the body if it surely ends within its last cell.
void checkLastLine(Reading &R, Layout &L);

/// \p What is what each label of \p C makes: "trace", "location".
void warnOfLookalikes(const Reading &R, const Table &T, const Column &C,
                      std::string_view What);

void warnOfSentinels(const Reading &R, const Table &T, const Column &C,
                     const Grouping &G);

void warnOfGaps(const Reading &R, const Table &T, const Column &Time,
                const Grouping &G);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_SUSPECTS_H
