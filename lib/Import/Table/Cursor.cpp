#include "Cursor.h"

#include "Encoding.h"
#include "hsynth/Support/Limits.h"

#include <algorithm>

namespace hsynth::table {
namespace {

/// Where the cell that opens with the quote at \p At closes, or null.
const char *closingQuote(const char *At, const char *End) {
  // A bound on the lines keeps two stray quotes from hiding the rows between.
  constexpr int MostLineEnds = 16;
  End = At + std::min<size_t>(End - At, limits::LineBytes);
  int LineEnds = 0;
  for (++At; At != End && LineEnds <= MostLineEnds; ++At) {
    LineEnds += isLineEnd(*At);
    if (*At != '"')
      continue;
    if (At + 1 == End || At[1] != '"')
      return At;
    ++At;
  }
  return nullptr;
}

/// Among blanks, a time of day keeps its AM or PM and its zone, and a stamp in
/// brackets stays whole. Returns where the cell that starts with \p Word ends.
const char *endOfStamp(std::string_view Word, const char *End) {
  constexpr size_t LongestStamp = 40;
  if (Word.size() < 4 || !isDigit(Word[Word[0] == '[']) ||
      (Word[0] != '[' && Word.find(':') == Word.npos))
    return Word.end();
  std::string_view Rest(Word.end(),
                        std::min<size_t>(End - Word.end(), LongestStamp));
  Rest = Rest.substr(0, Rest.find_first_of("\t\r\n"));
  if (Word[0] == '[') {
    size_t Close = Rest.find(']');
    return Word.back() == ']' || Close == Rest.npos ? Word.end()
                                                    : Rest.begin() + Close + 1;
  }
  while (Rest.starts_with(' ')) {
    std::string_view Next = Rest.substr(1, Rest.find(' ', 1) - 1);
    bool Half = Next == "AM" || Next == "PM" || Next == "am" || Next == "pm";
    bool Zone = Next.size() >= 5 && (Next[0] == '+' || Next[0] == '-') &&
                (Next[3] == ':' ||
                 (Next.size() == 5 && Next[1] == '0' && isDigit(Next[2]) &&
                  (Next.ends_with("00") || Next.ends_with("30"))));
    if (!Half && !Zone)
      break;
    Rest.remove_prefix(Next.size() + 1);
  }
  return Rest.begin();
}

Error lineTooLong(const Reading &R, const char *At) {
  return R.error(At, "this line is longer than the limit of {} bytes",
                 limits::LineBytes);
}

} // namespace

std::string_view Cursor::nextCell() {
  skipBlanks();
  const char *Begin = At;
  if (const char *Quote =
          At != End && *At == '"' ? closingQuote(At, End) : nullptr) {
    At = Quote + 1;
    if (leaveCell())
      return {Begin, Quote + 1};
    At = Begin;
  }
  char Other = Separator == ' ' ? '\t' : Separator;
  while (!atLineEnd() && *At != Separator && *At != Other)
    ++At;
  if (Separator == ' ' && At != Begin)
    At = endOfStamp({Begin, At}, End);
  const char *Last = At;
  while (Last != Begin && (Last[-1] == ' ' || Last[-1] == '\t'))
    --Last;
  leaveCell();
  return {Begin, Last};
}

std::string_view lineAt(const Reading &R, const char *At) {
  size_t Left = R.File.text().end() - At;
  const char *End = std::find_if(At, At + std::min(Left, limits::LineBytes + 1),
                                 [](char C) { return isLineEnd(C); });
  if (static_cast<size_t>(End - At) > limits::LineBytes)
    throw lineTooLong(R, At);
  return {At, End};
}

const char *nextLine(const Reading &R, const char *At) {
  Cursor Next{lineAt(R, At).end(), R.File.text().end(), ','};
  Next.leaveLine();
  return Next.At;
}

const char *previousLine(const Reading &R, const char *Begin, const char *At) {
  const char *From = At--;
  while (At != Begin && From[-1] == '\n' && At[-1] == '\r' && From - At < 3)
    --At;
  while (At != Begin && !isLineEnd(At[-1]))
    if (static_cast<size_t>(From - --At) > limits::LineBytes + 2)
      throw lineTooLong(R, At);
  return At;
}

std::string stripQuotes(std::string_view Cell) {
  std::string Text;
  for (size_t I = 1; I + 1 < Cell.size(); ++I) {
    Text += Cell[I];
    I += Cell[I] == '"' && Cell[I + 1] == '"';
  }
  return Text;
}

/// Whether \p Text starts with the apostrophe that keeps a spreadsheet from
/// taking the rest for a formula.
static bool hasTextMark(std::string_view Text) {
  return Text.size() > 1 && Text[0] == '\'' &&
         Text.find_first_of("=+-@\t\r'", 1) == 1;
}

std::string cellText(std::string_view Cell) {
  bool Quoted = Cell.size() > 1 && Cell.front() == Cell.back() &&
                (Cell[0] == '"' || Cell[0] == '\'');
  if (!Quoted || (Cell.size() > 2 && Cell.starts_with("''")))
    return cleanText(Cell.substr(hasTextMark(Cell)));
  std::string Text = stripQuotes(Cell);
  return cleanText(std::string_view(Text).substr(hasTextMark(Text)));
}

size_t commentMark(std::string_view Line) {
  size_t Begin = std::min(Line.find_first_not_of(" \t"), Line.size());
  std::string_view Rest = Line.substr(Begin);
  if (!Rest.starts_with('#') && !Rest.starts_with('%') &&
      !Rest.starts_with("//"))
    return 0;
  return std::min(Line.find_first_not_of(Rest[0], Begin), Line.size());
}

bool isFiller(std::string_view Line) {
  return Line.find_first_not_of(" \t,;|\"-=_+*:\f\x1A") == Line.npos ||
         Line.starts_with("```");
}

} // namespace hsynth::table
