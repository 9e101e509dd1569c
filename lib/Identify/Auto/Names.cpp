#include "Names.h"

#include "hsynth/Support/Text.h"

#include <fmt/core.h>

#include <utility>

namespace hsynth::identify {

void keepLocationNames(const Module &M, Automaton &Model) {
  std::vector<int32_t> Given(Model.Locations.size(), NoIndex);
  for (size_t T = 0; T < Model.Executions.size(); ++T) {
    double Since = Model.Executions[T].Start;
    for (const Step &S : Model.Executions[T].Steps) {
      double Middle = (std::exchange(Since, S.Until) + S.Until) / 2;
      auto Own =
          std::ranges::lower_bound(M.Schedules[T], Middle, {}, &Step::Until);
      if (Own != M.Schedules[T].end() &&
          (Middle < S.Until || Given[S.Location] == NoIndex))
        Given[S.Location] = static_cast<int32_t>(Own->Location);
    }
  }
  std::vector<std::string> Taken;
  for (size_t L = 0; L < Given.size(); ++L) {
    const std::string &Base = M.Locations[std::max(Given[L], 0)];
    Model.Locations[L].Name = uniqueName(Base, [&](const std::string &Name) {
      return std::ranges::count(Taken, Name) == 0 &&
             (Name == Base || std::ranges::count(M.Locations, Name) == 0);
    });
    Taken.push_back(Model.Locations[L].Name);
  }
}

std::vector<std::string> nameHiddenStates(const Module &M, const DataSet &Data,
                                          const Automaton &Model) {
  std::vector<std::string> Names;
  for (const HiddenState &H : Data.Hidden) {
    size_t Root = H.Parent, Order = 1;
    for (; Root >= Data.Variables; ++Order)
      Root = Data.Hidden[Root - Data.Variables].Parent;
    Names.push_back(Order > 2
                        ? fmt::format("{}_dot{}", M.Variables[Root], Order)
                        : M.Variables[Root] + (Order == 1 ? "_dot" : "_ddot"));
  }
  if (Model.countStates() > Data.States)
    Names.emplace_back("dwell");
  return Names;
}

void setHiddenStates(Module &M, std::span<const std::string> Names) {
  M.Hidden.clear();
  auto IsFree = [&](const std::string &Name) {
    return std::ranges::count(M.Variables, Name) == 0 &&
           std::ranges::count(M.Inputs, Name) == 0 &&
           std::ranges::count(M.Hidden, Name) == 0;
  };
  for (const std::string &Base : Names)
    M.Hidden.push_back(uniqueName(Base, IsFree));
}

} // namespace hsynth::identify
