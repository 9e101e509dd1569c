// Checks the invariants that the IR's headers state, so that passes and
// emitters can index without looking. Whether a certificate is true is not one
// of them: that takes a replay.

#ifndef HSYNTH_IR_VERIFIER_H
#define HSYNTH_IR_VERIFIER_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"

#include <cstddef>
#include <functional>
#include <optional>

namespace hsynth {

/// The part of a module that breaks an invariant.
struct Place {
  enum Kind {
    Variable,
    Constraint,
    Trace,       ///< The item is a sample.
    Breakpoints, ///< Of a trace.
    Schedule,    ///< Of a trace. The item is a step.
    Dynamics,
    FlowShape,
    Jump,
    Polyhedron,
    Ends, ///< Of a trace.
    Solution,
    Family,
    Automaton,
    Location,
    Transition,
    InitialSet,
    Epsilons,  ///< The automaton's.
    Execution, ///< The item is a step.
    Hidden,
    Input,  ///< Its name.
    Signal, ///< What the automaton says of an input.
    Outlier,
    Seen,
    Noise
  };
  Kind Part;
  size_t Index = 0;
  std::optional<size_t> Item;

  bool operator==(const Place &) const = default;
};

/// Maps a place to the text that it was read from.
using Locator = std::function<SourceLocation(const Place &)>;

/// Throws an Error for the first broken invariant.
void verify(const Module &M, const Locator &Locate = {});

/// The same, but trusts the times and values of the samples, and so does not
/// take longer for longer traces.
void verifyStructure(const Module &M, const Locator &Locate = {});

} // namespace hsynth

#endif // HSYNTH_IR_VERIFIER_H
