#include "Choice.h"

#include "Chooser.h"
#include "Extension.h"
#include "Structure.h"

#include <fmt/core.h>

#include <cmath>

namespace hsynth::identify {

Trial *Chooser::pickComplete() {
  std::vector<Trial *> Complete;
  // A trial that leaves a little more than noise must make up for it in size.
  double ToBeat = Infinity;
  for (ClassSearch &Search : Searches)
    if (Search.best() && Search.best()->IsPerfect)
      ToBeat = std::min(ToBeat, Search.best()->score());
  for (ClassSearch &Search : Searches) {
    if (Trial *Best = Search.best();
        Best &&
        (Best->IsPerfect || (Best->IsComplete && Best->score() < ToBeat))) {
      Best->explain(Search.May);
      Complete.push_back(Best);
    }
  }
  if (Complete.size() < 2)
    return Complete.empty() ? conclusive() : Complete[0];
  for (Trial *T : Complete)
    T->Predicts = validate(Excerpt, *T);
  std::ranges::stable_sort(Complete, {}, &Trial::score);
  Trial *Chosen = Complete[0];
  for (Trial *Other : Complete)
    if (Other->Predicts && Other->predictsFairly() && Chosen->Predicts &&
        tuning::ClearlyBetter * Other->Predicts->worst() +
                tuning::NegligibleError <
            Chosen->Predicts->worst())
      Chosen = Other;
  return Chosen;
}

/// Further samples may need further locations.
Trial Chooser::refit(const Trial &Found, const DataSet &Measured) const {
  ClassSearch Search(Measured, Found.Class, Options.Transitions,
                     Found.Over.get());
  Search.resumeFrom(Found.Seeds);
  if (Found.IsProduct)
    Search.fitProduct(Most);
  if (!Search.best() || !Search.best()->IsComplete)
    Search.fitLabels();
  auto FallsShort = [&] {
    return Found.IsComplete &&
           !(Search.best() && (Found.IsPerfect ? Search.best()->IsPerfect
                                               : Search.best()->IsComplete));
  };
  if (FallsShort())
    advance(Search, Most);
  if (FallsShort() && !Found.IsProduct)
    Search.fitProduct(Most);
  if (FallsShort() && Found.Fit.Locations == 2)
    Search.fitFriction();
  if (!Search.best())
    fail("found no model with at most {} transitions", Options.Transitions);
  Search.merge();
  Search.best()->explain(Search.May);
  return std::move(*Search.best());
}

Trial Chooser::onAllSamples(Trial Found) const {
  std::optional<Validation> Predicts = Found.Predicts;
  auto GoOnTo = [&](const DataSet &More, bool MayRelabel) {
    if (Found.data().size() == More.size())
      return;
    Bar.update(0.9, "all samples");
    std::optional<Trial> Extended = extendTrial(Found, More, MayRelabel);
    Found = Extended ? std::move(*Extended) : refit(Found, More);
  };
  if (Found.data().size() < Seen.Data.size() &&
      (Found.Triggers->Switches < tuning::PlentyOfSwitches ||
       !Found.isConclusive() || Seen.Data.size() <= tuning::FitExcerpt))
    GoOnTo(Seen.excerpt(tuning::FitExcerpt).Data, /*MayRelabel=*/false);
  GoOnTo(Seen.Data, /*MayRelabel=*/true);
  Found.Predicts = Predicts;
  return Found;
}

/// Whether \p T, which is complete, may owe that to free switching times.
static bool isOverfitted(const Trial &T) {
  return T.Predicts && !T.isConclusive() && T.Deviation > tuning::NearExact &&
         T.Predicts->worst() > tuning::OverfitFactor * T.Deviation;
}

Choice Chooser::run() {
  const DataSet &Data = Seen.Data;
  Lack.assign(Data.Variables, 1);
  if (Options.Hidden.value_or(0) > 0 && Data.Variables > 1) {
    ClassSearch Probe(Excerpt.Data, {}, SIZE_MAX);
    Probe.growTo(tuning::HeadStart);
    Lack = Probe.lack();
  }
  bool Wanders = !Options.KeepSchedule && isRandomWalk(Excerpt.Data);
  Bar.update(0, "simple flows");
  FlowClass Simplest = *classFor(1, 0);
  if ((Wanders || Data.size() < tuning::FewestForMatrices) &&
      !Options.LowestDegree && Simplest.countHidden() == 0)
    Simplest.Degree = 0;
  ClassSearch &First = searchOf(Simplest);
  if (Wanders)
    First.fitLabels();
  else
    searchClasses(First);
  Choice Result{.Table =
                    "locations  transitions  switches  error/range  class\n",
                .IsRandomWalk = Wanders};
  Trial *Chosen = pickComplete();
  if (Chosen && !Chosen->Predicts)
    Chosen->Predicts = validate(Excerpt, *Chosen);
  // Enough free switches make any smooth signal leave noise behind a filter.
  if (Chosen && Chosen->IsFiltered && !Chosen->Triggers->explainsNearlyAll()) {
    Chosen->IsComplete = Chosen->IsPerfect = false;
    Chosen = nullptr;
  }
  if (!Chosen || isOverfitted(*Chosen))
    Chosen = chooseApproximation(Chosen, Result);
  auto AddRow = [&](size_t Locations, size_t Transitions, size_t Switches,
                    const Assessment &A, bool IsChosen) {
    Result.Table +=
        fmt::format("{:>9}  {:>11}  {:>8}  {:>11.3g}  {}{}\n", Locations,
                    Transitions, Switches, A.Deviation, A.Class.describe(),
                    IsChosen ? "  <- chosen" : "");
  };
  auto AddTrial = [&](const Trial &T, bool IsChosen) {
    AddRow(T.Fit.Locations, T.Fit.transitions().size(), T.Fit.countSwitches(),
           T, IsChosen);
  };
  if (Chosen) {
    Result.Chosen = onAllSamples(*Chosen);
  } else if (Result.Chosen) {
    AddTrial(*Result.Chosen, /*IsChosen=*/true);
  } else if (Result.Hinged) {
    const Automaton &Model = Result.Hinged->Model;
    size_t Switches = 0;
    for (const Execution &Run : Model.Executions)
      Switches += Run.Steps.size() - 1;
    AddRow(Model.Locations.size(), Model.Transitions.size(), Switches,
           *Result.Hinged, /*IsChosen=*/true);
  }
  for (ClassSearch &Search : Searches) {
    const Trial *Best = Search.best();
    for (const Trial &T : Search.Trials) {
      AddTrial(T, &T == Chosen);
      if (T.Predicts &&
          (!Best->Predicts || T.Predicts->worst() < Best->Predicts->worst()))
        Best = &T;
    }
    if (!Chosen || Search.Class != Chosen->Class)
      Result.Rivals.push_back(
          {Search.Class, Best ? Best->Predicts : std::nullopt});
  }
  return Result;
}

Choice chooseModel(const Module &M, const Observations &Seen,
                   const AutoOptions &Options, Progress &Bar) {
  return Chooser(M, Seen, Options, Bar).run();
}

} // namespace hsynth::identify
