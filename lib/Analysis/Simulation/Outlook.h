// When a stay must end, and when each transition can end it.

#ifndef HSYNTH_LIB_ANALYSIS_SIMULATION_OUTLOOK_H
#define HSYNTH_LIB_ANALYSIS_SIMULATION_OUTLOOK_H

#include "../Events/TriggerWatch.h"

namespace hsynth {

/// Where a stay begins.
struct Arrival {
  uint32_t Location = 0;
  int32_t Via = NoIndex;
  double Time = 0;
  State X;
  State Slack; ///< As in Scan.
};

struct Outlook {
  struct Window {
    uint32_t Via;
    double From, To;
  };
  /// In which a spontaneous transition is enabled. If a trigger fires, the last
  /// is that instant.
  std::vector<Window> Windows;
  std::optional<State> Fired; ///< The state at that instant.
  double Limit = 0;           ///< Until when the stay is known to be possible.
  bool Overflows = false;     ///< Whether that is what ends it.
};

class EventFinder {
public:
  /// \p Step is the typical time between samples.
  EventFinder(const Automaton &Model, const InputSignals &Inputs, double Step);

  /// The start of an execution.
  Arrival begin(uint32_t Location, State X, double Time);
  /// Whether the invariant holds at \p Here, or a trigger leads away.
  bool admits(const Arrival &Here);
  /// Stops looking at \p Horizon, or after \p Enough windows.
  Outlook look(const Arrival &Here, double Horizon, size_t Enough);
  /// The state at \p Time, to which a look has reached.
  State follow(const Arrival &Here, double Time);
  /// Where \p Via leads from the state \p X; nothing if the reset overflows.
  std::optional<Arrival> leave(const Arrival &Here, uint32_t Via, double Time,
                               const State &X);

private:
  struct Exit {
    uint32_t Via;
    ConvexSet Enabled;
  };

  void resume(const Arrival &Here);

  const Automaton &Model;
  Scan Path;
  TriggerWatch Triggers;
  std::vector<ConvexSet> Invariants;
  std::vector<std::vector<Exit>> Spontaneous; ///< Of each location.
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_SIMULATION_OUTLOOK_H
