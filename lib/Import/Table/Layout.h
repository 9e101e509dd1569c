// Finds where in a file the table is, from its first rows and a few later
// ones.

#ifndef HSYNTH_IMPORT_TABLE_LAYOUT_H
#define HSYNTH_IMPORT_TABLE_LAYOUT_H

#include "Record.h"

#include <span>

namespace hsynth::table {

struct Layout {
  char Separator = ',';
  bool Comments = true;       ///< False if the rows themselves start with '#'.
  std::vector<Record> Above;  ///< Titles, settings, header and units.
  std::string_view Body;      ///< From the first row of data.
  std::vector<Record> Sample; ///< Rows of data from all over the body.
  size_t Width = 0;           ///< The usual number of cells in a row.
  /// The columns in which a typical row has numbers or dates; never empty.
  std::vector<size_t> ValueColumns;
  const char *Header = nullptr; ///< Where the line with the names starts.
  size_t SummaryRows = 0;       ///< Totals below the body.
  /// Whether a row's place may be all that tells its time.
  bool CountsRows = false;

  bool isComment(std::string_view Line) const;
  /// How many of the value columns hold a value, or text, in \p Row.
  size_t countValues(const Record &Row) const;
  size_t countTexts(const Record &Row) const;
  bool isData(const Record &Row) const;
  /// Whether \p Row is as wide as the data, and has words in place of values.
  bool isHeading(const Record &Row) const;
  /// Whether \p Row stands for a sample that was lost, as NaN and "" do.
  bool isLostSample(const Record &Row) const;
};

Layout findLayout(Reading &R);

/// The separator under which most of \p Lines reads as numbers and dates.
char guessSeparator(const Reading &R, std::span<const std::string_view> Lines);

/// "comma-separated".
std::string describeSeparator(char Separator);

/// The names of the columns, with an empty one where the header has none; no
/// names if there is no header.
std::vector<std::string> findHeader(Reading &R, Layout &L);

/// The time of row k is Start + k * Increment.
struct Timing {
  double Start = 0, Increment = 0;
};

/// The timing that the settings above the data give.
std::optional<Timing> findTiming(const Layout &L);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_LAYOUT_H
