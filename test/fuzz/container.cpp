// Fuzzes what hsynth itself parses of workbooks and MAT-files. The checksums of
// a zip archive would stop every mutation, so a workbook comes as its parts,
// each after a line "@@PATH".

#include "../../lib/Import/Container/Container.h"

#include "Harness.h"

using namespace hsynth;

static std::optional<std::string> findPart(std::string_view Text,
                                           std::string_view Path) {
  std::string Line = fmt::format("@@{}\n", Path);
  size_t Begin = Text.find(Line);
  if (Begin == Text.npos)
    return std::nullopt;
  Text.remove_prefix(Begin + Line.size());
  return std::string(Text.substr(0, Text.find("@@")));
}

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const char *Data, size_t Size) {
  SourceFile File = SourceFile::fromText("input", {Data, Size});
  fuzzReader([&](const Diagnostics &Diags) {
    if (!File.text().starts_with("@@")) {
      using namespace std::string_literals;
      table::outlineMatFile(File);
      table::outlineMatFile(
          SourceFile::fromText("input", std::string(124, ' ') + "\0\1IM"s +
                                            std::string(Data, Size)));
      fail("the rest is libmatio's");
    }
    TableOptions Options;
    table::Reading R{File, Options, Diags};
    table::convertWorkbook(
        R, [&](std::string_view Path) { return findPart(File.text(), Path); });
    Module M = readTable(R.File, Options, Diags);
    for (Trace &T : M.Traces)
      T.Epoch.reset();
    return M;
  });
  return 0;
}
