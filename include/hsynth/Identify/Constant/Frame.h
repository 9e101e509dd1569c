// The change of units between a module and the search.

#ifndef HSYNTH_IDENTIFY_CONSTANT_FRAME_H
#define HSYNTH_IDENTIFY_CONSTANT_FRAME_H

#include "hsynth/Identify/Constant/Sketch.h"

#include "hsynth/Solver/Minimax.h"

#include <optional>

namespace hsynth::refine {

class Frame {
public:
  /// Errors in each variable count in multiples of its entry of \p Scales.
  Frame(std::span<const Trace> Traces, const State &Scales);

  Samples samples() const { return normalize(Traces, Variables, Units, Tick); }
  /// The entries of \p Amounts that the search follows, in its units.
  State convert(const State &Amounts) const;
  /// \p Row of lowerConstraints() over Sketch::Slopes, unless it involves a
  /// variable that the search does not follow.
  std::optional<LinearConstraint> convert(LinearConstraint Row,
                                          size_t Locations) const;
  /// The amount of each variable that is 1 to the search.
  const State &units() const { return Units; }
  /// The largest of \p Epsilons, as an error of the search.
  double error(const State &Epsilons) const;
  /// An error of the search in multiples of the scales.
  double inScales(double Error) const { return Error * Extent; }

  /// A sketch with these schedules, not yet fitted.
  Sketch toSketch(std::span<const Schedule> Schedules, size_t Locations,
                  const Samples &Data) const;
  std::vector<Schedule> toSchedules(const Sketch &S) const;

private:
  std::span<const Trace> Traces;
  double Tick;
  double Extent = 0; ///< The widest range, in multiples of its scale.
  State Units;
  std::vector<size_t> Variables;
};

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_FRAME_H
