// Makes numbers of the text in variables and inputs, and collects the inputs.

#ifndef HSYNTH_IMPORT_TABLE_SIGNALS_H
#define HSYNTH_IMPORT_TABLE_SIGNALS_H

#include "Grouping.h"

namespace hsynth::table {

/// Judges the text that was kept in \p C, which is no input. On and off become
/// numbers if the column was asked for. Otherwise a column without numbers is
/// skipped, and text among numbers is an error.
void settleText(Reading &R, const Table &T, Column &C);

struct Signal {
  std::string Name;
  std::vector<double> Values; ///< By row.
};

/// The inputs that the options ask for. Each has a value in each of \p Traces.
std::vector<Signal> takeInputs(Reading &R, Table &T, const Grouping &Traces);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_SIGNALS_H
