#include "Encoding.h"

#include "../SharedLibrary.h"
#include "Vocabulary.h"

#include <iconv.h>
#include <unicase.h>

#include <algorithm>
#include <cerrno>
#include <memory>

using namespace std::string_view_literals;

namespace hsynth::table {
namespace {

/// Appends \p Text to \p Out in UTF-8, and returns whether all of it is valid.
bool recode(std::string_view Text, const std::string &From, std::string &Out) {
  iconv_t Handle = iconv_open("UTF-8", From.c_str());
  if (reinterpret_cast<intptr_t>(Handle) == -1)
    fail("unknown encoding '{}'; 'iconv --list' shows the names", From);
  std::unique_ptr<void, int (*)(iconv_t)> Closer(Handle, iconv_close);
  char *In = const_cast<char *>(Text.data());
  char Block[1 << 14];
  for (size_t Left = Text.size(); Left;) {
    char *Next = Block;
    size_t Room = sizeof Block;
    bool Stuck =
        iconv(Handle, &In, &Left, &Next, &Room) == SIZE_MAX && errno != E2BIG;
    Out.append(Block, Next);
    if (Stuck)
      return false;
  }
  // Some decoders hold a letter back, in case an accent follows.
  char *Next = Block;
  size_t Room = sizeof Block;
  bool Flushed = iconv(Handle, nullptr, nullptr, &Next, &Room) != SIZE_MAX;
  Out.append(Block, Next);
  return Flushed;
}

std::optional<std::string> wideEncoding(std::string_view Text) {
  static constexpr std::pair<std::string_view, const char *> Marks[] = {
      {"\xFF\xFE\0\0"sv, "UTF-32LE"},
      {"\0\0\xFE\xFF"sv, "UTF-32BE"},
      {"\xFF\xFE", "UTF-16LE"},
      {"\xFE\xFF", "UTF-16BE"}};
  for (auto [Mark, Name] : Marks)
    if (Text.starts_with(Mark))
      return Name;
  // Without a mark, digits show as every other byte being zero.
  size_t Pairs = std::min<size_t>(Text.size(), 512) / 2, Little = 0, Big = 0;
  for (size_t I = 0; I < Pairs; ++I) {
    Little += Text[2 * I] && !Text[2 * I + 1];
    Big += !Text[2 * I] && Text[2 * I + 1];
  }
  if (4 * std::max(Little, Big) <= 3 * Pairs)
    return std::nullopt;
  return Little > Big ? "UTF-16LE" : "UTF-16BE";
}

void refuseBinary(const Reading &R) {
  std::string_view Head = R.File.text().substr(0, 1024);
  // A logger that lost power leaves zeros after its text.
  if (size_t Last = Head.find_last_not_of('\0'); Last != Head.npos)
    Head = Head.substr(0, Last + 1);
  auto Controls = std::ranges::count_if(
      Head, [](unsigned char C) { return C < '\t' || (C > '\r' && C < 0x1A); });
  if (Controls > 4 && static_cast<size_t>(Controls) * 32 > Head.size())
    throw R.error(nullptr, "this file is binary, not a table of text");
}

/// Decodes the character that starts \p Text; the length is 0 if it is invalid.
std::pair<char32_t, size_t> firstCharacter(std::string_view Text) {
  auto Lead = static_cast<unsigned char>(Text[0]);
  if (Lead < 0x80)
    return {Lead, 1};
  size_t Length = Lead >= 0xF0 ? 4 : Lead >= 0xE0 ? 3 : 2;
  if (Lead < 0xC2 || Lead > 0xF4 || Text.size() < Length)
    return {0, 0};
  char32_t Code = Lead & (0x7F >> Length);
  for (char Next : Text.substr(1, Length - 1)) {
    if ((Next & 0xC0) != 0x80)
      return {0, 0};
    Code = Code << 6 | (Next & 0x3F);
  }
  bool Overlong = Length > 2 && Code < (Length == 3 ? 0x800U : 0x10000U);
  if (Overlong || Code > 0x10FFFF || (Code >= 0xD800 && Code < 0xE000))
    return {0, 0};
  return {Code, Length};
}

std::string_view fromWindows1252(char Byte) {
  static const std::vector<std::string> Upper = [] {
    std::vector<std::string> Table(128);
    for (size_t I = 0; I < Table.size(); ++I)
      if (!recode(std::string(1, static_cast<char>(128 + I)), "CP1252",
                  Table[I]))
        Table[I] = "\uFFFD";
    return Table;
  }();
  return Upper[Byte & 0x7F];
}

void appendPlain(std::string &Out, std::string_view Character) {
  char32_t Code = firstCharacter(Character).first;
  if ((Code >= '\t' && Code <= '\r') || Code == ' ' || Code == 0xA0 ||
      (Code >= 0x2000 && Code <= 0x200A) || Code == 0x202F || Code == 0x3000) {
    if (!Out.empty() && Out.back() != ' ')
      Out += ' ';
  } else if (Code == 0x2212) {
    Out += '-';
  } else if (Code > 0xFF00 && Code < 0xFF5F) { // Full-width forms.
    Out += static_cast<char>(Code - 0xFEE0);
  } else if (Code > ' ' && (Code < 0x7F || Code > 0x9F) && Code != 0xFEFF &&
             Code != 0x200B && Code != 0xFFFE && Code != 0xFFFF) {
    Out += Character;
  }
}

} // namespace

void decodeFile(Reading &R) {
  if (R.Separator)
    return;
  if (auto Name = R.Options.Encoding ? R.Options.Encoding
                                     : wideEncoding(R.File.text())) {
    std::string Text;
    bool Valid = recode(R.File.text(), *Name, Text);
    R.File = SourceFile::fromText(R.File.name(), std::move(Text));
    if (!Valid)
      throw R.error(R.File.text().end(), "the text is not valid {}", *Name)
          .note("name the encoding with --encoding");
    R.remark("{}", *Name);
  }
  refuseBinary(R);
}

bool isUTF8(std::string_view Text) {
  while (!Text.empty()) {
    size_t Length = firstCharacter(Text).second;
    if (!Length)
      return false;
    Text.remove_prefix(Length);
  }
  return true;
}

std::string cleanText(std::string_view Text) {
  if (std::ranges::all_of(Text, [](char C) { return C > ' ' && C < 0x7F; }))
    return std::string(Text);
  std::string Out;
  while (!Text.empty()) {
    size_t Length = firstCharacter(Text).second;
    if (Text.starts_with("\x1B[")) // A terminal's colour code.
      Length =
          std::min(Text.find_first_not_of("0123456789;", 2), Text.size() - 1) +
          1;
    else
      appendPlain(Out,
                  Length ? Text.substr(0, Length) : fromWindows1252(Text[0]));
    Text.remove_prefix(std::max<size_t>(Length, 1));
  }
  if (Out.ends_with(' '))
    Out.pop_back();
  return Out;
}

std::string foldText(std::string_view Text) {
  if (std::ranges::all_of(Text, [](unsigned char C) { return C < 0x80; }))
    return lowerCase(Text);
  static const SharedLibrary Unicode(HSYNTH_UNISTRING_LIBRARY,
                                     "to compare names");
  size_t Length = 0;
  std::unique_ptr<uint8_t, void (*)(void *)> Folded(
      HSYNTH_SYMBOL(Unicode, u8_casefold)(
          reinterpret_cast<const uint8_t *>(Text.data()), Text.size(), nullptr,
          HSYNTH_SYMBOL(Unicode, uninorm_nfc), nullptr, &Length),
      std::free);
  if (!Folded)
    throw std::bad_alloc();
  return {reinterpret_cast<const char *>(Folded.get()), Length};
}

} // namespace hsynth::table
