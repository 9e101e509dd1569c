#include "hsynth/Support/Terminal.h"

#include "Descriptor.h"

#include <fmt/core.h>

#include <array>
#include <bit>

namespace hsynth {

size_t printableLength(std::string_view Text) {
  auto First = static_cast<unsigned char>(Text.empty() ? 0 : Text[0]);
  size_t Length = std::countl_one(First);
  if (Length == 0)
    return First >= ' ' && First != 0x7F;
  if (Length == 1 || Length > 4 || Length > Text.size())
    return 0;
  char32_t Point = First & (0x7F >> Length);
  for (char Byte : Text.substr(1, Length - 1)) {
    if ((Byte & 0xC0) != 0x80)
      return 0;
    Point = Point << 6 | (Byte & 0x3F);
  }
  auto In = [&](char32_t Low, char32_t High) {
    return Low <= Point && Point <= High;
  };
  // Below these lie overlong forms, and the 8-bit control characters.
  constexpr std::array<char32_t, 3> Least = {0xA0, 0x800, 0x10000};
  bool Valid = In(Least[Length - 2], 0x10FFFF) && !In(0xD800, 0xDFFF);
  bool Reorders = In(0x202A, 0x202E) || In(0x2066, 0x2069);
  return Valid && !Reorders ? Length : 0;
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
