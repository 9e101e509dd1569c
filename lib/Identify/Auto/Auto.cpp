#include "hsynth/Identify/Auto.h"

#include "Export.h"
#include "Holds.h"
#include "Names.h"
#include "Notes.h"
#include "Outliers.h"
#include "hsynth/Identify/Tuning.h"

#include <cmath>

namespace hsynth::identify {

static void checkApplies(const Module &M, const AutoOptions &Options) {
  size_t Columns =
      M.Variables.size() + M.Inputs.size() + Options.Hidden.value_or(0);
  if (!M.Constraints.empty())
    fail("constraints on slopes do not apply to models with triggers");
  if (Columns > tuning::MostColumns)
    fail("models with triggers take at most {} variables, inputs and hidden "
         "states, not {}; choose some with --variables",
         tuning::MostColumns, Columns);
  size_t Degree = std::max(Options.LowestDegree.value_or(1),
                           Options.HighestDegree.value_or(1));
  if (countMonomials(Columns, Degree) > tuning::MostAskedMonomials)
    fail("{} columns have {} monomials up to degree {}, but at most {} can be "
         "tried; lower the degree, or choose fewer variables",
         Columns, countMonomials(Columns, Degree), Degree,
         tuning::MostAskedMonomials);
  if (Options.KeepSchedule && !M.has(Stage::Schedules))
    fail("keep-schedule needs schedules; write them in the IR or run 'cluster' "
         "first");
  if (Options.KeepSchedule &&
      (Options.Locations || Options.Transitions != SIZE_MAX))
    fail("keep-schedule leaves no choice of locations or transitions");
}

/// The gross outliers that only the model \p T shows, if they may be what keeps
/// it from the noise.
static std::vector<Suspect> findMissedSpikes(const Trial &T) {
  if (T.IsPerfect || T.IsSettled)
    return {};
  DataSet Data = T.data();
  std::vector<Suspect> Missed;
  reviewSuspects(Data, T.Fit, Missed);
  double Gain = 0;
  State After = errorsOf(Data, T.Fit).Squares;
  for (size_t V = 0; V < Data.Variables; ++V)
    Gain = std::max(Gain, 1 - After[V] / T.Left.Squares[V]);
  if (!(Gain > tuning::MissedSpikeShare))
    Missed.clear();
  return Missed;
}

/// The estimate of smooth noise is too low, so that labels can pass over the
/// right model, and hidden states stand in for it. Gives the levels that \p T
/// shows if that may have happened.
static std::optional<State> findMissedNoise(const Trial &T) {
  const DataSet &Data = T.data();
  if (!T.IsComplete || !T.IsFiltered || Data.Hidden.empty())
    return std::nullopt;
  State Levels;
  for (double Squares : T.Left.Squares)
    Levels.push_back(std::sqrt(Squares / Data.size()));
  return Levels;
}

/// Settles the outliers and the terms of \p T, and gives its hidden states to
/// \p M.
static Automaton finishTrial(Module &M, Observations &Seen, Trial &T,
                             const AutoOptions &Options) {
  Candidate &D = T.Fit;
  DataSet Data = T.data();
  Freedom May = T.freedom();
  May.Schedule = !Options.KeepSchedule;
  if (T.IsSettled) {
    reviewSuspects(Data, D, Seen.Suspects);
  } else {
    for (int Round = 0; Round < tuning::OutlierReviews &&
                        reviewSuspects(Data, D, Seen.Suspects);
         ++Round)
      fitCandidate(Data, D, likelihoodOf(Data, D, May));
    T.settleTerms(Data, May);
  }
  Automaton Model = exportModel(Seen, Data, D, T.StandardErrors);
  if (Options.KeepSchedule)
    keepLocationNames(M, Model);
  M.dropAfter(Stage::Traces);
  setHiddenStates(M, nameHiddenStates(M, Data, Model));
  return Model;
}

static Automaton finishHinges(Module &M, Observations &Seen, HingeTrial &T) {
  std::erase_if(Seen.Suspects, [](const Suspect &S) { return S.IsClipped; });
  M.dropAfter(Stage::Traces);
  setHiddenStates(M, T.Hidden);
  return std::move(T.Model);
}

std::string identifyModel(Module &M, const AutoOptions &Options,
                          const Diagnostics &Diags, Progress &Bar) {
  checkApplies(M, Options);
  Observations Seen = observeWithBestHolds(M, Options);
  const DataSet &Data = Seen.Data;
  Choice Found = chooseModel(M, Seen, Options, Bar);
  if (auto Missed = Found.Chosen ? findMissedSpikes(*Found.Chosen)
                                 : std::vector<Suspect>();
      !Missed.empty()) {
    Seen = observe(M.Traces, Data.Holds, !Options.KeepSchedule, Missed);
    Found = chooseModel(M, Seen, Options, Bar);
  }
  if (auto Levels =
          Found.Chosen ? findMissedNoise(*Found.Chosen) : std::nullopt) {
    Observations Louder{Seen.Traces, Seen.Pieces, Data.blurred(*Levels),
                        Seen.Suspects};
    Choice Again = chooseModel(M, Louder, Options, Bar);
    if (Again.Chosen && Again.Chosen->IsComplete &&
        Again.Chosen->score() < Found.Chosen->score()) {
      Seen = std::move(Louder);
      Found = std::move(Again);
    }
  }
  Automaton Model = Found.Hinged ? finishHinges(M, Seen, *Found.Hinged)
                                 : finishTrial(M, Seen, *Found.Chosen, Options);
  std::ranges::sort(Seen.Suspects, {}, [](const Suspect &S) {
    return std::pair(S.Sample, S.Variable);
  });
  State Excess(Data.Variables);
  for (const Suspect &S : Seen.Suspects) {
    size_t Trace = Seen.Pieces[Seen.pieceOf(S.Sample)].Trace;
    // An outlier is named by its time, which must tell its sample.
    bool IsRepeat = S.Sample > 0 && Data.Gaps[S.Sample - 1] != Gap::End &&
                    Data.step(S.Sample - 1) == 0;
    if (!Options.KeepOutliers && !IsRepeat)
      Model.Outliers.push_back({M.Traces[Trace].Name, Seen.timeOf(S.Sample),
                                static_cast<uint32_t>(S.Variable)});
    else
      Excess[S.Variable] = std::max(Excess[S.Variable], std::abs(S.Value) + 1);
  }
  M.Model = std::move(Model);
  describeChoice(M, Seen, Found, Diags);
  // Until the certificate is measured, epsilon errs on the safe side.
  for (size_t V = 0; V < Data.Variables; ++V)
    M.Model->Epsilons[V] += (Excess[V] + tuning::NearExact) * Data.Ranges[V];
  return Found.Table;
}

} // namespace hsynth::identify
