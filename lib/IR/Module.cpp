#include "hsynth/IR/Module.h"

namespace hsynth {

std::vector<std::string> Module::stateNames() const {
  std::vector<std::string> Names = Variables;
  Names.insert(Names.end(), Hidden.begin(), Hidden.end());
  return Names;
}

std::vector<std::string> Module::pointNames() const {
  std::vector<std::string> Names = stateNames();
  Names.insert(Names.end(), Inputs.begin(), Inputs.end());
  return Names;
}

bool Module::has(Stage S) const {
  switch (S) {
  case Stage::Traces:
    return !Traces.empty();
  case Stage::Breakpoints:
    return !Breakpoints.empty();
  case Stage::Schedules:
    return !Schedules.empty();
  case Stage::Dynamics:
    return Shapes.has_value();
  case Stage::Polyhedron:
    return Rows.has_value();
  case Stage::Solution:
    return Point.has_value();
  case Stage::Family:
    return Ranges.has_value();
  case Stage::Automaton:
    return Model.has_value();
  }
  return false;
}

void Module::dropAfter(Stage S) {
  if (S < Stage::Breakpoints)
    Breakpoints.clear();
  if (S < Stage::Schedules) {
    Locations.clear();
    Schedules.clear();
    setNote("size", "");
  }
  if (S < Stage::Dynamics)
    Shapes.reset();
  if (S < Stage::Polyhedron)
    Rows.reset();
  if (S < Stage::Solution)
    Point.reset();
  if (S < Stage::Family)
    Ranges.reset();
  if (S < Stage::Automaton) {
    Model.reset();
    Hidden.clear();
    for (const char *Topic : {"margin", "hint", "class", "trust", "update"})
      setNote(Topic, "");
    if (Ranges)
      Ranges = Family{std::move(Ranges->Epsilons), std::move(Ranges->Flows)};
  }
}

void Module::setNote(std::string_view Topic, std::string Text) {
  std::erase_if(Notes, [&](const Note &N) { return N.Topic == Topic; });
  if (!Text.empty())
    Notes.push_back({std::string(Topic), std::move(Text)});
}

std::vector<uint32_t> Module::setSchedules(std::vector<Schedule> Raw) {
  dropAfter(Stage::Schedules);
  std::vector<uint32_t> OldNumbers;
  std::vector<int32_t> NewNumbers;
  for (Schedule &Steps : Raw) {
    size_t Kept = 0;
    for (Step S : Steps) {
      if (S.Location >= NewNumbers.size())
        NewNumbers.resize(S.Location + 1, NoIndex);
      if (NewNumbers[S.Location] == NoIndex) {
        NewNumbers[S.Location] = static_cast<int32_t>(OldNumbers.size());
        OldNumbers.push_back(S.Location);
      }
      S.Location = NewNumbers[S.Location];
      if (Kept && S.Via == NoIndex && Steps[Kept - 1].Location == S.Location)
        Steps[Kept - 1].Until = S.Until;
      else
        Steps[Kept++] = S;
    }
    Steps.resize(Kept);
  }
  Schedules = std::move(Raw);
  Locations.clear();
  for (size_t L = 1; L <= OldNumbers.size(); ++L)
    Locations.push_back('l' + std::to_string(L));
  return OldNumbers;
}

} // namespace hsynth
