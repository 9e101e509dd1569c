// Reads the rows of one stretch of text. This is the loop that large files
// spend their time in.

#ifndef HSYNTH_IMPORT_TABLE_BLOCK_H
#define HSYNTH_IMPORT_TABLE_BLOCK_H

#include "Columns.h"

namespace hsynth::table {

/// A line that is neither a row of data, a comment nor blank.
struct Oddity {
  enum Kind { Words, BadCell, TooShort, TooLong };
  Kind Is;
  size_t Row; ///< Of the block; the line comes before it.
  const char *Line;
  std::string_view Cell;
  size_t ColumnIndex;
};

struct Block {
  struct Part {
    std::vector<double> Values, Dates; ///< May be longer than the rows.
    size_t Missing = 0;
    std::vector<std::pair<size_t, std::string_view>> Runs, Texts;
  };
  const char *Begin = nullptr, *End = nullptr;
  size_t Rows = 0, Comments = 0, Blanks = 0;
  size_t Margins = 0; ///< Rows with notes beside them, after an empty cell.
  std::vector<Part> Parts; ///< One per column.
  std::vector<Oddity> Oddities;
  std::vector<bool> MissingSeen; ///< By the texts of --missing.
  const char *LastRow = nullptr;
};

/// Reads into \p Out, whose memory is reused, the records that start in
/// [Begin, Limit), up to \p MostRows rows.
void readBlock(const Reading &R, const Table &T, const char *Begin,
               const char *Limit, Block &Out, size_t MostRows = SIZE_MAX);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_BLOCK_H
