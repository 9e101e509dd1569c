// Chooses among approximations, by how well they predict for their size.

#include "Chooser.h"

#include "Description.h"
#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Parallel.h"

#include <cmath>

namespace hsynth::identify {

static double priceOf(const Trial &T) {
  return tuning::ApproximateLocationPrice *
             (std::max(T.Fit.Modes.size(), T.Fit.Locations) - 1 +
              std::ranges::count_if(
                  T.Fit.Rules,
                  [](const SwitchingRule &Rule) { return Rule.When.empty(); }) +
              T.Fit.transitions().size() / 2.0) +
         tuning::CoefficientPrice * T.Fit.countCoefficients() +
         tuning::DegreePrice * (T.Class.Degree - 1.0) +
         tuning::HiddenPrice * T.Class.countHidden();
}

/// Against a rival that is complete or predicts fairly, only a few small models
/// get a try.
Trial &Chooser::approximate(bool HasRival) {
  std::vector<ClassSearch *> All;
  for (ClassSearch &Search : Searches)
    All.push_back(&Search);
  parallelFor(All.size(), [&](size_t I) {
    if (I < (HasRival ? 1 : tuning::ApproximatedClasses))
      All[I]->approximate((All[I]->Class.Degree > 1 && I > 0) || HasRival
                              ? std::min<size_t>(Most, 2)
                              : Most);
    if (All[I]->Trials.empty() && I == 0)
      All[I]->fitLabels();
  });
  auto FitScore = [](const Trial *T) {
    return std::log(T->Deviation) + priceOf(*T);
  };
  std::vector<std::pair<Trial *, const Freedom *>> Shortlist;
  double Least = Infinity;
  for (ClassSearch *Search : All) {
    std::vector<Trial *> Own;
    Own.reserve(Search->Trials.size());
    for (Trial &T : Search->Trials)
      Own.push_back(&T);
    std::ranges::stable_sort(Own, {}, FitScore);
    // Few locations fit worst, but often predict best.
    for (size_t I = 0; I < Own.size(); ++I) {
      if (I < tuning::Finalists || Own[I]->Fit.Locations <= 2)
        Shortlist.emplace_back(Own[I], &Search->May);
      Least = std::min(Least, FitScore(Own[I]));
    }
  }
  if (Shortlist.empty())
    fail("found no model with at most {} transitions", Options.Transitions);
  std::erase_if(Shortlist, [&](auto &Entry) {
    return FitScore(Entry.first) >
           Least + tuning::FinalistMargin *
                       (Entry.first->Fit.Locations > 2 ? 1 : 2);
  });
  // Switching freely flatters a fit, so each location counts several times
  // here.
  std::ranges::stable_sort(Shortlist, {}, [&](auto &Entry) {
    return FitScore(Entry.first) + 2 * priceOf(*Entry.first);
  });
  Shortlist.resize(
      std::min(Shortlist.size(), HasRival ? tuning::MostAgainstRival
                                          : tuning::MostApproximations));
  Bar.update(0.8, "comparing predictions");
  State Scores(Shortlist.size());
  parallelFor(Shortlist.size(), [&](size_t I) {
    Trial &T = *Shortlist[I].first;
    T.explain(*Shortlist[I].second);
    T.Predicts = validate(Excerpt, T);
    double Ahead = T.Predicts ? T.Predicts->worst() : T.Deviation;
    Scores[I] = T.approximationScore(priceOf(T));
    HSYNTH_DEBUG(Size,
                 "{}, {} locations: fits {:.3g}, predicts {:.3g}; {} of {} "
                 "switches spontaneous; score {:.3f}",
                 T.Class.describe(), T.Fit.Modes.size(), T.Deviation, Ahead,
                 T.Triggers->Spontaneous, T.Triggers->Switches, Scores[I]);
  });
  return *Shortlist[std::ranges::min_element(Scores) - Scores.begin()].first;
}

/// Returns the trial that wins against \p Complete, which may be null; or null,
/// with the winner in \p Result.
Trial *Chooser::chooseApproximation(Trial *Complete, Choice &Result) {
  Bar.update(0.7, "approximating");
  std::optional<HingeTrial> Hinged = searchHinges(Seen, M.Inputs, Options);
  // No other labels can be right if these leave only noise.
  Trial *Best =
      Complete && Complete->IsPerfect
          ? Complete
          : &approximate(Complete || (Hinged && Hinged->predictsFairly()));
  auto ScoreOf = [](const Trial *T) {
    return T->approximationScore(priceOf(*T));
  };
  // Where nothing predicts, the switches are as random as they look.
  if (Complete &&
      (!Best->predictsFairly() || ScoreOf(Complete) < ScoreOf(Best)))
    Best = Complete;
  if (Hinged && Hinged->predictsFairly() && Hinged->Score < ScoreOf(Best)) {
    Result.Hinged = std::move(Hinged);
    return nullptr;
  }
  if (Hinged && Hinged->Class.HasHinges)
    Result.Rivals.push_back({Hinged->Class, Hinged->Predicts});
  if (Best == Complete || Best->predictsFairly() || Result.IsRandomWalk ||
      Options.KeepSchedule || Options.LowestDegree.value_or(0) > 1 ||
      Options.Hidden.value_or(0) > 0)
    return Best;
  Trial Described = describeData(Seen, Options);
  if (tuning::FarCloser * Best->Deviation < Described.Deviation)
    return Best;
  if (Best->Deviation < Described.Deviation &&
      Best->Triggers->explainsNearlyAll() && Best->Class.Degree < 2)
    return Best;
  Described.Predicts = validate(Seen, Described);
  Result.Chosen = std::move(Described);
  Result.IsDescription = true;
  return nullptr;
}

} // namespace hsynth::identify
