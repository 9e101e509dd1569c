#include "hsynth/Pass/Registry.h"

#include "hsynth/Pass/Pipeline.h"

#include <algorithm>

namespace hsynth {

void PassRegistry::checkUnused(const std::string &Name) const {
  std::vector<std::string> Taken = names();
  if (std::find(Taken.begin(), Taken.end(), Name) != Taken.end())
    fail("a pass or pipeline named '{}' is already registered", Name);
}

void PassRegistry::add(PassFactory Create) {
  std::string Name = Create()->Name;
  checkUnused(Name);
  Passes.emplace_back(std::move(Name), std::move(Create));
}

void PassRegistry::addPipeline(std::string Name, std::string Summary,
                               std::string Text) {
  checkUnused(Name);
  parsePipeline(*this, SourceFile::fromText("<" + Name + ">", Text));
  Pipelines.push_back({std::move(Name), std::move(Summary), std::move(Text)});
}

std::unique_ptr<Pass> PassRegistry::create(std::string_view Name) const {
  for (const auto &[Known, Create] : Passes)
    if (Known == Name)
      return Create();
  return nullptr;
}

const NamedPipeline *PassRegistry::findPipeline(std::string_view Name) const {
  for (const NamedPipeline &Pipeline : Pipelines)
    if (Pipeline.Name == Name)
      return &Pipeline;
  return nullptr;
}

std::vector<std::unique_ptr<Pass>> PassRegistry::createAll() const {
  std::vector<std::unique_ptr<Pass>> All;
  All.reserve(Passes.size());
  for (const auto &[Name, Create] : Passes)
    All.push_back(Create());
  return All;
}

std::vector<std::string> PassRegistry::names() const {
  std::vector<std::string> Names;
  Names.reserve(Passes.size() + Pipelines.size());
  for (const auto &[Name, Create] : Passes)
    Names.push_back(Name);
  for (const NamedPipeline &Pipeline : Pipelines)
    Names.push_back(Pipeline.Name);
  return Names;
}

} // namespace hsynth
