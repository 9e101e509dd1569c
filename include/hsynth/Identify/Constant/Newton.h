// One damped Gauss-Newton step on a sketch's slopes, initial states and
// switching times, in time linear in the stays.
//
// Let y be how far the line of a stay moves, t how far its start moves, and m
// the change of the slopes. A stay in location a of duration d, lengthened by u
// and followed by location b, hands on
//
//     t' = t + u,    y' = y + d m[a] + (slope[a] - slope[b]) t'.
//
// So the cost of all later samples is a quadratic form in (t, y, m). A sweep
// from the end of each run eliminates one u after the other, which leaves a
// small system in m. The sweep back applies each u as a feedback on what has
// really changed so far, so that neither second-order terms nor a shortened
// move add up along a run.

#ifndef HSYNTH_IDENTIFY_CONSTANT_NEWTON_H
#define HSYNTH_IDENTIFY_CONSTANT_NEWTON_H

#include "hsynth/Identify/Constant/Sketch.h"

#include "hsynth/Solver/Minimax.h"

namespace hsynth::refine {

/// The cost of moving the line of one stay in one variable by y + m s, where s
/// is the time since the stay began: sum of w (y + m s)^2 / 2 - g (y + m s).
struct LineCost {
  double W = 0, WS = 0, WSS = 0, G = 0, GS = 0;
};

/// \p Costs is indexed by stay * Width + variable, and \p Plain, the same with
/// w = 1 and g = 0, by stay.
struct LocalModel {
  std::vector<LineCost> Costs, Plain;
  /// How far each stay's end can move before the model stops being true.
  std::vector<double> Leeway;
};

struct Damping {
  double Lines = 0;     ///< Added to each sample's w.
  double Durations = 0; ///< The w of a stay's relative change in length.
  double Switches = 0;  ///< The w of a switch's move, relative to its leeway.
};

/// The runs that one thread takes at a time.
size_t runsPerTask(const Samples &Data);

/// Writes the moved \p From to \p To, which must have the same stays. Its
/// slopes obey \p Bounds. \p Gains is scratch space.
void newtonStep(const Sketch &From, const Samples &Data,
                const LocalModel &Model, Damping Damp,
                std::span<const LinearConstraint> Bounds,
                std::vector<double> &Gains, Sketch &To);

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_NEWTON_H
