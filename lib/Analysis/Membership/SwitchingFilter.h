// An extended Kalman filter along one sequence of transitions.
//
// The flows are deterministic, so all freedom lies in the start and in the
// switching times. A later switch by d moves what follows by d times the
// difference of the rates; hence a switch widens the covariance in that
// direction alone, and later samples narrow it again.

#ifndef HSYNTH_LIB_ANALYSIS_MEMBERSHIP_SWITCHINGFILTER_H
#define HSYNTH_LIB_ANALYSIS_MEMBERSHIP_SWITCHINGFILTER_H

#include "KalmanFilter.h"
#include "Search.h"

namespace hsynth::search {

/// Times count from the first sample.
struct Hypothesis {
  /// Of the state at Time, then the time of the last switch, then the length of
  /// the stay before it.
  KalmanFilter Estimate;
  double Time = 0;
  uint32_t Location = 0;
  size_t Entered = 0; ///< The sample after the last switch; 0 without one.
  size_t Past = 0;    ///< For the caller.
  double Cost = 0;    ///< The sum of squares so far.
  /// What the invariant and the switching times would add if the stay ended.
  double Outside = 0, Mistimed = 0;

  double rank() const { return Cost + Outside + Mistimed; }
};

class SwitchingFilter {
public:
  /// \p Noise is the standard deviation of each entry of the point.
  SwitchingFilter(const Problem &P, State Noise);

  Hypothesis begin(const InitialSet &Start) const;
  /// Stays until \p Sample, and learns from it.
  void follow(Hypothesis &H, size_t Sample, double Weight);
  /// A box around the points of \p H until \p Sample.
  void sweep(const Hypothesis &H, size_t Sample, Box &Swept);
  /// About the least that it costs to pass \p Gate from there.
  double distance(const Hypothesis &H, const Box &Swept, const Slabs &Gate);
  /// Switches between the time of \p H and \p Sample, or with \p AtStep at
  /// once, because the inputs have just stepped.
  Hypothesis take(const Hypothesis &H, uint32_t Via, size_t Sample,
                  bool AtStep);

  /// Whether the samples could hardly tell the two apart.
  bool areAlike(const Hypothesis &A, const Hypothesis &B) const;
  double lastSwitch(const Hypothesis &H) const { return H.Estimate.mean()[N]; }
  double previousSwitch(const Hypothesis &H) const {
    return lastSwitch(H) - H.Estimate.mean()[N + 1];
  }
  double timeOf(size_t Sample) const {
    return P.Samples.Times[Sample] - P.Samples.Times[0];
  }

private:
  /// A slab as a condition on the unknowns, valid until the next is made.
  struct Condition {
    KalmanFilter::Sum Of;
    double Low, High, Noise;
  };

  Condition conditionOf(const Slab &S, size_t Sample,
                        std::optional<double> Time);
  double confine(KalmanFilter &G, const Slabs &Sides, size_t Sample,
                 std::optional<double> Time);
  double outside(const Hypothesis &H, size_t Sample);
  void locate(const AffineMap &Flow, const double *X, size_t Sample,
              double Time);
  void flow(Hypothesis &H, double Until);
  double approach(Hypothesis &H, const Slabs &Gate, size_t Sample, double When,
                  bool AtStep);
  void reset(KalmanFilter &G, const AffineMap &Map);
  void addBending(const AffineMap &Flow, double Spread);

  const Problem &P;
  size_t N;
  State Noise;
  /// Variances that keep costs finite: for the point, and for the two times.
  State Tiny;
  double TinyTime;
  std::vector<Trail> Trails;
  State Point, Rate, Bending, Change;
  std::vector<KalmanFilter::Term> Terms;
};

} // namespace hsynth::search

#endif // HSYNTH_LIB_ANALYSIS_MEMBERSHIP_SWITCHINGFILTER_H
