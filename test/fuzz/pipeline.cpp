// Fuzzes the parser of pipelines: what it accepts has to print as text that
// reads back the same.

#include "hsynth/Pass/Pipeline.h"

#include <stdexcept>

using namespace hsynth;

namespace {

/// Has an option of each kind.
class SamplePass final : public Pass {
public:
  SamplePass() : Pass("sample", "", Stage::Traces) {}
  void run(Module &, PassContext &) override {}

private:
  FlagOption Flag{*this, "flag", ""};
  CountOption Count{*this, "count", "", 1, 1, 1000};
  NumberOption Number{*this, "number", "", std::nullopt, 0};
  ChoiceOption Choice{*this, "choice", "", {"one", "other"}};
  TextOption Text{*this, "text", "", "text"};
};

std::string reprint(const PassRegistry &Registry, std::string Text) {
  std::string Printed;
  for (const auto &P :
       parsePipeline(Registry, SourceFile::fromText("input", std::move(Text))))
    Printed += (Printed.empty() ? "" : ",") + printPass(*P);
  return Printed;
}

} // namespace

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const char *Data, size_t Size) {
  PassRegistry Registry;
  Registry.add([] { return std::make_unique<SamplePass>(); });
  Registry.addPipeline("twice", "", "sample,sample{flag}");
  std::string Printed;
  try {
    Printed = reprint(Registry, {Data, Size});
  } catch (const Error &Refusal) {
    render(Refusal.Report);
    return 0;
  }
  if (reprint(Registry, Printed) != Printed)
    throw std::logic_error("the pipeline changed on its way through: " +
                           Printed);
  return 0;
}
