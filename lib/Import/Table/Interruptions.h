// Judges the lines among the rows that are not data. One that only has words
// is skipped. One that looks like damaged data is an error, unless it belongs
// to a footer.

#ifndef HSYNTH_IMPORT_TABLE_INTERRUPTIONS_H
#define HSYNTH_IMPORT_TABLE_INTERRUPTIONS_H

#include "Block.h"

namespace hsynth::table {

class Interruptions {
public:
  Interruptions(Reading &R, Table &T);

  /// Takes in a block that follows the T.Rows rows so far.
  void add(const Block &B);
  /// Reports what was skipped.
  void finish();

private:
  void judge(const Oddity &Odd);
  Error explain(const Oddity &Odd) const;

  Reading &R;
  Table &T;
  std::string Opening; ///< The first word of a line that opens the first trace.
  std::optional<Oddity> Fault; ///< An error as soon as data follows.
  /// The lines since the last row, and those before it.
  struct Tally {
    size_t Count = 0;
    const char *First = nullptr;
  } Trailing, Skipped;
  size_t TrailingRow = 0, Comments = 0, Blanks = 0, Margins = 0;
};

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_INTERRUPTIONS_H
