// libmatio reads what is left of a damaged file without a word, and unpacks
// whatever it is given. So the top level is checked first.

#include "Container.h"
#include "Unpacking.h"

namespace hsynth::table {
namespace {

uint32_t wordAt(std::string_view Bytes, size_t At, bool BigEndian) {
  uint32_t Word = 0;
  for (size_t I = 0; I < 4; ++I)
    Word = Word << 8 |
           static_cast<unsigned char>(Bytes[At + (BigEndian ? I : 3 - I)]);
  return Word;
}

/// Version 4 has no mark. Each matrix has five words (type, rows, columns,
/// whether it is complex, and the length of its name), the name and the
/// numbers. Returns the size of all that, if \p Rest starts with such a header.
std::optional<double> version4Size(std::string_view Rest) {
  constexpr size_t Header = 20, LongestName = 64;
  static constexpr int Widths[] = {8, 4, 4, 2, 2, 1};
  for (bool BigEndian : {false, true}) {
    if (Rest.size() <= Header)
      break;
    auto Word = [&](size_t I) { return wordAt(Rest, 4 * I, BigEndian); };
    uint32_t Type = Word(0) - (BigEndian ? 1000 : 0), Name = Word(4);
    size_t Precision = Type / 10;
    if (Precision < std::size(Widths) && Type % 10 < 3 && Word(3) < 2 &&
        Name > 1 && Name <= LongestName &&
        Rest.find('\0', Header) == Header + Name - 1)
      return static_cast<double>(Header + Name) +
             1.0 * Word(1) * Word(2) * (1 + Word(3)) * Widths[Precision];
  }
  return std::nullopt;
}

MatOutline outlineVersion4(const SourceFile &File) {
  MatOutline Outline{0, File.text().size()};
  for (std::string_view Rest = File.text(); !Rest.empty();
       ++Outline.Variables) {
    std::optional<double> Size = version4Size(Rest);
    if (!Size || *Size > static_cast<double>(Rest.size()))
      throw damagedFile(File.name(), "MAT-file", "");
    Rest.remove_prefix(static_cast<size_t>(*Size));
  }
  return Outline;
}

/// Each variable of version 5 has a type and a size in front.
MatOutline outlineVersion5(const SourceFile &File, std::string_view Rest,
                           bool BigEndian) {
  constexpr uint32_t Array = 14, Compressed = 15, Tag = 8;
  MatOutline Outline{0, File.text().size()};
  size_t Unpacked = 0;
  for (; Rest.find_first_not_of('\0') != Rest.npos; ++Outline.Variables) {
    uint32_t Type = Rest.size() < Tag ? 0 : wordAt(Rest, 0, BigEndian);
    if ((Type != Array && Type != Compressed) ||
        wordAt(Rest, 4, BigEndian) > Rest.size() - Tag)
      throw damagedFile(File.name(), "MAT-file", "");
    std::string_view Data = Rest.substr(Tag, wordAt(Rest, 4, BigEndian));
    Rest.remove_prefix(Tag + Data.size());
    if (Type == Compressed)
      inflateStream(File, "MAT-file", Data, nullptr, Unpacked);
  }
  Outline.Numbers += Unpacked;
  return Outline;
}

} // namespace

std::optional<MatOutline> outlineMatFile(const SourceFile &File) {
  using namespace std::string_view_literals;
  constexpr size_t Header = 128;
  std::string_view Text = File.text();
  // The header ends with the version, and two letters that show the byte order.
  std::string_view Mark =
      Text.size() < Header ? "" : Text.substr(Header - 4, 4);
  if (Mark == "\0\1IM"sv || Mark == "\1\0MI"sv)
    return outlineVersion5(File, Text.substr(Header), Mark[0]);
  if (Mark == "\0\2IM"sv || Mark == "\2\0MI"sv) // Version 7.3 is HDF5.
    return MatOutline{0, unpackingLimit(Text.size()) / sizeof(double)};
  if (Text.starts_with("MATLAB 5.0 MAT-file") ||
      Text.starts_with("MATLAB 7.3 MAT-file"))
    throw damagedFile(File.name(), "MAT-file", "");
  return version4Size(Text) ? std::optional(outlineVersion4(File))
                            : std::nullopt;
}

} // namespace hsynth::table
