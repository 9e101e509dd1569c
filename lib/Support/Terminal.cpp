#include "hsynth/Support/Terminal.h"

#include "Descriptor.h"

#include <fmt/core.h>

#include <array>
#include <bit>
#include <utility>

namespace hsynth {

/// The first character of \p Text and its length, which is 0 if there is none.
static std::pair<char32_t, size_t> decodeCharacter(std::string_view Text) {
  if (Text.empty())
    return {};
  auto First = static_cast<unsigned char>(Text[0]);
  size_t Length = std::countl_one(First);
  if (Length == 0)
    return {First, 1};
  if (Length == 1 || Length > 4 || Length > Text.size())
    return {};
  char32_t Point = First & (0x7F >> Length);
  for (char Byte : Text.substr(1, Length - 1)) {
    if ((Byte & 0xC0) != 0x80)
      return {};
    Point = Point << 6 | (Byte & 0x3F);
  }
  // Below these lie overlong forms.
  constexpr std::array<char32_t, 3> Least = {0x80, 0x800, 0x10000};
  bool IsSurrogate = Point >= 0xD800 && Point <= 0xDFFF;
  if (Point < Least[Length - 2] || Point > 0x10FFFF || IsSurrogate)
    return {};
  return {Point, Length};
}

size_t characterLength(std::string_view Text) {
  return decodeCharacter(Text).second;
}

size_t printableLength(std::string_view Text) {
  auto [Point, Length] = decodeCharacter(Text);
  auto In = [Point = Point](char32_t Low, char32_t High) {
    return Low <= Point && Point <= High;
  };
  bool Controls = In(0, 0x1F) || In(0x7F, 0x9F);
  bool Reorders = In(0x202A, 0x202E) || In(0x2066, 0x2069);
  return Controls || Reorders || In(0xFFFE, 0xFFFF) ? 0 : Length;
}

std::string printable(std::string_view Text, std::string_view Kept) {
  std::string Shown;
  Shown.reserve(Text.size());
  while (!Text.empty()) {
    size_t Length = Kept.find(Text[0]) != std::string_view::npos
                        ? 1
                        : printableLength(Text);
    if (Length)
      Shown += Text.substr(0, Length);
    else
      Shown += fmt::format("\\x{:02x}", static_cast<unsigned char>(Text[0]));
    Text.remove_prefix(Length ? Length : 1);
  }
  return Shown;
}

void printMessage(std::string_view Text) {
  writeAll(STDERR_FILENO, printable(Text));
}

} // namespace hsynth
