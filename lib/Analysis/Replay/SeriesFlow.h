// Follows a polynomial flow for the replay, by Taylor series.
//
// The series of a product is the convolution of its factors' series, so each
// coefficient of the solution follows from the lower ones. A cell ends where
// the last terms reach the tolerance. As these may vanish by chance, the
// polynomials must also satisfy the differential equation at that end.

#ifndef HSYNTH_LIB_ANALYSIS_REPLAY_SERIESFLOW_H
#define HSYNTH_LIB_ANALYSIS_REPLAY_SERIESFLOW_H

#include "Cell.h"
#include "hsynth/IR/Automaton.h"

#include <functional>

namespace hsynth::exact {

class SeriesFlow {
public:
  /// \p Tolerance bounds the error of a cell, as a share of each variable.
  SeriesFlow(const AffineMap &Flow, size_t Inputs, long double Tolerance);

  /// Moves \p X from time \p From to the later \p Until, for as long as \p
  /// Visit accepts the cells on the way. Returns the time at which the state
  /// escapes, if it does. Throws an Error if there are too many cells.
  std::optional<double> follow(Point &X, const Ramp &Inputs, double From,
                               double Until,
                               const std::function<bool(const Cell &)> &Visit);

private:
  /// Nodes are the entries of the point, and then the products.
  struct Product {
    size_t Left, Right;
  };
  struct Summand {
    size_t Row, Node;
    long double Factor;
  };

  void expand(std::vector<Polynomial> &Nodes, long double Length) const;
  bool isAccurate(const Cell &C) const;

  size_t States, Width;
  long double Tolerance;
  std::vector<long double> Offset;
  std::vector<Product> Products;
  std::vector<Summand> Summands;
  size_t CellsLeft = 20'000'000;
};

} // namespace hsynth::exact

#endif // HSYNTH_LIB_ANALYSIS_REPLAY_SERIESFLOW_H
