// Cuts text into lines and cells.

#ifndef HSYNTH_IMPORT_TABLE_CURSOR_H
#define HSYNTH_IMPORT_TABLE_CURSOR_H

#include "Reading.h"

namespace hsynth::table {

inline bool isDigit(char C) { return static_cast<unsigned char>(C - '0') < 10; }
inline bool isLetter(char C) {
  return static_cast<unsigned char>((C | 0x20) - 'a') < 26;
}
inline bool isLineEnd(char C) { return C == '\n' || C == '\r'; }

/// Walks over the cells of records. A record is a line, or several if a quoted
/// cell holds line ends. A quote that is not closed at the end of a cell is an
/// ordinary character.
struct Cursor {
  const char *At;
  const char *End;
  char Separator; ///< A blank stands for runs of blanks and tabs.

  bool atLineEnd() const { return At == End || isLineEnd(*At); }

  void skipBlanks() {
    while (At != End && (*At == ' ' || (*At == '\t' && Separator != '\t')))
      ++At;
  }

  /// At the end of a cell's text, moves to the next cell or the line's end.
  /// Returns false if the cell goes on instead.
  bool leaveCell() {
    if (At != End && *At == Separator && Separator != ' ') {
      ++At;
      return true;
    }
    const char *Before = At;
    skipBlanks();
    if (atLineEnd())
      return true;
    if (Separator == ' ')
      return At != Before;
    if (*At != Separator)
      return false;
    ++At;
    return true;
  }

  /// At a line's end, moves to the next line.
  void leaveLine() {
    // CRLF that was written in text mode on Windows has a second CR.
    std::string_view Rest(At, End);
    if (At != End)
      At += *At != '\r'                  ? 1
            : Rest.starts_with("\r\n")   ? 2
            : Rest.starts_with("\r\r\n") ? 3
                                         : 1;
  }

  /// The next cell without surrounding blanks, but with its quotes; empty at
  /// the line's end.
  std::string_view nextCell();
};

/// The line that starts at \p At, without its end. Refuses one over the limit.
std::string_view lineAt(const Reading &R, const char *At);

/// The start of the line after the one that \p At is in.
const char *nextLine(const Reading &R, const char *At);

/// The start of the line before the one that starts at \p At, which is after
/// \p Begin.
const char *previousLine(const Reading &R, const char *Begin, const char *At);

/// \p Cell without the quotes around it, and with doubled ones single.
std::string stripQuotes(std::string_view Cell);

/// A cell without its quotes, as cleanText() gives it.
std::string cellText(std::string_view Cell);

/// The length of the mark that makes \p Line a comment, or 0.
size_t commentMark(std::string_view Line);

/// Whether \p Line holds nothing but separators, a rule or a code fence.
bool isFiller(std::string_view Line);

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_TABLE_CURSOR_H
