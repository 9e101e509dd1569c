// Chooses the variables, and deals with the cells in which they are missing.

#ifndef HSYNTH_IMPORT_TABLE_VARIABLES_H
#define HSYNTH_IMPORT_TABLE_VARIABLES_H

#include "Grouping.h"

namespace hsynth::table {

/// The columns that become variables, in their order. Reports the others.
std::vector<Column *> chooseVariables(Reading &R, Table &T);

/// Unless empty cells are kept, leaves in \p G only rows in which all
/// \p Variables have values.
void settleMissing(Reading &R, const Table &T,
                   std::span<Column *const> Variables, Grouping &G);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_VARIABLES_H
