// The interface of a pass.

#ifndef HSYNTH_PASS_PASS_H
#define HSYNTH_PASS_PASS_H

#include "hsynth/IR/Module.h"
#include "hsynth/Pass/Options.h"
#include "hsynth/Support/Diagnostic.h"

#include <string>
#include <utility>
#include <vector>

namespace hsynth {

/// What a pass can tell its caller besides changing the module.
struct PassContext {
  Diagnostics Diags;
  bool ShowProgress = false;
  /// Tables that the user asked for, such as the cost of each cluster count.
  /// The tools print them on standard error.
  std::string Tables;
  /// Counters of the running pass, for `--stats`.
  std::vector<std::pair<std::string, double>> Statistics;
  /// Set by a pass that gave its best but missed what the user asked for. The
  /// pipeline goes on and writes its outputs; the tool then says this, and
  /// exits with ExitCode::No.
  std::string MissedTarget;

  void count(std::string Name, double Value) {
    Statistics.emplace_back(std::move(Name), Value);
  }
};

/// The newest version of the IR that a pass understands.
enum class Understands {
  /// The pass manager keeps inputs and empty cells away from the pass, and, if
  /// it needs an automaton, all else that version 1 lacks.
  Version1,
  Version2
};

class Pass : public OptionOwner {
public:
  /// The pass manager checks that the module has the stage \p Needs, and
  /// otherwise names the pass to run first.
  Pass(std::string Name, std::string Summary, Stage Needs,
       Understands Newest = Understands::Version1)
      : Name(std::move(Name)), Summary(std::move(Summary)), Needs(Needs),
        Newest(Newest) {}
  virtual ~Pass() = default;

  /// Throws an Error if it cannot do its job.
  virtual void run(Module &M, PassContext &Context) = 0;

  const std::string Name, Summary;
  const Stage Needs;
  const Understands Newest;
};

} // namespace hsynth

#endif // HSYNTH_PASS_PASS_H
