#include "Description.h"

#include "../Schedules/Exchange.h"

namespace hsynth::identify {

Trial describeData(const Observations &Seen, const AutoOptions &Options) {
  FlowClass Constant{.Degree = 0};
  auto Over = std::make_shared<ClassData>(Seen.Data, Constant);
  DataSet &Data = Over->Data;
  std::ranges::replace(Data.Gaps, Gap::Jump, Gap::Flow);
  // Unknown values are stood in for by their guesses, and inputs play no part.
  Module Filled{.Variables = std::vector<std::string>(Data.Variables)};
  for (Span Piece : Data.Traces) {
    Trace &T = Filled.Traces.emplace_back(Seen.scenario(Piece));
    T.Inputs.clear();
    for (size_t K = Piece.Begin; K < Piece.End; ++K)
      for (size_t V = 0; V < Data.Variables; ++V)
        T.Values[V][K - Piece.Begin] =
            (Data.at(K)[V] + Data.Centres[V]) * Data.Ranges[V];
  }
  Progress Unseen("", /*Enabled=*/false);
  refineSchedules(Filled, {Options.Locations, Options.Transitions}, Unseen);
  Trial Result(Constant, Over, constantCandidateFrom(Data, Filled));
  Result.explain({.Matrices = false, .Schedule = false});
  Result.IsSettled = true;
  return Result;
}

} // namespace hsynth::identify
