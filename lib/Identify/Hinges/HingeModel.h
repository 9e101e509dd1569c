// A driven plant as one continuous, piecewise affine flow, fitted to free runs.
//
// Where no automaton leaves only noise, labels switch wherever that helps the
// fit, and no trigger can tell when. This model cannot do that, since its
// switches are part of its equation:
//
//   s' = Rates (s, u, 1) + the sum over the hinges of Gains max(0, p[Column] -
//   Knee)
//
// A limit holds one state at a level for as long as this pushes it beyond, as
// an overflow or an end stop does. Each hidden state is fed by one input, and
// starts out as its lag or its integral. Every set of active hinges and limits
// is a location, and the surfaces between them are the triggers.
//
// The search only needs to rank models, so it takes exponential Runge-Kutta
// steps of the second order, and differences for derivatives. The automaton
// that it ends with is run exactly.

#ifndef HSYNTH_LIB_IDENTIFY_HINGES_HINGEMODEL_H
#define HSYNTH_LIB_IDENTIFY_HINGES_HINGEMODEL_H

#include "hsynth/Identify/DataSet.h"

namespace hsynth::identify {

struct Hinge {
  size_t Column = 0;
  double Knee = 0;
  State Gains;              ///< One for each state.
  std::vector<bool> IsFree; ///< Likewise; the others are zero.
};

/// Keeps Side (s[Row] - Level) from rising above zero.
struct Limit {
  size_t Row = 0;
  double Side = 1, Level = 0;
};

/// In the units of a data set without hidden states.
struct HingeModel {
  size_t states() const { return Rates.size(); }
  /// The size of the point, and the column of the offset.
  size_t width() const { return Rates[0].size() - 1; }
  /// The free rates and gains, which may be pruned; then the knees and levels.
  std::vector<double *> parameters();
  size_t countCoefficients() const;

  Matrix Rates;
  std::vector<std::vector<bool>> IsFree; ///< For each rate.
  std::vector<size_t> Sources;           ///< The input of each hidden state.
  std::vector<Hinge> Hinges;
  std::vector<Limit> Limits;
  Matrix Starts; ///< The first state of each run.
  /// The geometric mean over the variables of the errors' deviation.
  double Deviation = Infinity;
};

/// The point at each of the samples \p Range, row after row, from \p Start on.
void runHinges(const DataSet &Data, const HingeModel &Model, Span Range,
               const State &Start, State &Points);

enum class HingeFit : uint8_t {
  Starts, ///< Alone.
  All,
  Pruned ///< All, and then again without the coefficients that do not pay.
};

/// Fits \p Model to the \p Runs, one for each of its starts, in at most so many
/// \p Steps.
void fitHinges(const DataSet &Data, std::span<const Span> Runs,
               HingeModel &Model, int Steps, HingeFit What = HingeFit::All);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_HINGES_HINGEMODEL_H
