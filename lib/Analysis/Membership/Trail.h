// The trajectory of one stay at times in any order, with its derivatives by the
// start, as the search asks for them.

#ifndef HSYNTH_LIB_ANALYSIS_MEMBERSHIP_TRAIL_H
#define HSYNTH_LIB_ANALYSIS_MEMBERSHIP_TRAIL_H

#include "hsynth/Flow/Integrator.h"
#include "hsynth/Flow/Signals.h"

#include <optional>

namespace hsynth::search {

/// Not for sharing between threads.
class Trail {
public:
  /// With \p Ranges, one for each state, it also tracks how the state depends
  /// on the start. All arguments must outlive this.
  Trail(const AffineMap &Flow, const InputSignals &Inputs,
        std::span<const double> Ranges = {});

  const AffineMap &flow() const { return Forced.flow(); }
  bool isStraight() const { return flow().A.empty(); }

  void start(const double *X, double Time);
  /// The state after \p Elapsed, valid until the next call; NaN if the flow
  /// escapes. Cheapest when the times increase.
  const State &at(double Elapsed);

  /// The derivative of the last state's \p Row by the start's \p Column.
  double sensitivity(size_t Row, size_t Column) const {
    if (isStraight())
      return Row == Column ? 1 : 0;
    const double *Last = &Marks[Marks.size() - Width];
    double Entry = Last[1 + (Column + 1) * N + Row];
    return Free ? Entry : (Entry - Last[1 + Row]) / nudge(Column);
  }

private:
  double nudge(size_t V) const;
  void advance(size_t Piece, double Elapsed);

  const InputSignals &Inputs;
  std::span<const double> Ranges;
  size_t N, Driven, Width;
  Integrator Forced;
  /// Ax alone, which moves the derivatives of an affine flow. Those of a
  /// polynomial flow are differences to neighbouring trajectories.
  std::unique_ptr<AffineMap> Homogeneous;
  std::optional<Integrator> Free;

  double Origin = 0;
  /// Where the trajectory has been: the elapsed time, the state, and then each
  /// derivative or neighbour.
  std::vector<double> Marks;
  State Value, Point;
};

} // namespace hsynth::search

#endif // HSYNTH_LIB_ANALYSIS_MEMBERSHIP_TRAIL_H
