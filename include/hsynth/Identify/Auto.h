// Identification without hints: from traces to an automaton that predicts.
//
// The traces are cut at outages, and values that look like outliers are set
// aside. Then flow classes are searched, the simplest first. Each grows labels
// one location at a time, fits whole trajectories, and learns triggers. A class
// that leaves only noise, with every switch explained, ends the search.
// Otherwise the simplest candidate wins that predicts data left out of its fit
// about as well as any. docs/identification.md has the method in full.

#ifndef HSYNTH_IDENTIFY_AUTO_H
#define HSYNTH_IDENTIFY_AUTO_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Progress.h"

#include <optional>

namespace hsynth::identify {

/// The most hidden states for each variable, and the highest degree, that are
/// tried unless the user asks for more.
inline constexpr size_t MostHiddenPerVariable = 4, HighestAutoDegree = 3;

/// The most that the user may ask for.
inline constexpr size_t MostAskedHidden = 16, HighestAskedDegree = 6;

/// What is left unset is chosen from the data.
struct AutoOptions {
  /// 0 for constant flows, 1 for affine ones.
  std::optional<size_t> LowestDegree, HighestDegree;
  std::optional<size_t> Hidden;    ///< In all, but for a clock.
  std::optional<size_t> Locations; ///< The most to use.
  size_t Transitions = SIZE_MAX;
  std::optional<InputHold> Hold;
  bool KeepOutliers = false;
  bool KeepSchedule = false; ///< That of the module.
};

/// Gives \p M an automaton with flows, resets, triggers, executions and
/// outliers, and notes on how it was chosen. Epsilons, guards and invariants
/// are yet to be measured. Returns a table of the candidates.
std::string identifyModel(Module &M, const AutoOptions &Options,
                          const Diagnostics &Diags, Progress &Bar);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_AUTO_H
