#include "hsynth/Driver/Fitting.h"

#include "hsynth/Driver/Certificate.h"
#include "hsynth/Driver/Constraints.h"
#include "hsynth/Driver/Holdout.h"
#include "hsynth/Driver/Models.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Summary.h"

#include <map>
#include <set>

namespace hsynth {

void addFitFlags(CommandLine &Flags, FitRequest &R) {
  Flags.flag("--time-passes", R.TimePasses, "Show the time of each pass");
  Flags.count("--holdout", "N", R.Holdout, 0, limits::Samples,
              "Keep the last N traces out of the fit, and report their epsilon "
              "and how well they are predicted");
  Flags.text("--update", "MODEL", R.Update,
             "Add the runs to this model, changing as little as they need");
  addSynthesisFlags(Flags, R.Synthesis);
  addConstraintFlag(Flags, R.Constraints);
  addInputFlags(Flags, R.Inputs);
}

/// Sets the flags that others imply.
static void completeRequest(FitRequest &R, const Diagnostics &Diags) {
  if (R.Update)
    R.Previous = loadModel(*R.Update, Diags);
  if (R.Previous) {
    TableOptions &Table = R.Inputs.Table;
    if (!Table.Inputs.empty() && Table.Inputs != R.Previous->Inputs)
      fail("the model says which columns are inputs, so --inputs cannot");
    if (!Table.Variables.empty() && Table.Variables != R.Previous->Variables)
      fail("the model says which columns are variables, so --variables cannot");
    Table.Variables = R.Previous->Variables;
    Table.Inputs = R.Previous->Inputs;
    R.Synthesis.Update = R.Synthesis.Reschedule = true;
  }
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

/// \p Previous with the traces of \p New. One that it was made from goes by the
/// name that it had then, and any other by a name that is not taken.
static Module addRuns(Module Previous, Module New, const Diagnostics &Diags) {
  requireTrueCertificate(Previous, Diags);
  if (Previous.Ranges || !Previous.Constraints.empty())
    Diags.warn("an updated model has no family and no constraints on slopes; "
               "fit all the runs at once to keep them");
  std::set<std::string> Taken, Present;
  std::map<uint64_t, std::string> Known;
  for (const Trace &T : Previous.Traces)
    Present.insert(*Taken.insert(T.Name).first);
  for (const Execution &Run : Previous.Model->Executions) {
    Taken.insert(Run.TraceName);
    if (Run.Digest)
      Known.emplace(*Run.Digest, Run.TraceName);
  }
  for (Trace &T : New.Traces) {
    if (auto Same = Known.find(digest(T)); Same != Known.end()) {
      T.Name = Same->second;
    } else {
      auto Claim = [&](const std::string &Name) {
        return Taken.insert(Name).second;
      };
      T.Name = uniqueName(T.Name, Claim, '-');
    }
    if (Present.insert(T.Name).second)
      Previous.Traces.push_back(std::move(T));
  }
  // What lies between traces and automaton has no part for the new traces.
  Module M{.Variables = std::move(Previous.Variables),
           .Notes = std::move(Previous.Notes),
           .Traces = std::move(Previous.Traces),
           .Model = std::move(Previous.Model),
           .Hidden = std::move(Previous.Hidden),
           .Inputs = std::move(Previous.Inputs)};
  for (Note &N : New.Notes)
    M.setNote(N.Topic, std::move(N.Text));
  return M;
}

FitResult fitModel(FitRequest R, const Diagnostics &Diags) {
  completeRequest(R, Diags);
  Module M = loadTraces(R, Diags);
  std::vector<Trace> Held = holdOut(M, R.Holdout.value_or(0));
  if (R.Previous)
    M = addRuns(std::move(*R.Previous), std::move(M), Diags);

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
  completeRequest(R, Diags);
  Module M = R.Inputs.Files.empty() ? Module() : loadTraces(R, Diags);
  return assemblePipeline(R.Synthesis, M, Diags).pipelineText();
}

void emitFitSummary(const FitResult &Result, Writer &Out) {
  emitSummary(Result.Contents, Out);
  if (!Result.Held.empty())
    reportHoldout(Result.Contents, Result.Held, Out);
}

} // namespace hsynth
