// What all steps of reading one table share.

#ifndef HSYNTH_IMPORT_TABLE_READING_H
#define HSYNTH_IMPORT_TABLE_READING_H

#include "hsynth/Import/Join.h"

namespace hsynth::table {

struct Reading {
  SourceFile File; ///< In UTF-8, but for stray bytes of Windows-1252.
  const TableOptions &Options;
  const Diagnostics &Diags;
  std::string Stem; ///< Of the file's name, for traces that have none.
  /// The phrases of the note that says how the table was read.
  std::vector<std::string> Remarks;

  /// The names of the columns, if each line gave them instead of a header.
  std::vector<std::string> Keys;

  /// What separates the cells, if the text was made here from another form.
  std::optional<char> Separator;

  /// Whether the table is one of several that are joined, each of which has
  /// only some of the variables and inputs.
  bool Joined = false;
  TableFacts Facts;

  /// Without a byte-order mark.
  std::string_view text() const {
    return File.text().substr(File.text().starts_with("\uFEFF") ? 3 : 0);
  }
  bool keepsEmptyCells() const {
    return Options.KeepEmptyCells || Options.Scenario || Joined ||
           !Options.Inputs.empty();
  }
  SourceLocation wholeFile() const { return {File.name()}; }

  template <typename... Args>
  void remark(fmt::format_string<Args...> Format, Args &&...Values) {
    Remarks.push_back(fmt::format(Format, std::forward<Args>(Values)...));
  }

  /// An error at \p Position in the text, or about the whole file if null.
  template <typename... Args>
  Error error(const char *Position, fmt::format_string<Args...> Format,
              Args &&...Values) const {
    return Error(Position ? File.locate(Position) : wholeFile(),
                 fmt::format(Format, std::forward<Args>(Values)...));
  }
};

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_READING_H
