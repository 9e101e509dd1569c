// The points at which a model's executions switch, and their traces.

#ifndef HSYNTH_LIB_TARGET_SWITCHES_H
#define HSYNTH_LIB_TARGET_SWITCHES_H

#include "hsynth/IR/Module.h"

#include <span>
#include <string>
#include <vector>

namespace hsynth {

/// The executions of one trace, of which there are several after outages.
struct Recording {
  const Trace *Samples = nullptr; ///< Null if the module lacks them.
  std::span<const Execution> Runs;

  const std::string &name() const { return Runs.front().TraceName; }
  double start() const { return Runs.front().Start; }
  double end() const { return Runs.back().Steps.back().Until; }
};

/// The executions of \p M by trace, in their order.
std::vector<Recording> recordingsOf(const Module &M);

struct Switch {
  double Dwell = 0; ///< The length of the stay that it ends.
  State Point;      ///< Before the reset.
  State Velocity;   ///< Of the point.
};

/// For each transition, some hundred of the switches that take it. A model of
/// version 1 has none, nor one with inputs but without its traces.
std::vector<std::vector<Switch>> collectSwitches(const Module &M);

} // namespace hsynth

#endif // HSYNTH_LIB_TARGET_SWITCHES_H
