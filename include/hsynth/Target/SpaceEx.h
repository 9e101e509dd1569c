// The automaton as a SpaceEx model, and the configuration that verifies it.

#ifndef HSYNTH_TARGET_SPACEEX_H
#define HSYNTH_TARGET_SPACEEX_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Writer.h"

#include <optional>
#include <string>
#include <vector>

namespace hsynth {

struct SpaceExOptions {
  /// Sets of states that should be unreachable, in the user's names, such as
  /// `x >= 80 | loc() == l2 & x < 60`.
  std::vector<std::string> Forbidden;
  /// Adds a variable `time` that starts at zero and is never reset.
  bool Clock = false;
  /// Stops every execution after this long. Implies the clock.
  std::optional<double> Horizon;
  /// The initial states, unless empty. A set outside its location's invariant
  /// is left out, unless all are.
  std::vector<InitialSet> Starts;
  /// The range of each input; if empty, the one that was seen.
  std::vector<InputSignal> Inputs;
};

/// The initial states where the options have none.
std::vector<InitialSet> defaultSpaceExStarts(const Module &M);

/// Warns of what SpaceEx would refuse, or give a misleading verdict on.
void checkSpaceEx(const Module &M, const SpaceExOptions &Options,
                  const Diagnostics &Diags);

/// One base component. If \p M has a family, the flows are its intervals and
/// the boxes are its wider ones, so that the model covers every member. Guards
/// and invariants stand for the triggers, which they enclose.
void emitSpaceExModel(const Module &M, const SpaceExOptions &Options,
                      Writer &Out);

/// The initial and forbidden states, and a scenario that fits the flows.
/// Throws an Error if a forbidden set is malformed or has an unknown name.
void emitSpaceExConfig(const Module &M, const SpaceExOptions &Options,
                       Writer &Out);

} // namespace hsynth

#endif // HSYNTH_TARGET_SPACEEX_H
