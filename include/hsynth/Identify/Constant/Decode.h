// Finding executions for given slopes.
//
// A beam search walks along each run and keeps a few executions that end in
// each location. Each carries a Kalman filter for its state, because its start
// and its switching times can still be moved. It pays for its residuals and for
// each switch. This one search moves, relabels, merges and splits stays.

#ifndef HSYNTH_IDENTIFY_CONSTANT_DECODE_H
#define HSYNTH_IDENTIFY_CONSTANT_DECODE_H

#include "hsynth/Identify/Constant/Sketch.h"

namespace hsynth::refine {

struct Tariff {
  /// A residual beyond this costs its fourth power rather than its square.
  double Knee = 1;
  /// The price of a switch, in squared residuals.
  double Switch = 1;
  /// [source * locations + target]: a multiple of that price, or infinity.
  std::vector<double> Factors;
};

/// A tariff under which a switch costs \p Price times what the residuals of a
/// mean stay of \p S cost. Transitions that \p S lacks cost \p Novelty times as
/// much as the others.
Tariff makeTariff(const Sketch &S, const Samples &Data, double Price,
                  double Novelty);

/// The result has not been fitted, and lacks the slopes that found no use.
Sketch decode(const std::vector<double> &Slopes, const Samples &Data,
              const Tariff &Prices);

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_DECODE_H
