// The states along an execution, precise enough to draw but not to certify.

#ifndef HSYNTH_LIB_TARGET_REPORT_WITNESS_H
#define HSYNTH_LIB_TARGET_REPORT_WITNESS_H

#include "Series.h"
#include "hsynth/Flow/Propagator.h"
#include "hsynth/IR/Automaton.h"

#include <functional>
#include <optional>
#include <vector>

namespace hsynth::report {

class Witness {
public:
  /// Both must outlive the witness.
  Witness(const Automaton &Model, const Execution &Run);

  double duration() const { return Run.Steps.back().Until - Run.Start; }

  /// Each variable's curve in about \p Budget points. A point's location holds
  /// until the next point.
  std::vector<Series> curves(size_t Budget);

  /// Calls \p Visit with each sample's number, location and residuals. At the
  /// instant of a switch, the nearer state counts.
  void forEachSample(
      const Trace &Samples,
      const std::function<void(size_t, uint32_t, const State &)> &Visit);

private:
  /// So that the rounding of many steps stays below the smallest epsilons.
  using Precise = std::vector<long double>;

  double begin(size_t Index) const {
    return Index == 0 ? Run.Start : Run.Steps[Index - 1].Until;
  }
  /// The state after \p Elapsed in a step, valid until the next call.
  const Precise &at(size_t Index, long double Elapsed);

  const Automaton &Model;
  const Execution &Run;
  Precise Starts; ///< Of each step in turn.
  Precise Now;
  std::vector<std::optional<Propagator>> Flows; ///< Where they are affine.
  Trajectory Path;
  std::optional<size_t> PathStep;
  long double PathElapsed = 0;
};

} // namespace hsynth::report

#endif // HSYNTH_LIB_TARGET_REPORT_WITNESS_H
