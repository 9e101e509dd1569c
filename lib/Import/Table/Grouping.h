// Decides which rows form each trace, and in which order.

#ifndef HSYNTH_IMPORT_TABLE_GROUPING_H
#define HSYNTH_IMPORT_TABLE_GROUPING_H

#include "Columns.h"

namespace hsynth::table {

/// Rows arranged into consecutive groups.
struct Grouping {
  struct Group {
    std::string Name;
    size_t Begin, End; ///< Places, which row() turns into rows.
  };
  std::vector<Group> Groups;
  std::vector<uint32_t> Order; ///< Empty while each row is in its own place.

  size_t row(size_t Place) const {
    return Order.empty() ? Place : Order[Place];
  }
  /// The rows of \p Part, for rearranging.
  std::span<uint32_t> rowsOf(const Group &Part);
  /// Keeps the rows that \p Keep marks, and the groups that still have some.
  void filter(const std::vector<bool> &Keep);
};

/// One group per label of \p C, or one for all rows if it is null.
Grouping groupBy(const Table &T, const Column *C);

/// The number of each row's label.
std::vector<uint32_t> labelsByRow(const Column &C, size_t Rows);

/// How values move from row to row within groups, passing over missing ones.
struct Movement {
  size_t Up = 0, Down = 0, Flat = 0;

  size_t steps() const { return Up + Down + Flat; }
};
Movement measure(const Grouping &G, const std::vector<double> &Values);

/// If the time needs one to make sense, gives a column the role of trace or of
/// entity; a column's name alone can suggest one too.
void findGroupColumn(Table &T);

/// Turns a table with an entity column into one with a column per entity.
void pivot(Reading &R, Table &T);

/// The traces, each with a name of its own and with times that never decrease.
Grouping orderTraces(Reading &R, Table &T);

/// Starts a new trace wherever \p Times leaps by more than \p MaxGap. Returns
/// whether it did.
bool splitAtGaps(Grouping &G, const std::vector<double> &Times, double MaxGap);

/// What traces without a name of their own are called.
std::string fileStem(const std::string &Path);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_GROUPING_H
