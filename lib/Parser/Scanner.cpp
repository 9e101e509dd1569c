#include "Scanner.h"

#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Spelling.h"
#include "hsynth/Support/Unquote.h"

#include <algorithm>
#include <charconv>

namespace hsynth::parser {

static bool isDigit(char C) { return C >= '0' && C <= '9'; }
static bool isLineEnd(char C) { return C == '\n' || C == '\r'; }

static bool isWordByte(char C) {
  return isDigit(C) || (C >= 'a' && C <= 'z') || (C >= 'A' && C <= 'Z') ||
         C == '_' || (C & 0x80);
}

/// \p Stop, unless it cuts a word or a number in two.
static const char *atBoundary(const char *Stop, const char *End) {
  return Stop && Stop != End && (isWordByte(*Stop) || *Stop == '.') ? nullptr
                                                                    : Stop;
}

Scanner::Scanner(const SourceFile &File)
    : File(File), Position(File.text().data()),
      End(Position + File.text().size()), At(Position), Furthest(Position) {
  if (File.text().starts_with("\xEF\xBB\xBF"))
    Position += 3;
}

void Scanner::skip() {
  while (Position != End) {
    char C = *Position;
    if (C == ' ' || C == '\t' || (isLineEnd(C) && !OnOneLine))
      ++Position;
    else if (C == '/' && Position + 1 != End && Position[1] == '/')
      Position = std::find_if(Position, End, isLineEnd);
    else
      return;
  }
}

const char *Scanner::scanCount(std::string_view Prefix, int Base,
                               uint64_t Max) {
  if (!std::string_view(Position, End).starts_with(Prefix))
    return nullptr;
  auto [Stop, Problem] =
      std::from_chars(Position + Prefix.size(), End, Count, Base);
  if (Problem == std::errc::invalid_argument || !atBoundary(Stop, End))
    return nullptr;
  if (Problem != std::errc() || Count > Max)
    throw error("this number is too large", Position);
  return Stop;
}

const char *Scanner::scanText(const char *From) {
  if (From != End && *From == '"') {
    Text = unquote(File, From);
    return From;
  }
  const char *Stop = std::find_if_not(From, End, isWordByte);
  if (Stop == From)
    return nullptr;
  Text.assign(From, Stop);
  return Stop;
}

const char *Scanner::scan(Token Wanted) {
  std::string_view Rest(Position, End);
  if (Rest.empty())
    return Wanted.Kind == TokenKind::End ? End : nullptr;
  switch (Wanted.Kind) {
  case TokenKind::Literal: {
    if (!Rest.starts_with(Wanted.Text))
      return nullptr;
    const char *Stop = Position + Wanted.Text.size();
    return isWordByte(Stop[-1]) ? atBoundary(Stop, End) : Stop;
  }
  case TokenKind::Bound:
    if (size_t Sign = Rest[0] == '-' || Rest[0] == '+';
        Rest.substr(Sign).starts_with("inf")) {
      Number = Rest[0] == '-' ? -Infinity : Infinity;
      return atBoundary(Position + Sign + 3, End);
    }
    [[fallthrough]];
  case TokenKind::Number:
    return atBoundary(scanNumber(Position, End, Number), End);
  case TokenKind::Count:
    return scanCount("", 10, INT32_MAX);
  case TokenKind::Digest:
    return scanCount("0x", 16, UINT64_MAX);
  case TokenKind::Name:
    return isDigit(Rest[0]) ? nullptr : scanText(Position);
  case TokenKind::Symbol:
    return Rest[0] == '@' ? scanText(Position + 1) : nullptr;
  case TokenKind::String:
    return Rest[0] == '"' ? scanText(Position) : nullptr;
  case TokenKind::LineEnd:
    return isLineEnd(Rest[0]) || Rest[0] == ';' ? Position + 1 : nullptr;
  case TokenKind::End:
    break;
  }
  return nullptr;
}

bool Scanner::accept(Token Wanted) {
  skip();
  if (const char *Stop = scan(Wanted)) {
    At = std::exchange(Position, Stop);
    return true;
  }
  if (Position > Furthest) {
    Furthest = Position;
    Tried.clear();
  }
  if (Position == Furthest &&
      std::find(Tried.begin(), Tried.end(), Wanted) == Tried.end())
    Tried.push_back(Wanted);
  return false;
}

bool Scanner::acceptNewer(std::string_view Keyword) {
  if (Version > 1)
    return accept({TokenKind::Literal, Keyword});
  skip();
  if (scan({TokenKind::Literal, Keyword}))
    throw error(fmt::format("'{}' needs version 2 of the IR", Keyword),
                Position)
        .note("begin the file with 'hsynth 2'");
  return false;
}

std::string Scanner::describeFound() const {
  if (Furthest == End)
    return "the end of the input";
  if (isLineEnd(*Furthest))
    return "the end of the line";
  auto Byte = static_cast<unsigned char>(*Furthest);
  if (Byte < ' ' || Byte >= 0x7F)
    return fmt::format("the byte 0x{:02x}", Byte);
  auto Continues = [](char C) {
    return (isWordByte(C) && !(C & 0x80)) || C == '.' || C == '-' || C == '+';
  };
  const char *Stop = Furthest + 1;
  if (Continues(*Furthest) || Byte == '@')
    Stop = std::find_if_not(Stop, End, Continues);
  return fmt::format("'{:.40}'", std::string_view(Furthest, Stop));
}

Error Scanner::syntaxError() const {
  std::string Expected;
  std::vector<std::string> Keywords;
  for (size_t I = 0; I < Tried.size(); ++I) {
    Expected += I == 0 ? "" : I + 1 == Tried.size() ? " or " : ", ";
    std::string Spelling(Tried[I].Text);
    bool IsLiteral = Tried[I].Kind == TokenKind::Literal;
    Expected += IsLiteral && Spelling != "'" ? "'" + Spelling + "'"
                : IsLiteral                  ? "a prime (')"
                                             : Spelling;
    if (IsLiteral && isWordByte(Spelling[0]))
      Keywords.push_back(Spelling);
  }
  std::string_view Word(Furthest, std::find_if_not(Furthest, End, isWordByte));
  return error(fmt::format("expected {}, found {}{}", Expected, describeFound(),
                           Word.size() > 2 ? didYouMean(Word, Keywords) : ""),
               Furthest);
}

Error Scanner::error(std::string Message, const char *Where) const {
  return {File.locate(Where ? Where : At), std::move(Message)};
}

} // namespace hsynth::parser
