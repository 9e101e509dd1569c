// The inputs of a trace at any time, in rationals.
//
// A held input has the value of its last cell that is not empty, and an
// interpolated one follows the line to its next. Before its first cell and
// after its last an input is constant. Of cells that share a time, the last
// counts. Knots are the times at which some input may step or bend.

#ifndef HSYNTH_LIB_ANALYSIS_REPLAY_EXACTINPUTS_H
#define HSYNTH_LIB_ANALYSIS_REPLAY_EXACTINPUTS_H

#include "Cell.h"
#include "hsynth/IR/Automaton.h"

#include <span>

namespace hsynth::exact {

class ExactInputs {
public:
  /// Throws an Error if \p Samples lacks one of \p Signals.
  ExactInputs(const Trace &Samples, std::span<const InputSignal> Signals);

  /// The values and slopes just after \p Time, which is not before the trace.
  Ramp after(double Time) const;
  /// The values just before \p Time, given those after it.
  Point before(double Time, const Ramp &After) const;
  /// The first knot after \p Time, or infinity.
  double nextKnot(double Time) const;

private:
  struct Column {
    bool IsLinear;
    std::vector<double> Times, Values; ///< Of the cells that are not empty.
  };

  /// The value at the time of a sample.
  static Rational valueAt(const Column &C, double Time);

  const std::vector<double> &Times;
  std::vector<Column> Columns;
  std::vector<double> Knots;
};

} // namespace hsynth::exact

#endif // HSYNTH_LIB_ANALYSIS_REPLAY_EXACTINPUTS_H
