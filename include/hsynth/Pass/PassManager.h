// Runs passes in order, and checks the module around each.

#ifndef HSYNTH_PASS_PASSMANAGER_H
#define HSYNTH_PASS_PASSMANAGER_H

#include "hsynth/Pass/Registry.h"
#include "hsynth/Support/Writer.h"

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace hsynth {

/// How much of the module is verified after each pass.
enum class Verification {
  Structure, ///< All but the samples, which the built-in passes only read.
  Everything
};

class PassManager {
public:
  PassManager();

  void add(std::unique_ptr<Pass> P);
  /// Adds the passes of \p Text, whose grammar is in Pipeline.h.
  void addPipeline(const PassRegistry &Registry, std::string_view Text);
  /// Text from which addPipeline would make the same passes.
  std::string pipelineText() const;
  bool empty() const { return Passes.empty(); }

  /// \p M must be valid. Throws an Error if a pass fails, finds its input
  /// missing, or leaves the module invalid.
  void run(Module &M, PassContext &Context);

  Verification Verify = Verification::Structure;
  bool TimePasses = false;
  bool ShowStatistics = false;
  bool PrintIRAfterAll = false;
  /// Receives what the three flags ask for; standard error by default.
  Writer::Sink Log;

private:
  std::vector<std::unique_ptr<Pass>> Passes;
};

} // namespace hsynth

#endif // HSYNTH_PASS_PASSMANAGER_H
