// When a stay must end, and when each transition can end it.
//
// Invariants, guards, and the target's invariant seen through the reset are all
// half-spaces. The trajectory is cut into pieces on which the distance to each
// is monotone, so that each holds in one interval per piece, up to a root.

#ifndef HSYNTH_LIB_ANALYSIS_SIMULATION_EVENTS_H
#define HSYNTH_LIB_ANALYSIS_SIMULATION_EVENTS_H

#include "../Motion.h"

namespace hsynth {

/// Times count from the start of the stay.
struct Outlook {
  struct Window {
    uint32_t Via;
    double From, To;
  };
  std::vector<Window> Windows; ///< In which a transition is enabled.
  double Limit = 0;            ///< How long the stay is known to be possible.
  bool Overflows = false;      ///< Whether that is what ends it.
};

class EventFinder {
public:
  /// Looks up to \p Horizon ahead.
  EventFinder(const Automaton &Model, double Horizon);

  /// For a stay that starts in \p X. \p Slack is how far rounding may have put
  /// each variable beyond a bound. Stops looking after \p Enough windows.
  Outlook look(uint32_t Location, const State &X, const State &Slack,
               size_t Enough);

private:
  /// Holds where the sum of the terms and the offset is not negative.
  struct HalfSpace {
    std::vector<std::pair<size_t, double>> Terms;
    double Offset = 0;

    double along(const State &Vector) const;
    double tolerance(const State &Slack) const;
  };
  using Region = std::vector<HalfSpace>;
  struct Exit {
    uint32_t Via;
    Region Enabled;
  };
  struct Probe {
    double Time = 0;
    State X, Rate;
  };
  class Scan;

  static void addBox(Region &Into, const Box &Bounds, const AffineMap *Reset);

  double Horizon;
  std::vector<Motion> Motions;
  std::vector<Region> Invariants;
  std::vector<std::vector<Exit>> Exits;
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_SIMULATION_EVENTS_H
