// The dual simplex method for a small, dense minimax program.
//
// It minimises the last unknown, which is not negative, over rows a.z >= b; the
// others are free. A vertex is where as many rows are tight as there are
// unknowns. The inverse of those rows is kept whole: its columns are the edges
// that loosen one of them, and its last row their multipliers. A step makes the
// most violated row tight, in place of the one whose multiplier first reaches
// zero.
//
// A step takes a fraction of a microsecond, where GLPK needs tens of them to
// set up each solve. But nothing here guards against rounding or cycling, so a
// result is only a guess of the rows that a LinearProgram will need.

#ifndef HSYNTH_SOLVER_DENSESIMPLEX_H
#define HSYNTH_SOLVER_DENSESIMPLEX_H

#include "hsynth/Solver/LinearProgram.h"

#include <vector>

namespace hsynth {

class DenseSimplex {
public:
  /// Starts at zero.
  explicit DenseSimplex(size_t Unknowns);

  /// Rows are numbered from 0 on.
  void addRow(std::span<const LinearTerm> Terms, double Lower);
  /// Goes on from the last vertex. False if that leads to no optimum.
  bool solve();

  std::span<const double> point() const { return {Point.data(), Tight.size()}; }
  /// The rows that fix the point.
  std::vector<size_t> tightRows() const;

private:
  /// Stands for an unknown that is still held at zero.
  static constexpr size_t AtZero = -1;

  bool enter(size_t Row);

  size_t Width; ///< Of a row or an edge: the unknowns, in whole lanes.
  std::vector<double> Rows, Lowers, Edges, Point, Rises;
  std::vector<size_t> Tight; ///< The row that each edge loosens.
};

} // namespace hsynth

#endif // HSYNTH_SOLVER_DENSESIMPLEX_H
