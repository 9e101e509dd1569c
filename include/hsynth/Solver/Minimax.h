// Fits the rates of Timelines so that the largest deviation is least.
//
// The best offset of a series centres its residuals e, so a channel deviates by
// the largest (max e - min e) / 2 of any series. The offsets drop out, and the
// linear program has one row e_i - e_j <= 2 * deviation for each pair of
// samples of a series. Few of these matter: a scan finds the worst pairs, and
// the program is solved again with them until no pair is violated.

#ifndef HSYNTH_SOLVER_MINIMAX_H
#define HSYNTH_SOLVER_MINIMAX_H

#include "hsynth/Solver/LinearProgram.h"
#include "hsynth/Solver/Timelines.h"

#include <vector>

namespace hsynth {

/// Lower <= sum of Terms <= Upper.
struct LinearConstraint {
  std::vector<LinearTerm> Terms;
  double Lower = 0, Upper = 0;
};

/// Each channel has its own rates: number R of channel C is the unknown
/// C * Lines.rates() + R. Only constraints tie channels together.
struct RateProblem {
  const Timelines &Lines;
  std::vector<Channel> Channels;
  /// The unit in which each channel's deviation is compared with the others.
  std::vector<double> Scales;
  /// They must not contradict each other.
  std::vector<LinearConstraint> Constraints;
};

struct RateFit {
  struct Place {
    uint32_t ChannelIndex = 0, SeriesIndex = 0, Sample = 0;
  };
  std::vector<double> Rates;
  std::vector<std::vector<double>> Starts; ///< [channel][series]
  std::vector<double> Deviations;          ///< Measured, per channel.
  std::vector<Place> Binding; ///< The samples the optimum rests on.
  size_t Rounds = 0, Rows = 0;
};

/// Minimises the largest scaled deviation, and then their sum.
RateFit fitMinimax(const RateProblem &Problem);

/// The best starts for \p Rates, and the deviations that they leave.
RateFit centerStarts(const RateProblem &Problem, std::vector<double> Rates);

/// Minimises the sum of all samples' scaled deviations, beginning at the result
/// \p Best of fitMinimax(). With \p KeepLargest, no channel's largest deviation
/// grows by more than rounding.
RateFit fitLeastSum(const RateProblem &Problem, const RateFit &Best,
                    bool KeepLargest);

/// How far one rate can go in one direction.
struct RateExtreme {
  /// Rounded outward; infinite if the data sets no limit.
  double Bound = 0;
  /// All rates at such a point; none if the bound is infinite.
  std::vector<double> Rates;
};

/// The lowest and then the highest value of each unknown, over all rates that
/// keep each channel within its entry of \p Deviations, as \p Inside does.
std::vector<RateExtreme>
findExtremeRates(const RateProblem &Problem, const std::vector<double> &Inside,
                 const std::vector<double> &Deviations);

} // namespace hsynth

#endif // HSYNTH_SOLVER_MINIMAX_H
