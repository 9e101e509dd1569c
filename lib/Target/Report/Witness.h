// The states along an execution, precise enough to draw but not to certify.

#ifndef HSYNTH_LIB_TARGET_REPORT_WITNESS_H
#define HSYNTH_LIB_TARGET_REPORT_WITNESS_H

#include "hsynth/Flow/Integrator.h"
#include "hsynth/Flow/Propagator.h"
#include "hsynth/Flow/Signals.h"
#include "hsynth/IR/Automaton.h"

#include <functional>
#include <optional>
#include <vector>

namespace hsynth::report {

class Witness {
public:
  /// So that the rounding of many steps stays below the smallest epsilons.
  using Precise = std::vector<long double>;

  /// All three must outlive the witness.
  Witness(const Automaton &Model, const Execution &Run,
          const InputSignals &Inputs);

  double duration() const { return Run.Steps.back().Until - Run.Start; }

  /// Calls \p Visit with the time since the start, the location and the state
  /// at enough points for a curve of about \p Budget. A point's location holds
  /// until the next point.
  void forEachPoint(
      size_t Budget,
      const std::function<void(double, uint32_t, const Precise &)> &Visit);
  size_t countPoints(size_t Budget) const;

  /// Calls \p Visit with the number, location and residuals of each sample from
  /// \p First on that the execution covers. At the instant of a switch, the
  /// nearer state counts.
  void forEachSample(
      const Trace &Samples, size_t First,
      const std::function<void(size_t, uint32_t, const State &)> &Visit);

private:
  double begin(size_t Index) const {
    return Index == 0 ? Run.Start : Run.Steps[Index - 1].Until;
  }
  /// The state after \p Elapsed in a step, valid until the next call. It is not
  /// a number once the flow has escaped.
  const Precise &at(size_t Index, long double Elapsed);
  void integrate(Integrator &Flow, double From, double To);
  size_t countPieces(size_t Index, size_t Budget) const;

  const Automaton &Model;
  const Execution &Run;
  const InputSignals &Inputs;
  Precise Starts; ///< Of each step in turn.
  Precise Now;
  /// Per location: for affine flows without inputs, and for all beyond them.
  std::vector<std::optional<Propagator>> Flows;
  std::vector<std::optional<Integrator>> Driven;
  Trajectory Path;
  std::optional<size_t> PathStep;
  long double PathElapsed = 0;
};

} // namespace hsynth::report

#endif // HSYNTH_LIB_TARGET_REPORT_WITNESS_H
