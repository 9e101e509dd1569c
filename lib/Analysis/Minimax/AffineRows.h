// The rows of the affine program, computed on demand.

#ifndef HSYNTH_LIB_ANALYSIS_AFFINEROWS_H
#define HSYNTH_LIB_ANALYSIS_AFFINEROWS_H

#include "hsynth/Analysis/AffineProgram.h"
#include "hsynth/Flow/Propagator.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace hsynth {

/// A row has an entry for each variable of its trace's initial state, and then
/// one for each shared unknown: the free offsets.
class AffineRows {
public:
  explicit AffineRows(const Module &M);

  std::span<const AffineUnknown> shared() const { return Shared; }
  size_t width() const { return Variables + Shared.size(); }

  /// The rows of all variables of one sample, one after the other.
  std::vector<double> rowsOf(size_t TraceIndex, size_t Sample) const;

  /// Calls Visit(step, sample, state) along one trace's execution at \p Point.
  template <typename Visitor>
  void replay(const Solution &Point, std::span<const Propagator> Flows,
              size_t TraceIndex, Visitor Visit) const;
  /// The flows of \p Point, for replay().
  std::vector<Propagator> flowsOf(const Solution &Point) const;

private:
  std::vector<double> advance(size_t TraceIndex, size_t StepIndex,
                              double Time) const;
  double startOf(size_t TraceIndex, size_t StepIndex) const;

  const Module &M;
  size_t Variables;
  State Ranges, Zero;
  double UsualStep;
  std::vector<double> Longest; ///< The longest stay in each location.
  std::vector<AffineUnknown> Shared;
  /// For each location and then each jump, its entries of a row.
  std::vector<std::vector<size_t>> Columns;
  std::vector<Propagator> Sensitivities;
  /// [trace][step]: the rows of the state in which the step begins.
  std::vector<std::vector<std::vector<double>>> Entries;
};

template <typename Visitor>
void AffineRows::replay(const Solution &Point,
                        std::span<const Propagator> Flows, size_t TraceIndex,
                        Visitor Visit) const {
  const Schedule &Steps = M.Schedules[TraceIndex];
  const double *Times = M.Traces[TraceIndex].Times.data();
  State X = Point.Initials[TraceIndex];
  Trajectory Path;
  for (size_t S = 0, K = 0; S < Steps.size(); ++S) {
    if (int32_t Via = Steps[S].Via; Via != NoIndex) {
      State Before = std::exchange(X, Point.Resets[Via]);
      for (size_t V = 0; V < Variables; ++V)
        X[V] =
            std::inner_product(Before.begin(), Before.end(),
                               M.Shapes->Jumps[Via].Reset.A[V].begin(), X[V]);
    }
    double Start = startOf(TraceIndex, S);
    Path.start(Flows[Steps[S].Location], X);
    for (size_t End = M.Rows->Ends[TraceIndex][S]; K < End; ++K)
      Visit(S, K, Path.at(Times[K] - Start));
    std::copy_n(Path.at(Steps[S].Until - Start), Variables, X.begin());
  }
}

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_AFFINEROWS_H
