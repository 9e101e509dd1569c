// A model and a trace, as the stages of the search for an execution see them.

#ifndef HSYNTH_LIB_ANALYSIS_MEMBERSHIP_PROBLEM_H
#define HSYNTH_LIB_ANALYSIS_MEMBERSHIP_PROBLEM_H

#include "Trail.h"
#include "hsynth/Flow/ConvexSet.h"
#include "hsynth/Support/Numbers.h"

namespace hsynth::search {

/// The points at which a weighted sum of the entries is from Low to High. A
/// guard and the invariant behind it often form a thin one.
struct Slab {
  ConvexSet::Face Sum; ///< Its first weight is 1, and its bound unused.
  double Low = -Infinity, High = Infinity;

  double bound(double Sign) const { return Sign < 0 ? Low : High; }
};
using Slabs = std::vector<Slab>;

/// The derivatives of \p Map at \p Point by the states.
Matrix jacobianOf(const AffineMap &Map, const State &Point);

struct Problem {
  Problem(const Automaton &Model, const Trace &Samples, const State &Epsilons,
          const std::vector<InitialSet> &From);

  /// Whether the samples of \p V count.
  bool isObserved(size_t V) const { return Bounds[V] < Infinity; }
  /// NaN if the cell is empty or does not count.
  double sample(size_t V, size_t K) const {
    return isObserved(V) ? Samples.Values[V][K] : EmptyCell;
  }
  /// For each entry of the point, \p Level times the bounds, but at least
  /// \p Least times the ranges. An entry without a bound gets the smallest
  /// share of its range that another one has.
  State units(double Level, double Least) const;
  double duration() const { return Samples.Times.back() - Samples.Times[0]; }
  /// One for each location.
  std::vector<Trail> trails(bool Sensitive = false) const;

  /// Sets the point of \p X at \p Time, and its velocity under \p Flow.
  void locate(const AffineMap &Flow, const double *X, double Time, Side Of,
              State &Point, State &Velocity) const;
  bool usesInputs(const Slab &S) const {
    return S.Sum.Terms.back().first >= Variables;
  }

  struct Way {
    /// Where the transition can be taken, as far as slabs can tell.
    std::optional<Slabs> Gate;
    /// The times at which an input of the gate steps, if any. There the state
    /// has to pass StepGate, which lets the inputs be beyond the invariants.
    std::vector<double> Steps;
    std::optional<Slabs> StepGate;
    /// Whether its reset changes an observed variable.
    bool Jumps = false;

    bool stepsAt(double Time) const {
      return StepGate && std::ranges::binary_search(Steps, Time);
    }
  };

  const Automaton &Model;
  const Trace &Samples;
  InputSignals Inputs;
  size_t Variables;         ///< The size of the state.
  State Bounds;             ///< The epsilons, but never zero; for the point.
  State Ranges, Magnitudes; ///< Typical of each entry, and never zero.
  State Guess;              ///< Of the first state, before any search.
  std::vector<InitialSet> Starts;
  std::vector<Slabs> Invariants;
  Matrix InvariantSteps; ///< The times at which an input of each steps.
  std::vector<Way> Ways; ///< Per transition.
  std::vector<std::vector<uint32_t>> Exits; ///< Those with a gate.

private:
  void measure(size_t V);
  std::vector<double> stepsOf(const Slabs &Gate) const;
  void aimAtTrigger(Slabs &Gate, const Trigger &Cause) const;
  Way wayOf(const Transition &T) const;
};

} // namespace hsynth::search

#endif // HSYNTH_LIB_ANALYSIS_MEMBERSHIP_PROBLEM_H
