// The stages of the search for an execution, and what they share.

#ifndef HSYNTH_LIB_ANALYSIS_MEMBERSHIP_SEARCH_H
#define HSYNTH_LIB_ANALYSIS_MEMBERSHIP_SEARCH_H

#include "../Motion.h"
#include "hsynth/Support/Numbers.h"

namespace hsynth::search {

struct Problem {
  Problem(const Automaton &Model, const Trace &Samples, const State &Epsilons,
          const std::vector<InitialSet> &From);

  /// Whether the samples of \p V count.
  bool isObserved(size_t V) const { return Bounds[V] < Infinity; }
  /// \p Level times the bounds, but at least \p Least times the ranges. A
  /// variable without a bound gets the smallest share of its range that another
  /// one has.
  State units(double Level, double Least) const;
  double duration() const { return Samples.Times.back() - Samples.Times[0]; }

  struct Way {
    /// Where the transition can be taken, as far as a box can tell.
    std::optional<Box> Gate;
    /// Whether its reset changes an observed variable.
    bool Jumps = false;
  };

  const Automaton &Model;
  const Trace &Samples;
  size_t Variables;
  State Bounds;             ///< The epsilons, but never zero.
  State Ranges, Magnitudes; ///< Typical of each variable, and never zero.
  std::vector<InitialSet> Starts;
  std::vector<Way> Ways;                    ///< Per transition.
  std::vector<std::vector<uint32_t>> Exits; ///< Those with a gate.
};

struct PlannedStay {
  uint32_t Location = 0;
  int32_t Via = NoIndex;
  double From = 0;
  /// A jump stays between this sample and the one before.
  size_t FirstSample = 0;
  /// Need not be where the previous stay leads, until the plan is polished.
  State Entry;
};

struct Plan {
  size_t Start = 0; ///< Among Problem::Starts.
  std::vector<PlannedStay> Stays;
  /// The first sample that no plan seemed to follow.
  std::optional<size_t> Doubt;

  double until(size_t Stay, const Problem &P) const;
  /// The times that the switch into \p Stay may have.
  std::pair<double, double> window(size_t Stay, const Problem &P) const;
  /// Puts the switches in order and in their windows, and deals out the
  /// samples.
  void tidy(const Problem &P);
  size_t endSample(size_t Stay, const Problem &P) const;
};

struct Effort {
  double Noise = 0.5; ///< That the samples are assumed to have, in bounds.
  size_t Width = 12;  ///< How many plans are pursued at once.
  size_t Depth = 2;   ///< How many switches fit between two samples.
};

/// The transitions that follow the samples best in weighted least squares. No
/// stays if the bounds seem out of reach.
Plan proposePlan(const Problem &P, const Effort &How,
                 const std::vector<float> &Weights);

/// An execution that looks valid in floating point.
struct Candidate {
  Execution Run;
  double Ratio = 0;          ///< The largest of Ratios.
  std::vector<float> Ratios; ///< Of deviation to bound, per sample.
};

/// Follows \p Route from its start, moving each switch just enough to meet its
/// guard. None if that fails.
std::optional<Candidate> followPlan(const Problem &P, const Plan &Route,
                                    std::vector<Motion> &Motions);

/// Moves the start and the switches of \p Route to the least ratio, or until it
/// is below \p Enough. Returns the best candidates on the way, the best first.
std::vector<Candidate> polishPlan(const Problem &P, Plan Route, double Enough);

} // namespace hsynth::search

#endif // HSYNTH_LIB_ANALYSIS_MEMBERSHIP_SEARCH_H
