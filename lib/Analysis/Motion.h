// States and rates along any flow, as simulation and membership need them.

#ifndef HSYNTH_LIB_ANALYSIS_MOTION_H
#define HSYNTH_LIB_ANALYSIS_MOTION_H

#include "hsynth/Flow/Flow.h"
#include "hsynth/Flow/Propagator.h"

#include <algorithm>

namespace hsynth {

/// The trajectories of one flow. Not for sharing between threads.
class Motion {
public:
  /// Serves durations up to \p Longest. With \p Sensitive, it also tracks how
  /// the state depends on the start.
  Motion(const AffineMap &Flow, double Longest, bool Sensitive = false)
      : Flow(&Flow), Start(Flow.B.size()), Value(Flow.B.size()) {
    if (!Flow.A.empty())
      Curve.emplace(Flow, Longest,
                    Sensitive ? std::optional(std::vector<Direction>())
                              : std::nullopt);
  }

  const AffineMap &flow() const { return *Flow; }
  bool isStraight() const { return !Curve; }

  void start(const double *X) {
    std::copy_n(X, Start.size(), Start.begin());
    Reached = -1;
  }

  /// The state after \p Elapsed, valid until the next call. Cheapest when the
  /// times increase.
  const State &at(double Elapsed) {
    if (!Curve) {
      for (size_t V = 0; V < Start.size(); ++V)
        Value[V] = Start[V] + Flow->B[V] * Elapsed;
      return Value;
    }
    if (Reached < 0 || Elapsed < Reached)
      Path.start(*Curve, Start);
    Reached = Elapsed;
    Block = Path.at(Elapsed);
    for (size_t V = 0; V < Start.size(); ++V)
      Value[V] = Block[V * Curve->width()];
    return Value;
  }

  /// The derivative of the last state's \p Row by the start's \p Column.
  double sensitivity(size_t Row, size_t Column) const {
    if (!Curve)
      return Row == Column ? 1 : 0;
    return Block[Row * Curve->width() + 1 + Column];
  }

private:
  const AffineMap *Flow;
  std::optional<Propagator> Curve;
  Trajectory Path;
  State Start, Value;
  const double *Block = nullptr;
  double Reached = -1;
};

/// One Motion per location.
inline std::vector<Motion> motionsOf(const Automaton &Model, double Longest,
                                     bool Sensitive = false) {
  std::vector<Motion> Motions;
  Motions.reserve(Model.Locations.size());
  for (const Location &L : Model.Locations)
    Motions.emplace_back(L.Flow, Longest, Sensitive);
  return Motions;
}

/// What \p A and \p B have in common, if anything.
inline std::optional<Box> commonBox(Box A, const Box &B) {
  for (size_t V = 0; V < A.Lower.size(); ++V) {
    A.Lower[V] = std::max(A.Lower[V], B.Lower[V]);
    A.Upper[V] = std::min(A.Upper[V], B.Upper[V]);
    if (A.Lower[V] > A.Upper[V])
      return std::nullopt;
  }
  return A;
}

/// The parts of \p Sets within their invariants; all invariants if there are no
/// sets.
inline std::vector<InitialSet>
admissibleStarts(const Automaton &Model, const std::vector<InitialSet> &Sets) {
  std::vector<InitialSet> Starts;
  auto Add = [&](uint32_t L, const Box &States) {
    if (auto Common = commonBox(States, Model.Locations[L].Invariant))
      Starts.push_back({L, std::move(*Common)});
  };
  for (const InitialSet &Set : Sets)
    Add(Set.Location, Set.States);
  for (uint32_t L = 0; Sets.empty() && L < Model.Locations.size(); ++L)
    Add(L, Model.Locations[L].Invariant);
  return Starts;
}

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_MOTION_H
