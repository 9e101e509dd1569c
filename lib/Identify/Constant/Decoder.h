// Finding executions for given slopes.
//
// A beam search walks along each trace and keeps a few executions that end in
// each location. Each carries a Kalman filter for its state, because its start
// and its switching times can still be moved. It pays for its residuals and for
// each switch. This one search moves, relabels, merges and splits stays.

#ifndef HSYNTH_LIB_IDENTIFY_CONSTANT_DECODER_H
#define HSYNTH_LIB_IDENTIFY_CONSTANT_DECODER_H

#include "ConstantFit.h"

namespace hsynth::identify::constant {

struct TransitionCosts {
  /// A residual beyond this costs its fourth power rather than its square.
  double Knee = 1;
  /// The price of a switch, in squared residuals.
  double Switch = 1;
  /// [source * locations + target]: a multiple of that price, or infinity.
  std::vector<double> Factors;
  std::optional<size_t> Barred; ///< A location that is not to be used.
};

/// The costs under which a switch costs \p Price times what the residuals of a
/// mean stay of \p Fit do. Transitions that \p Fit lacks cost \p Novelty times
/// as much as the others.
TransitionCosts costsFor(const DataSet &Data, const ConstantFit &Fit,
                         double Price, double Novelty);

/// New runs for the slopes of \p Flows. The result has not been fitted, and
/// lacks the locations that found no use.
ConstantFit decode(const DataSet &Data, const ConstantFit &Flows,
                   const TransitionCosts &Costs);

} // namespace hsynth::identify::constant

#endif // HSYNTH_LIB_IDENTIFY_CONSTANT_DECODER_H
