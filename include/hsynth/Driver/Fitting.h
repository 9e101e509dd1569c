// From tables and flags to a certified model: all that hsynth does before it
// writes.

#ifndef HSYNTH_DRIVER_FITTING_H
#define HSYNTH_DRIVER_FITTING_H

#include "hsynth/Driver/Inputs.h"
#include "hsynth/Driver/Synthesis.h"
#include "hsynth/Support/Writer.h"

namespace hsynth {

struct FitRequest {
  InputOptions Inputs;
  SynthesisOptions Synthesis;
  std::vector<std::string> Constraints;
  std::optional<size_t> Holdout;
  /// The model that is to take in the inputs' runs.
  std::optional<Module> Previous;
  std::optional<std::string> Update; ///< The file to read it from.
  bool TimePasses = false, ShowProgress = false;
};

/// The tool adds the positional arguments for R.Inputs.Files itself.
void addFitFlags(CommandLine &Flags, FitRequest &R);

struct FitResult {
  Module Contents;
  std::vector<Trace> Held; ///< The traces that were kept out of the fit.
  /// As in PassContext. A model that misses its target is the closest found.
  std::string Tables, MissedTarget;
};

FitResult fitModel(FitRequest R, const Diagnostics &Diags);

/// The passes that fitModel() would run, as hsynth-opt takes them. The inputs
/// may be left out.
std::string pipelineFor(FitRequest R, const Diagnostics &Diags);

/// The model's summary, and how it does on the traces that were held out.
void emitFitSummary(const FitResult &Result, Writer &Out);

} // namespace hsynth

#endif // HSYNTH_DRIVER_FITTING_H
