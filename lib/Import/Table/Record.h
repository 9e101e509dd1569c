// One row of a table, with a first opinion on each cell. This is the slow
// and thorough view, for the rows from which the layout is inferred.

#ifndef HSYNTH_IMPORT_TABLE_RECORD_H
#define HSYNTH_IMPORT_TABLE_RECORD_H

#include "Cursor.h"

namespace hsynth::table {

enum class CellKind { Missing, Number, Stamp, Text };

struct Cell {
  std::string_view Raw;
  std::string Text; ///< As cellText() gives it.
  CellKind Kind = CellKind::Missing;

  bool isValue() const {
    return Kind == CellKind::Number || Kind == CellKind::Stamp;
  }
};

struct Record {
  std::string_view Line;      ///< The first, if there are several.
  const char *Next = nullptr; ///< Where the next record starts.
  std::vector<Cell> Cells;    ///< Without the empty ones at the end.

  CellKind kind(size_t Column) const {
    return Column < Cells.size() ? Cells[Column].Kind : CellKind::Missing;
  }
  bool hasValue(size_t Column) const {
    return Column < Cells.size() && Cells[Column].isValue();
  }
};

/// Numbers that --missing names do not count here, since a time may be one.
bool isMissing(const Reading &R, std::string_view Text);

/// Whether \p Cell starts a comment that follows the values of a row.
bool startsComment(std::string_view Cell);

Cell readCell(const Reading &R, std::string_view Raw);
Record readRecord(const Reading &R, const char *At, char Separator);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_RECORD_H
