#include "hsynth/Driver/Fitting.h"

#include "hsynth/Driver/Certificate.h"
#include "hsynth/Driver/Constraints.h"
#include "hsynth/Driver/Holdout.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Target/Summary.h"

namespace hsynth {

void addFitFlags(CommandLine &Flags, FitRequest &R) {
  Flags.flag("--time-passes", R.TimePasses, "Show the time of each pass");
  Flags.count("--holdout", "N", R.Holdout, 0, limits::Samples,
              "Keep the last N traces out of the fit, and report their epsilon "
              "and how well they are predicted");
  addSynthesisFlags(Flags, R.Synthesis);
  addConstraintFlag(Flags, R.Constraints);
  addInputFlags(Flags, R.Inputs);
}

/// Sets the flags that others imply.
static void completeRequest(FitRequest &R) {
  if (R.Previous)
    fail("a model cannot be updated");
  R.Synthesis.Auto |= !R.Inputs.Table.Inputs.empty();
  R.Inputs.Table.KeepEmptyCells |= R.Synthesis.impliesAuto();
}

static Module loadTraces(const FitRequest &R, const Diagnostics &Diags) {
  if (R.Inputs.Files.empty())
    throw Error("no input files")
        .note("try 'hsynth log.csv -o model.xml', or see 'hsynth --help'");
  Module M = loadInputs(R.Inputs, Diags);
  if (M.Traces.empty())
    throw Error(fmt::format("'{}' holds no traces", R.Inputs.Files.front()))
        .note("hsynth-opt converts a model to other formats");
  if (R.Synthesis.Reschedule)
    M.dropAfter(Stage::Traces);
  else if (M.has(Stage::Schedules))
    M.setNote("size", "as given in the input");
  addConstraints(M, R.Constraints);
  return M;
}

FitResult fitModel(FitRequest R, const Diagnostics &Diags) {
  completeRequest(R);
  Module M = loadTraces(R, Diags);
  std::vector<Trace> Held = holdOut(M, R.Holdout.value_or(0));

  PassManager Passes = assemblePipeline(R.Synthesis, M, Diags);
  Passes.TimePasses = R.TimePasses;
  PassContext Context{Diags, R.ShowProgress};
  Passes.run(M, Context);
  // Constant flows are certified by a rigorous bound; all else by a margin.
  if (M.Shapes || !M.Point)
    requireTrueCertificate(M, Diags);
  return {std::move(M), std::move(Held), Context.Tables, Context.MissedTarget};
}

std::string pipelineFor(FitRequest R, const Diagnostics &Diags) {
  completeRequest(R);
  Module M = R.Inputs.Files.empty() ? Module() : loadTraces(R, Diags);
  return assemblePipeline(R.Synthesis, M, Diags).pipelineText();
}

void emitFitSummary(const FitResult &Result, Writer &Out) {
  emitSummary(Result.Contents, Out);
  if (!Result.Held.empty())
    reportHoldout(Result.Contents, Result.Held, Out);
}

} // namespace hsynth
