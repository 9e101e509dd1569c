#include "hsynth/Support/Unquote.h"

#include <charconv>
#include <cstdint>
#include <optional>

namespace hsynth {

/// Consumes `\uXXXX`.
static std::optional<uint32_t> takeCodeUnit(std::string_view &Rest) {
  uint32_t Unit = 0;
  if (Rest.size() < 6 || !Rest.starts_with("\\u") ||
      std::from_chars(&Rest[2], &Rest[2] + 4, Unit, 16).ptr != &Rest[2] + 4)
    return std::nullopt;
  Rest.remove_prefix(6);
  return Unit;
}

/// Consumes one such escape, or the two of a surrogate pair.
static std::optional<uint32_t> takeCodePoint(std::string_view &Rest) {
  std::optional<uint32_t> High = takeCodeUnit(Rest);
  if (!High || *High < 0xD800 || *High > 0xDFFF)
    return High;
  std::optional<uint32_t> Low = takeCodeUnit(Rest);
  if (*High > 0xDBFF || !Low || *Low < 0xDC00 || *Low > 0xDFFF)
    return std::nullopt;
  return 0x10000 + ((*High - 0xD800) << 10) + (*Low - 0xDC00);
}

static void appendUTF8(std::string &Text, uint32_t Point) {
  constexpr uint32_t Lead[] = {0, 0xC0, 0xE0, 0xF0};
  int Following = (Point >= 0x80) + (Point >= 0x800) + (Point >= 0x10000);
  Text += static_cast<char>(Lead[Following] | (Point >> (6 * Following)));
  while (Following-- > 0)
    Text += static_cast<char>(0x80 | ((Point >> (6 * Following)) & 0x3F));
}

std::string unquote(const SourceFile &File, const char *&Position) {
  constexpr std::string_view Letters = "\"\\/bfnrt";
  constexpr std::string_view Meanings = "\"\\/\b\f\n\r\t";
  std::string_view Rest = File.text().substr(Position + 1 - File.text().data());
  std::string Text;
  while (!Rest.starts_with('"')) {
    const char *At = Rest.data();
    if (Rest.empty() || *At == '\n')
      throw Error(File.locate(Position), "this string has no closing quote");
    if (*At != '\\') {
      Text += *At;
      Rest.remove_prefix(1);
    } else if (Rest.size() > 1 && Letters.find(At[1]) != Letters.npos) {
      Text += Meanings[Letters.find(At[1])];
      Rest.remove_prefix(2);
    } else if (std::optional<uint32_t> Point = takeCodePoint(Rest)) {
      appendUTF8(Text, *Point);
    } else {
      throw Error(File.locate(At), "invalid escape; write a backslash as \\\\");
    }
  }
  Position = Rest.data() + 1;
  return Text;
}

} // namespace hsynth
