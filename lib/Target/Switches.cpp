#include "Switches.h"

#include "hsynth/Flow/Flow.h"
#include "hsynth/Flow/Walk.h"
#include "hsynth/IR/Version.h"

#include <algorithm>
#include <unordered_map>

using namespace hsynth;

/// Enough for a median and for a scatter plot.
constexpr size_t MostSwitchesKept = 200;

std::vector<Recording> hsynth::recordingsOf(const Module &M) {
  std::unordered_map<std::string_view, const Trace *> ByName;
  for (const Trace &T : M.Traces)
    ByName.emplace(T.Name, &T);
  std::vector<Recording> All;
  for (const Execution &Run : M.Model->Executions) {
    if (!All.empty() && All.back().name() == Run.TraceName &&
        All.back().end() <= Run.Start) {
      All.back().Runs = {All.back().Runs.data(), &Run + 1};
      continue;
    }
    auto Found = ByName.find(Run.TraceName);
    All.push_back({Found == ByName.end() ? nullptr : Found->second, {&Run, 1}});
  }
  return All;
}

std::vector<std::vector<Switch>> hsynth::collectSwitches(const Module &M) {
  const Automaton &Model = *M.Model;
  std::vector<std::vector<Switch>> Found(Model.Transitions.size());
  if (findNewModelFeature(M).empty())
    return Found;
  Walker Along(Model);
  for (auto [Samples, Runs] : recordingsOf(M)) {
    if (!Samples && !M.Inputs.empty())
      continue;
    InputSignals Inputs = M.Inputs.empty()
                              ? InputSignals()
                              : InputSignals(*Samples, Model.Inputs);
    for (const Execution &Run : Runs) {
      // The walk ends after the last switch of which more are wanted.
      size_t Steps = Run.Steps.size() - 1;
      while (
          Steps > 0 &&
          Found[Model.transitionBetween(Run.Steps[Steps - 1], Run.Steps[Steps])]
                  .size() == MostSwitchesKept)
        --Steps;
      Along.walk(Run, Inputs, {}, [&](const WalkStop &Stop) {
        if (Stop.Step >= Steps)
          return false;
        if (Stop.Is != WalkStop::Exit ||
            Found[Stop.Via].size() == MostSwitchesKept)
          return true;
        double Begin = Stop.Step ? Run.Steps[Stop.Step - 1].Until : Run.Start;
        Switch S{Stop.Time - Begin, State(Stop.Point.begin(), Stop.Point.end()),
                 applyMap(Model.Locations[Stop.Location].Flow, Stop.Point)};
        if (Inputs.count() > 0)
          for (double Slope : Inputs.slopes(Inputs.pieceAt(Stop.Time)))
            S.Velocity.push_back(Slope);
        Found[Stop.Via].push_back(std::move(S));
        return true;
      });
    }
  }
  return Found;
}
