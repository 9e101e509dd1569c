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

#include <cmath>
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
  /// short. Without them, the matrix suggests some.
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

/// An affine map of results, which takes their derivatives along. A result is
/// a block of numbers, padded to whole lanes; see Propagator::width().
struct BlockMap {
  /// Fills in Sources and Ends, once the images are known.
  void index();
  /// Writes \p Scale times the image of \p From. \p One multiplies the offset;
  /// it is 0 for the blocks that describe the linear part of another map.
  void apply(const double *From, double One, double Scale, double *To) const;

  size_t Variables = 0, Width = 0, Size = 0;
  /// The blocks of each unit vector's image, and then of the origin's.
  std::vector<double> Images;
  /// Row after row, the variables that it depends on; and where each ends.
  std::vector<uint32_t> Sources, Ends;
};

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
  /// directions, its derivatives by the start state and along each direction,
  /// and zeros up to this width.
  size_t width() const { return Width; }
  size_t countDerivatives() const { return Derivatives; }

private:
  friend class Trajectory;

  /// The highest power that matters within \p Fraction of a cell.
  size_t degreeFor(double Fraction) const;
  /// Adds to the \p Known blocks of \p Terms those up to the power \p Degree.
  void expand(double *Terms, size_t Known, size_t Degree, double One) const;
  BlockMap mapOver(double Fraction) const;
  BlockMap compose(const BlockMap &Second, const BlockMap &First) const;

  size_t Variables, States, Derivatives, Width, Size;
  double Cell = 1, Norm = 0;
  BlockMap Rates; ///< The flow itself.
  /// Without derivatives: all Taylor terms of each unit vector and the origin.
  std::vector<double> Series;
  std::vector<BlockMap> Ladder; ///< [k]: over 2^k cells.
  double Step = 0, Slack = 0;   ///< Durations this near to Step count as that.
  BlockMap Stride;              ///< Over Step.
  std::shared_ptr<const PolynomialField> Field; ///< Null for an affine flow.
};

/// Follows one trajectory forwards.
class Trajectory {
public:
  /// \p Flow must outlive the calls of at(). \p Initial may lack the driven
  /// variables.
  void start(const Propagator &Flow, std::span<const double> Initial);
  /// The result after \p Elapsed, which must not decrease between calls. It is
  /// valid until the next call.
  const double *at(double Elapsed) {
    if (std::abs(Elapsed - Reached - Flow->Step) < Flow->Slack) {
      Flow->Stride.apply(Result.data(), 1, 1, Spare.data());
      Result.swap(Spare);
      Reached += Flow->Step;
      Known = 0;
    } else if (Elapsed != Reached) {
      leapTo(Elapsed);
    }
    return Result.data();
  }
  /// Goes on from the last result with \p Value for a driven \p Variable. Time
  /// counts from here.
  void drive(size_t Variable, double Value) {
    Result[Variable * Flow->Width] = Value;
    Reached = 0;
    Known = 0;
  }

private:
  void leapTo(double Elapsed);

  const Propagator *Flow = nullptr;
  double Reached = 0; ///< The time of Result.
  /// The first Known of the Terms are those of the Taylor polynomial that
  /// starts so many Cells after the time Base.
  size_t Known = 0;
  uint64_t Cells = 0;
  double Base = 0;
  double Substep = 0; ///< The next to try along a polynomial flow.
  std::vector<double> Terms, Result, Spare;
};

} // namespace hsynth

#endif // HSYNTH_FLOW_PROPAGATOR_H
