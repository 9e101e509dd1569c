// Tables for a terminal.

#ifndef HSYNTH_SUPPORT_COLUMNS_H
#define HSYNTH_SUPPORT_COLUMNS_H

#include <span>
#include <string>
#include <vector>

namespace hsynth {

/// One line per row, with the cells flush left and two blanks between columns.
std::string alignColumns(std::span<const std::vector<std::string>> Rows);

} // namespace hsynth

#endif // HSYNTH_SUPPORT_COLUMNS_H
