// The tokens of the IR, and the wording of syntax errors.

#ifndef HSYNTH_LIB_PARSER_SCANNER_H
#define HSYNTH_LIB_PARSER_SCANNER_H

#include "hsynth/Support/SourceFile.h"

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace hsynth::parser {

enum class TokenKind {
  Literal, ///< A keyword or punctuation.
  Number,  ///< Finite, with an optional sign.
  Bound,   ///< A number, or `inf` with an optional sign.
  Count,   ///< From 0 to 2^31 - 1.
  Digest,  ///< 64 bits in hexadecimal.
  Name,    ///< An identifier or a string.
  Symbol,  ///< `@` and a word or a string.
  String,
  LineEnd, ///< Only while OnOneLine. Also a semicolon.
  End
};

struct Token {
  TokenKind Kind;
  /// A literal's spelling. For the others, what an error calls the token.
  std::string_view Text;

  bool operator==(const Token &) const = default;
};

/// Remembers all the tokens that were tried at the furthest position, so an
/// error can list them without any help from the grammar.
class Scanner {
public:
  explicit Scanner(const SourceFile &File);

  /// Consumes \p Wanted if it comes next, after any blanks and comments.
  bool accept(Token Wanted);
  /// The same for a keyword that version 1 lacks, and refuses there.
  bool acceptNewer(std::string_view Keyword);
  /// Moves past blanks and comments.
  void skip();

  /// "expected ..., found ...", at the furthest position.
  Error syntaxError() const;
  /// An error at \p Where, or else at the last token.
  Error error(std::string Message, const char *Where = nullptr) const;

  const SourceFile &File;
  const char *Position;
  const char *const End;
  unsigned Version = 1;
  /// Whether a line end is a token rather than a blank.
  bool OnOneLine = false;

  /// The start of the last token, and the last value of each type.
  const char *At;
  double Number = 0;
  uint64_t Count = 0;
  std::string Text;

private:
  const char *scan(Token Wanted);
  const char *scanCount(std::string_view Prefix, int Base, uint64_t Max);
  const char *scanText(const char *From);
  std::string describeFound() const;

  const char *Furthest;
  std::vector<Token> Tried;
};

} // namespace hsynth::parser

#endif // HSYNTH_LIB_PARSER_SCANNER_H
