// Follows executions in extended precision, for the certificate and the guards.
//
// Along constant flows and affine resets the state carries a rigorous bound on
// its error. Along curves a shadow in plain doubles goes with it, whose drift
// shows how much the flows amplify errors.

#ifndef HSYNTH_LIB_ANALYSIS_PRECISEWALK_H
#define HSYNTH_LIB_ANALYSIS_PRECISEWALK_H

#include "RunningState.h"
#include "Structure.h"
#include "hsynth/Flow/Integrator.h"
#include "hsynth/Flow/Signals.h"

namespace hsynth {

enum class Shadowing {
  None,
  /// The shadow has only its own rounding errors. Not for inputs or terms.
  Rounding,
  /// Its clock also runs a little fast, by more than the relative error of an
  /// integrator with which others may check the certificate.
  Integration
};

/// What all walks through one module share.
struct WalkSetting {
  explicit WalkSetting(const Module &M);

  /// The transition into step \p K of \p Run.
  const Transition &transition(const Execution &Run, size_t K) const {
    return Model.Transitions[Index.transition(Run.Steps[K - 1], Run.Steps[K])];
  }

  const Automaton &Model;
  StructureIndex Index;
  bool IsCurved;             ///< Whether errors have no rigorous bound.
  std::vector<double> Rates; ///< growthRate() of each location, if so.
};

class PreciseWalk {
public:
  /// Sees a stretch of a curved stay, between two times. It may ask the curve
  /// for the points on the way, by the time since the first.
  using StretchVisitor = std::function<void(Curve &, double, double)>;

  PreciseWalk(const WalkSetting &Setting, Shadowing How);

  /// \p Signals must outlive the walk.
  void start(const Execution &Run, const InputSignals &Signals);
  /// The visitors, which may be empty, are called only if the flow has a
  /// matrix.
  void stay(const Step &S, const StretchVisitor &OnStretch = {},
            const Curve::CellVisitor &OnCell = {});
  /// Ends a stay with a constant flow, over which the caller has advanced Now.
  void passTo(const Step &S);
  void take(const Transition &Edge);

  /// The state and the inputs, to the nearest doubles.
  State point(Side Of) const;
  /// Grows \p Hull around the exact state.
  void includeIn(Box &Hull) const {
    for (size_t V = 0; V < Now.size(); ++V)
      Now[V].includeIn(Hull, V);
  }

  RunningState Now;
  double Time = 0;
  State Drift; ///< The furthest that the shadow has been, over all walks.

private:
  double endOfStretch(double Until) const;
  void moveShadow(uint32_t Location, double Until);

  const WalkSetting &Setting;
  Shadowing How;
  std::vector<Integrator> Flows;
  const InputSignals *Inputs = nullptr;
  State Shadow;
};

/// The margin for a variable that ranges from \p Low to \p High, is \p Beyond
/// that at most, and whose shadow has drifted by \p Drift.
inline double numericalMargin(double Low, double High, double Beyond,
                              double Drift) {
  constexpr double OfRange = 1e-9, OfSize = 1e-13, OfDrift = 16;
  double Size = std::max(std::abs(Low), std::abs(High));
  return OfRange * (High - Low) + OfSize * (Size + Beyond) + OfDrift * Drift;
}

/// How many of \p Count traces to walk in one go.
inline size_t walksPerTask(size_t Count) {
  constexpr size_t Tasks = 16;
  return 1 + Count / Tasks;
}

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_PRECISEWALK_H
