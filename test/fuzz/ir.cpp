// Fuzzes the parser of the IR and the reader of JSON models.

#include "Harness.h"

#include "hsynth/Import/JSONModel.h"

using namespace hsynth;

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const char *Data, size_t Size) {
  SourceFile File = SourceFile::fromText("input", {Data, Size});
  fuzzReader([&](const Diagnostics &Diags) {
    return looksLikeJSON(File.text()) ? readJSONModel(File, Diags)
                                      : parseModule(File);
  });
  return 0;
}
