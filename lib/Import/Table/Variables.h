// Chooses the variables, and deals with the cells in which they are missing.

#ifndef HSYNTH_IMPORT_TABLE_VARIABLES_H
#define HSYNTH_IMPORT_TABLE_VARIABLES_H

#include "Grouping.h"

namespace hsynth::table {

/// Empties the cells whose numbers --missing names, but not those of the time.
void dropMissingNumbers(Reading &R, Table &T);

/// The columns that become variables, in their order. Reports the others.
std::vector<Column *> chooseVariables(Reading &R, Table &T);

/// Unless empty cells are kept, leaves in \p G only rows in which all
/// \p Variables have values.
void settleMissing(Reading &R, const Table &T,
                   std::span<Column *const> Variables, Grouping &G);

/// Repeats the value before in each empty cell, and counts those.
size_t holdValues(const Grouping &G, std::vector<double> &Values);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_VARIABLES_H
