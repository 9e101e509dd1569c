// The rows of the affine program, computed on demand.

#ifndef HSYNTH_LIB_ANALYSIS_AFFINEROWS_H
#define HSYNTH_LIB_ANALYSIS_AFFINEROWS_H

#include "hsynth/Analysis/AffineProgram.h"
#include "hsynth/Flow/Propagator.h"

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
  void replay(
      const Solution &Point, std::span<const Propagator> Flows,
      size_t TraceIndex,
      const std::function<void(size_t, size_t, const double *)> &Visit) const;
  /// The flows of \p Point, for replay().
  std::vector<Propagator> flowsOf(const Solution &Point) const;

private:
  std::vector<double> advance(size_t TraceIndex, size_t StepIndex,
                              double Time) const;
  double startOf(size_t TraceIndex, size_t StepIndex) const;

  const Module &M;
  size_t Variables;
  State Ranges;
  std::vector<double> Longest; ///< The longest stay in each location.
  std::vector<AffineUnknown> Shared;
  /// For each location and then each jump, its entries of a row.
  std::vector<std::vector<size_t>> Columns;
  std::vector<Propagator> Sensitivities;
  /// [trace][step]: the rows of the state in which the step begins.
  std::vector<std::vector<std::vector<double>>> Entries;
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_AFFINEROWS_H
