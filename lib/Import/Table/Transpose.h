// Turns a table with one variable per row into one with one per column.

#ifndef HSYNTH_IMPORT_TABLE_TRANSPOSE_H
#define HSYNTH_IMPORT_TABLE_TRANSPOSE_H

#include "Reading.h"

namespace hsynth::table {

/// Replaces R.File if one of its few rows starts with the name of the time and
/// goes on with times, or if it has a few long rows of numbers alone, the first
/// of which rises.
void transposeIfNeeded(Reading &R);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_TRANSPOSE_H
