// Trajectories of a flow at many times, with their derivatives by the start
// state and by the flow's coefficients.
//
// Time is cut into cells so short that a Taylor polynomial is exact to rounding
// within one. A sample then costs one polynomial, however irregular the times.
// Cells without samples are skipped by a ladder of maps over 1, 2, 4, ...
// cells, so stiff flows and long gaps cost only a logarithm. Samples that are
// one sampling step apart cost less still: one map.
//
// A flow with polynomial terms is integrated numerically instead, together with
// its variational equations.
//
// This is for fitting. Where no derivatives are needed, see Integrator.h.

#ifndef HSYNTH_FLOW_PROPAGATOR_H
#define HSYNTH_FLOW_PROPAGATOR_H

#include "hsynth/IR/Automaton.h"

#include <memory>
#include <optional>
#include <span>
#include <vector>

namespace hsynth {

/// A way to change a map: one unit adds x[Column] + Shift to its entry Row.
/// With Column equal to the number of variables it adds Shift alone, and the
/// columns after that stand for the monomials of the map's terms.
struct Direction {
  size_t Row = 0, Column = 0;
  double Shift = 0;
};

struct PropagatorOptions {
  /// The variables' typical sizes, which keep the cells from being needlessly
  /// short.
  std::span<const double> Units;
  /// How many of the last variables are driven from outside, as inputs and
  /// their slopes are. They have no derivatives, and none is taken by them.
  size_t Driven = 0;
  /// The monomials are those of the variables plus these.
  std::span<const double> Origin;
  /// The error that a step along a polynomial flow may make.
  double Tolerance = 1e-10;
};

class PolynomialField;

class Propagator {
public:
  /// Serves durations up to \p Longest.
  Propagator(const AffineMap &Flow, double Longest,
             std::optional<std::vector<Direction>> Directions,
             const PropagatorOptions &Options);
  Propagator(const AffineMap &Flow, double Longest,
             std::optional<std::vector<Direction>> Directions = std::nullopt,
             std::span<const double> Units = {})
      : Propagator(Flow, Longest, std::move(Directions),
                   PropagatorOptions{.Units = Units}) {}

  /// Makes it cheap to go from one time to that \p Duration later.
  void expectSteps(double Duration);

  /// Results have a row per variable: its value and then, if there are
  /// directions, its derivatives by the start state and along each direction.
  size_t width() const { return Width; }

private:
  friend class Trajectory;
  struct Entry {
    size_t Row, Column;
    double Value;
  };

  /// Where some duration takes each unit vector, and then the origin.
  using Rung = std::vector<double>;

  // A block is one result. One stands for the constant that multiplies b; it is
  // 0 in the blocks that describe the linear part of a rung.
  void expand(const double *Block, double One, double *Terms) const;
  void evaluate(const double *Terms, double Fraction, double *Block) const;
  void climb(const Rung &Images, const double *From, double One,
             double *To) const;
  Rung rungOf(double Fraction) const;
  Rung compose(const Rung &Second, const Rung &First) const;

  size_t Variables, States, Width, Degree = 2;
  double Cell = 1;
  std::vector<Entry> Entries;
  State Offset;
  std::vector<Direction> Directions;
  std::vector<Rung> Ladder; ///< [k]: over 2^k cells.
  double Step = 0;
  Rung Stride;                                  ///< Over Step.
  std::shared_ptr<const PolynomialField> Field; ///< Null for an affine flow.
};

/// Follows one trajectory forwards.
class Trajectory {
public:
  /// \p Flow must outlive the calls of at().
  void start(const Propagator &Flow, std::span<const double> Initial);
  /// The result after \p Elapsed, which must not decrease between calls. It is
  /// valid until the next call.
  const double *at(double Elapsed);
  /// Goes on from the last result, with new values of the driven variables.
  /// Time counts from here.
  void restart(std::span<const double> Driven);

private:
  const Propagator *Flow = nullptr;
  uint64_t Cells = 0;
  bool Expanded = false, Anchored = false;
  double Reached = 0; ///< The time of Result.
  double Substep = 0; ///< The next to try along a polynomial flow.
  std::vector<double> Anchor, Terms, Result, Spare;
};

} // namespace hsynth

#endif // HSYNTH_FLOW_PROPAGATOR_H
