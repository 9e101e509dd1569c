// Follows x' = Ax + Bu + b for the replay, independently of the code that fits
// and certifies models.
//
// Time is cut into cells with |A| * length <= 1/2. The maps over 1, 2, 4, ...
// cells carry the state from cell to cell in 128 bits, and within a cell the
// trajectory is its Taylor polynomial. A run of cells without a sample is
// passed over at once if a bound on the curvature keeps it in the invariant.
//
// Between their knots the inputs are lines, so they and their slopes are
// further variables of a larger flow without inputs.

#ifndef HSYNTH_LIB_ANALYSIS_REPLAY_WIDEFLOW_H
#define HSYNTH_LIB_ANALYSIS_REPLAY_WIDEFLOW_H

#include "Cell.h"
#include "hsynth/IR/Automaton.h"

#include <functional>

namespace hsynth::exact {

class WideFlow {
public:
  struct Visitor {
    /// Whether the times before the first argument need no closer look, given
    /// that the variables stay in the box.
    std::function<bool(const Rational &, const Box &)> CanSkip;
    /// Returns whether to go on.
    std::function<bool(const Cell &)> Visit;
  };

  /// \p Flow has no terms, and has \p Inputs inputs.
  WideFlow(const AffineMap &Flow, size_t Inputs);

  /// Moves \p X from time \p From to the later \p Until, showing \p See the
  /// cells on the way; leaves \p X as it is if stopped. Throws an Error if the
  /// state overflows, or if there are too many cells.
  void follow(Point &X, const Ramp &Inputs, double From, double Until,
              const Visitor &See);

private:
  using Vector = std::vector<Wide>;
  struct Entry {
    size_t Row, Column;
    Wide Value;
    double Nearest;
  };
  struct Rung {
    /// Where 2^k cells take each unit vector, without b, and then the origin.
    std::vector<Vector> Columns;
    /// Bounds |exp(At)| by columns, for all t within 2^k cells.
    std::vector<std::vector<long double>> Growth;
  };
  struct Walk;

  Vector zeros() const;
  Vector rate(const Vector &X, bool WithOffset) const;
  Vector taylor(const Vector &X, const Wide &Time, bool WithOffset) const;
  Vector climb(const Rung &R, const Vector &X, bool WithOffset) const;
  void addRung();
  Box enclose(size_t Level, const Vector &From, const Vector &To) const;
  void visitCell(Walk &W, const Rational &Begin, const Vector &X) const;
  void descend(Walk &W, size_t Level, const Rational &Begin,
               const Vector &X) const;

  size_t Variables; ///< Of the larger flow.
  std::vector<Entry> Entries;
  Vector Offset;
  int Exponent = 0; ///< A cell's length is two to this power.
  long double CellLength = 0;
  long double Speed = 0; ///< The norm of A.
  std::vector<Rung> Ladder;
};

} // namespace hsynth::exact

#endif // HSYNTH_LIB_ANALYSIS_REPLAY_WIDEFLOW_H
