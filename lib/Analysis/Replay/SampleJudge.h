// Compares a trace, in order, with the states that a replay passes through.

#ifndef HSYNTH_LIB_ANALYSIS_REPLAY_SAMPLEJUDGE_H
#define HSYNTH_LIB_ANALYSIS_REPLAY_SAMPLEJUDGE_H

#include "WideFlow.h"
#include "hsynth/Analysis/Replay.h"

namespace hsynth::exact {

class SampleJudge {
public:
  SampleJudge(const Trace &Samples, const State &Epsilons)
      : Deviations(Epsilons.size(), 0), Samples(Samples), Epsilons(Epsilons) {}

  /// Whether a sample that is yet to be judged lies before \p Time.
  bool waitsBefore(const Rational &Time) const {
    return Next < Samples.size() && Samples.Times[Next] < Time;
  }

  /// Judges each sample at \p Time by the one of \p States that suits it best.
  void atInstant(double Time, std::span<const Point> States);
  /// Judges the samples before \p Until by X + Slopes * (time - From).
  void alongLine(const Point &X, const State &Slopes, double From,
                 double Until);
  /// Judges the samples before the end of \p C, counting the error of the
  /// evaluation against them.
  void alongCurve(const WideFlow::Cell &C);

  uint32_t Location = 0; ///< Where the execution is now.
  State Deviations;
  std::optional<Violation> FirstMiss;

private:
  void record(size_t Variable, long double Value, double Deviation);

  const Trace &Samples;
  const State &Epsilons;
  size_t Next = 0;
};

} // namespace hsynth::exact

#endif // HSYNTH_LIB_ANALYSIS_REPLAY_SAMPLEJUDGE_H
