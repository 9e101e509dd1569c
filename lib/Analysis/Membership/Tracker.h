// Follows the samples along one sequence of transitions, in least squares.
//
// The flows are deterministic, so all freedom lies in the start and in the
// switching times. A later switch by d moves what follows by d times the
// difference of the rates; hence a switch widens the belief in that direction
// alone, and later samples narrow it again.

#ifndef HSYNTH_LIB_ANALYSIS_MEMBERSHIP_TRACKER_H
#define HSYNTH_LIB_ANALYSIS_MEMBERSHIP_TRACKER_H

#include "Belief.h"
#include "Search.h"

namespace hsynth::search {

/// Times count from the first sample.
struct Hypothesis {
  /// Of the state at Time, then the time of the last switch, then the length of
  /// the stay before it.
  Belief Guess;
  double Time = 0;
  uint32_t Location = 0;
  size_t Entered = 0; ///< The sample after the last switch; 0 without one.
  size_t Past = 0;    ///< For the caller.
  double Cost = 0;    ///< The sum of squares so far.
  /// What the invariant and the switching times would add if the stay ended.
  double Outside = 0, Mistimed = 0;

  double rank() const { return Cost + Outside + Mistimed; }
};

class Tracker {
public:
  /// \p Noise is each variable's standard deviation.
  Tracker(const Problem &P, State Noise);

  Hypothesis begin(const InitialSet &Start) const;
  /// Stays until \p Sample, and learns from it.
  void follow(Hypothesis &H, size_t Sample, double Weight);
  /// A box around the path of \p H until \p Sample.
  void sweep(const Hypothesis &H, size_t Sample, Box &Swept);
  /// About the least that it costs to pass the gate of \p Via from there.
  double distance(const Hypothesis &H, const Box &Swept, uint32_t Via) const;
  /// Switches between the time of \p H and \p Sample.
  Hypothesis take(const Hypothesis &H, uint32_t Via, size_t Sample);

  /// Whether the samples could hardly tell the two apart.
  bool areAlike(const Hypothesis &A, const Hypothesis &B) const;
  double lastSwitch(const Hypothesis &H) const { return H.Guess.mean()[N]; }
  double previousSwitch(const Hypothesis &H) const {
    return lastSwitch(H) - H.Guess.mean()[N + 1];
  }

private:
  double timeOf(size_t Sample) const {
    return P.Samples.Times[Sample] - P.Samples.Times[0];
  }
  void flow(Hypothesis &H, double Until);
  double approach(Hypothesis &H, const Box &Gate, size_t Sample, double When);
  void addBending(const AffineMap &Flow, double Spread);

  const Problem &P;
  size_t N;
  State Noise;
  State Tiny; ///< Variances that keep costs finite, also for the two times.
  std::vector<Motion> Motions;
  State Rate, Bending;
};

} // namespace hsynth::search

#endif // HSYNTH_LIB_ANALYSIS_MEMBERSHIP_TRACKER_H
