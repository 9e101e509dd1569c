// Chooses the stays of an execution, and takes back those that lead nowhere.

#ifndef HSYNTH_LIB_ANALYSIS_SIMULATION_EXPLORER_H
#define HSYNTH_LIB_ANALYSIS_SIMULATION_EXPLORER_H

#include "Outlook.h"
#include "hsynth/Analysis/Simulation.h"

namespace hsynth {

struct SimulatedStay {
  Arrival Entry;
  double Until = 0;
  State Exit;             ///< The state then, unless the stay is the last.
  bool HadChoice = false; ///< Whether it could have ended otherwise.
};
using SimulatedRun = std::vector<SimulatedStay>;

/// Sets \p Best to the execution that got furthest, and returns how it ends.
Ending exploreRuns(const Automaton &Model, const SimulationOptions &Options,
                   const InputSignals &Inputs, SimulatedRun &Best);

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_SIMULATION_EXPLORER_H
