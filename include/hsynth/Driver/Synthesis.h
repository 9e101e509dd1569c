// From the flags of hsynth to a pipeline.

#ifndef HSYNTH_DRIVER_SYNTHESIS_H
#define HSYNTH_DRIVER_SYNTHESIS_H

#include "hsynth/Driver/CommandLine.h"
#include "hsynth/Pass/PassManager.h"

namespace hsynth {

/// The flags of the same names, as the user wrote them.
struct SynthesisOptions {
  std::optional<size_t> Locations, MaxTransitions, Seed;
  std::optional<double> Tolerance;
  std::optional<std::string> Epsilon, Family, Member;
  /// Empty means the default.
  std::string Method, Scale, Dynamics, Objective, Solver;
  bool Resets = false, Curve = false, Reschedule = false;

  bool Auto = false;
  std::optional<size_t> Hidden, Degree;
  std::string InputHold, Outliers;
  bool Update = false; ///< Whether the input's automaton is to be kept.

  /// Whether --auto was given, or a flag that implies it, but for --inputs.
  bool impliesAuto() const {
    return Auto || Update || Hidden || Degree || Dynamics == "polynomial" ||
           !InputHold.empty() || !Outliers.empty();
  }
};

void addSynthesisFlags(CommandLine &Flags, SynthesisOptions &Options);

/// The passes that take \p Input to an automaton. Schedules that it has are
/// kept. Throws an Error for an option that cannot apply.
PassManager assemblePipeline(const SynthesisOptions &Options,
                             const Module &Input, const Diagnostics &Diags);

} // namespace hsynth

#endif // HSYNTH_DRIVER_SYNTHESIS_H
