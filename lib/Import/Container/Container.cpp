#include "Container.h"

#include "../Table/Encoding.h"
#include "Unpacking.h"
#include "hsynth/Import/Compression.h"
#include "hsynth/Support/Numbers.h"

#include <fmt/format.h>

#include <algorithm>

namespace hsynth::table {

/// Returns whether R.File is a table of text now, rather than a file of the
/// archive that is yet to be looked at.
static bool openZipArchive(Reading &R) {
  ZipArchive Archive(R.File);
  const std::vector<std::string> &Names = Archive.names();
  if (std::ranges::count(Names, "_rels/.rels") ||
      std::ranges::count(Names, "xl/workbook.xml")) {
    convertWorkbook(R,
                    [&](std::string_view Path) { return Archive.read(Path); });
    return true;
  }
  if (std::ranges::count(Names, "content.xml"))
    throw R.error(nullptr, "this is an OpenDocument file")
        .note("save the sheet as .xlsx or CSV");
  if (Names.empty())
    throw R.error(nullptr, "this archive is empty");
  if (Names.size() > 1 && !R.Options.Sheet)
    throw R.error(nullptr, "this archive holds {}", listChoices(Names))
        .note("choose one with --sheet");
  const std::string &Name =
      Names[Names.size() > 1 ? findSheet(R, Names, "file") : 0];
  R.File = SourceFile::fromText(R.File.name(), Archive.read(Name).value_or(""));
  R.remark("'{}' from the archive", Name);
  return false;
}

void openContainer(Reading &R) {
  R.File = decompress(R.File);
  // An archive may hold a workbook, which is an archive too.
  for (int Depth = 0; Depth < 2 && R.File.text().starts_with("PK\3\4"); ++Depth)
    if (openZipArchive(R))
      return;
  if (std::optional<MatOutline> Outline = outlineMatFile(R.File))
    return convertMatFile(R, *Outline);
  std::string_view Text = R.File.text();
  if (Text.starts_with("\xD0\xCF\x11\xE0"))
    throw R
        .error(nullptr, "this is an old .xls workbook, or one with a password")
        .note("save the sheet as .xlsx without a password, or as CSV");
  constexpr size_t TarMark = 257;
  if (Text.size() > TarMark && Text[TarMark - 1] == '\0' &&
      Text.substr(TarMark).starts_with("ustar"))
    throw R.error(nullptr, "this is a tar archive")
        .note("unpack it, and name the tables in it");
}

size_t findSheet(const Reading &R, std::span<const std::string> Names,
                 std::string_view Noun) {
  std::string Wanted = cleanText(R.Options.Sheet.value_or(""));
  auto Found = std::ranges::find(Names, Wanted);
  if (Found == Names.end())
    Found = std::ranges::find(Names, foldText(Wanted), foldText);
  if (Found != Names.end())
    return Found - Names.begin();
  if (std::optional<size_t> Number = parseCount(Wanted, 1, Names.size()))
    return *Number - 1;
  throw R
      .error(nullptr, "--sheet names '{}', but there is no such {}", Wanted,
             Noun)
      .note(fmt::format("the {}s are {}", Noun, listChoices(Names)));
}

std::string listChoices(std::span<const std::string> Names) {
  constexpr size_t MostShown = 20;
  return fmt::format(
      "'{}'{}",
      fmt::join(Names.first(std::min(Names.size(), MostShown)), "', '"),
      Names.size() > MostShown ? ", ..." : "");
}

} // namespace hsynth::table
