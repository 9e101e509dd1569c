// The Levenberg-Marquardt iteration, for any way of computing its steps.
//
// A Gauss-Newton step minimises a quadratic model of the cost. Damping adds a
// penalty on the step's length, which makes it shorter and safer. A step that
// lowers the cost is taken and the damping falls; any other is rejected, and
// tried again with more damping. The driver owns this loop and nothing else: it
// never sees the unknowns, so each problem can exploit its own structure.

#ifndef HSYNTH_SOLVER_LEVENBERGMARQUARDT_H
#define HSYNTH_SOLVER_LEVENBERGMARQUARDT_H

#include <climits>
#include <cstdint>
#include <limits>
#include <string_view>

namespace hsynth {

/// A cost to minimise. The problem holds the current point and a trial point.
class DampedProblem {
public:
  virtual ~DampedProblem() = default;

  /// Builds the quadratic model at the current point, and returns the cost
  /// there. It may change the unit in which costs are counted.
  virtual double linearize() = 0;
  /// Sets the trial point to the model's minimum under \p Damping, and returns
  /// its cost; infinity or NaN if there is no such point.
  virtual double tryStep(double Damping) = 0;
  /// Makes the trial point the current one.
  virtual void accept() = 0;
  /// Whether the current point is so good that no step is worth trying.
  virtual bool isSolved() const { return false; }
};

struct LevenbergMarquardtOptions {
  /// Names the problem in the debug log.
  std::string_view Name = "fit";

  /// The most steps to take, to try in all, and to have rejected in a row.
  int MaxSteps = 20, MaxTrials = INT_MAX, MaxRejections = 7;
  /// A step that gains no more than this share of the cost is the last.
  double Tolerance = 1e-3;
  /// But not with this damping or more, which may be why it gained so little.
  double HeavyDamping = std::numeric_limits<double>::infinity();
  /// With less damping than this, a step that loses less than the tolerance
  /// ends the search too: the minimum is so near that rounding decides.
  double LightDamping = 0;

  double InitialDamping = 1e-4;
  /// A rejection multiplies the damping by Growth, and raises it to at least
  /// RetryDamping.
  double Growth = 10, RetryDamping = 1e-6;
  /// A step multiplies it by Decay, or by SlowDecay if it took several trials.
  double Decay = 0.05, SlowDecay = 0.5;
};

enum class Termination : uint8_t {
  Converged, ///< The cost has stopped changing, to within the tolerance.
  Solved,    ///< The problem said so.
  Stalled,   ///< Too many steps in a row were rejected.
  Exhausted  ///< The steps or trials are used up.
};

std::string_view describe(Termination Why);

struct LevenbergMarquardtSummary {
  Termination Why = Termination::Exhausted;
  /// At the current point, in the unit of the last linearize(); NaN if the
  /// search ended before the first.
  double Cost = std::numeric_limits<double>::quiet_NaN();
  int Steps = 0, Trials = 0;
};

/// Leaves \p Problem at the best point found.
LevenbergMarquardtSummary
levenbergMarquardt(DampedProblem &Problem,
                   const LevenbergMarquardtOptions &Options);

} // namespace hsynth

#endif // HSYNTH_SOLVER_LEVENBERGMARQUARDT_H
