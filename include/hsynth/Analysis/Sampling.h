// The times at which runs of a model are sampled.

#ifndef HSYNTH_ANALYSIS_SAMPLING_H
#define HSYNTH_ANALYSIS_SAMPLING_H

#include "hsynth/IR/Automaton.h"

namespace hsynth {

/// The typical time between the rows of \p T; 1 if it has only one time.
double typicalStep(const Trace &T);

/// That of the model's longest execution, or 10 if it has none.
double typicalDuration(const Automaton &Model);

/// Evenly spaced times, as short decimals where the start and the step are.
class SampleClock {
public:
  SampleClock(double Start, double Step);
  double operator()(size_t Index) const {
    return (First + static_cast<double>(Index) * Stride) / Divisor;
  }

private:
  double First, Stride, Divisor = 1;
};

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_SAMPLING_H
