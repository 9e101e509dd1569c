// The passes and named pipelines that a tool offers.

#ifndef HSYNTH_PASS_REGISTRY_H
#define HSYNTH_PASS_REGISTRY_H

#include "hsynth/Pass/Pass.h"

#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace hsynth {

using PassFactory = std::function<std::unique_ptr<Pass>()>;

/// Pipeline text that can stand wherever a pass can.
struct NamedPipeline {
  std::string Name, Summary, Text;
};

class PassRegistry {
public:
  /// Both throw an Error if the name is taken. A pipeline may use only what is
  /// already registered, so none can contain itself.
  void add(PassFactory Create);
  void addPipeline(std::string Name, std::string Summary, std::string Text);

  /// Both return null if there is none of that name.
  std::unique_ptr<Pass> create(std::string_view Name) const;
  const NamedPipeline *findPipeline(std::string_view Name) const;

  /// One of each pass, in order of registration.
  std::vector<std::unique_ptr<Pass>> createAll() const;
  const std::vector<NamedPipeline> &pipelines() const { return Pipelines; }
  /// Of the passes, then of the pipelines.
  std::vector<std::string> names() const;

private:
  void checkUnused(const std::string &Name) const;

  std::vector<std::pair<std::string, PassFactory>> Passes;
  std::vector<NamedPipeline> Pipelines;
};

} // namespace hsynth

#endif // HSYNTH_PASS_REGISTRY_H
