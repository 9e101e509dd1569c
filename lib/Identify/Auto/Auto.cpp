#include "hsynth/Identify/Auto.h"

#include "Choice.h"
#include "Export.h"
#include "Outliers.h"

#include <cmath>

namespace hsynth::identify {

std::string identifyModel(Module &M, const AutoOptions &Options,
                          const Diagnostics &, Progress &Bar) {
  std::vector<InputHold> Holds;
  for (size_t I = 0; I < M.Inputs.size(); ++I)
    Holds.push_back(Options.Hold.value_or(guessHold(M.Traces, I).Hold));
  Observations Seen =
      observe(M.Traces, Holds, !Options.KeepOutliers, !Options.KeepSchedule);
  Choice Found = chooseModel(M, Seen, Options, Bar);
  Trial &T = Found.Chosen;
  DataSet Data = T.data();
  Freedom May = T.freedom();
  May.Schedule = !Options.KeepSchedule;
  for (int Round = 0; Round < 2 && !Options.KeepOutliers &&
                      reviewSuspects(Data, T.Fit, Seen.Suspects);
       ++Round)
    fitCandidate(Data, T.Fit, likelihoodOf(Data, T.Fit, May));
  Objective Goal = likelihoodOf(Data, T.Fit, May);
  chooseEntries(Data, T.Fit, Goal, May);
  connect(Data, T.Fit);
  Automaton Model =
      exportModel(Seen, Data, T.Fit, standardErrors(Data, T.Fit, Goal));
  for (const Suspect &S : Seen.Suspects)
    Model.Outliers.push_back(
        {M.Traces[Seen.Pieces[Seen.pieceOf(S.Sample)].Trace].Name,
         Seen.timeOf(S.Sample), uint32_t(S.Variable)});
  M.dropAfter(Stage::Traces);
  M.Hidden = nameHiddenStates(M, Data, Model);
  M.Model = std::move(Model);
  return Found.Table;
}

} // namespace hsynth::identify
