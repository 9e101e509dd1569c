// Compares a trace, in order, with the states that a replay passes through.

#ifndef HSYNTH_LIB_ANALYSIS_REPLAY_SAMPLEJUDGE_H
#define HSYNTH_LIB_ANALYSIS_REPLAY_SAMPLEJUDGE_H

#include "Cell.h"
#include "hsynth/Analysis/Replay.h"

namespace hsynth::exact {

class SampleJudge {
public:
  SampleJudge(const Trace &Samples, const State &Epsilons,
              std::span<const Outlier> Outliers);

  /// Whether a sample that is yet to be judged lies before \p Time.
  bool waitsBefore(const Rational &Time) const {
    return Next < Samples.size() && Samples.Times[Next] < Time;
  }

  /// Passes over the samples before \p Time, where there is no execution.
  /// Returns the time of the first that needs one, if any does.
  std::optional<double> skipBefore(double Time);
  /// Judges each sample at \p Time by the one of \p States that suits it best.
  void atInstant(double Time, std::span<const Point> States);
  /// Judges the samples before \p Until by X + Slopes * (time - From).
  void alongLine(const Point &X, const State &Slopes, double From,
                 double Until);
  /// Judges the samples before the end of \p C, counting the error of the
  /// evaluation against them.
  void alongCurve(const Cell &C);

  uint32_t Location = 0; ///< Where the execution is now.
  State Deviations;
  std::optional<Violation> FirstMiss;
  size_t Excused = 0;

private:
  /// Whether the next sample has a value of \p Variable that is no outlier.
  bool binds(size_t Variable) const {
    return !std::isnan(Samples.Values[Variable][Next]) &&
           (IsOutlier.empty() || !IsOutlier[Next * Epsilons.size() + Variable]);
  }
  void record(size_t Variable, long double Value, double Deviation);

  const Trace &Samples;
  const State &Epsilons;
  std::vector<bool> IsOutlier; ///< [sample][variable], or empty.
  size_t Next = 0;
};

} // namespace hsynth::exact

#endif // HSYNTH_LIB_ANALYSIS_REPLAY_SAMPLEJUDGE_H
