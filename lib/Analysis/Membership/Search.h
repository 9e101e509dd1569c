// The stages of the search for an execution, and what they share.

#ifndef HSYNTH_LIB_ANALYSIS_MEMBERSHIP_SEARCH_H
#define HSYNTH_LIB_ANALYSIS_MEMBERSHIP_SEARCH_H

#include "Problem.h"

namespace hsynth::search {

struct PlannedStay {
  uint32_t Location = 0;
  int32_t Via = NoIndex;
  double From = 0;
  /// A jump stays between this sample and the one before.
  size_t FirstSample = 0;
  /// Need not be where the previous stay leads, until the plan is polished.
  State Entry;
  /// The switch stays between two steps of the inputs of its gate, or at one.
  double Earliest = -Infinity, Latest = Infinity;

  /// Sets these around From.
  void confineToInputs(const Problem &P, bool AtStep);
  bool isAtStep() const { return Earliest == Latest; }
  /// What the switch has to pass.
  const Slabs &gate(const Problem &P) const;
};

struct Plan {
  size_t Start = 0; ///< Among Problem::Starts.
  std::vector<PlannedStay> Stays;
  /// The first sample that no plan seemed to follow.
  std::optional<size_t> Doubt;

  double until(size_t Stay, const Problem &P) const;
  /// The times that the switch into \p Stay may have.
  std::pair<double, double> window(size_t Stay, const Problem &P) const;
  /// Which inputs count if \p Stay ends at \p Time.
  Side sideOfEnd(size_t Stay, double Time) const;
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

/// The run by the model's triggers, from the start that suits the first
/// \p WarmUp samples best. No stays if the problem does not allow that start.
Plan proposeByTriggers(const Problem &P, size_t WarmUp);
/// The same from the start of \p Run.
Plan proposeByTriggers(const Problem &P, const Execution &Run);

/// An execution that looks valid in floating point.
struct Candidate {
  Execution Run;
  double Ratio = 0;          ///< The largest of Ratios.
  std::vector<float> Ratios; ///< Of deviation to bound, per sample.
};

/// Follows \p Route from its start, moving each switch just enough to meet its
/// guard. None if that fails.
std::optional<Candidate> followPlan(const Problem &P, const Plan &Route,
                                    std::vector<Trail> &Trails);

/// Moves the start and the switches of \p Route to the least ratio, or until it
/// is below \p Enough. Returns the best candidates on the way, the best first.
std::vector<Candidate> polishPlan(const Problem &P, Plan Route, double Enough);

} // namespace hsynth::search

#endif // HSYNTH_LIB_ANALYSIS_MEMBERSHIP_SEARCH_H
