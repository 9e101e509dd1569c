#include "ClassSearch.h"

#include "../Schedules/Exchange.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>
#include <utility>

namespace hsynth::identify {

ClassSearch::ClassSearch(const DataSet &Measured, FlowClass Searched,
                         size_t Transitions, const ClassData *Like)
    : Class(std::move(Searched)),
      May{.Matrices = Class.Degree > 0, .Transitions = Transitions},
      Over(std::make_shared<ClassData>(Measured, Class, Like)),
      Likelihood(Over->forLabels(), May.Matrices),
      Labels(labelAsOne(Likelihood)) {}

Trial *ClassSearch::best() {
  auto Rank = [](const Trial &T) {
    return std::pair(!T.IsComplete, T.score());
  };
  return Trials.empty() ? nullptr
                        : &*std::ranges::min_element(Trials, {}, Rank);
}

/// Takes a fitted candidate, and says whether it is the best so far.
bool ClassSearch::admit(Candidate D) {
  if (D.transitions().size() > May.Transitions)
    return false;
  Trial &T = Trials.emplace_back(Class, Over, std::move(D));
  T.Seeds = Seeds;
  HSYNTH_DEBUG(Search,
               "{}: {} locations, {} transitions, {} stays, {} coefficients "
               "leave {:.3g}{}; score {:.4f}",
               Class.describe(), T.Fit.Locations, T.Fit.transitions().size(),
               T.Fit.countStays(), T.Fit.countCoefficients(), T.Deviation,
               T.IsPerfect    ? ", noise"
               : T.IsComplete ? ", nearly noise"
                              : "",
               T.score());
  return best() == &T;
}

bool ClassSearch::fit(const Innovations &By, const Labelling &L) {
  Seeds = L.Flows;
  return fitVariants(Over->lift(candidateFrom(By, L, May.Transitions)));
}

/// Fits \p D with each plausible set of resets.
bool ClassSearch::fitVariants(Candidate D) {
  const DataSet &Data = Over->Data;
  D.compact();
  std::vector<Candidate> Variants{D};
  addResets(Data, D, /*MaySplit=*/May.Transitions == SIZE_MAX);
  if (D.transitions().size() <= May.Transitions &&
      !(DoubtsRareJumps && D.resetsRarely()))
    Variants.clear();
  if (Candidate Sharp = D; collapseSmears(Data, Sharp))
    Variants.push_back(std::move(Sharp));
  if (Candidate Shared = D; shareResets(Shared))
    Variants.push_back(std::move(Shared));
  Variants.push_back(D);
  // In noise a jump of a derivative shows as a smear, and is found as one.
  if (std::ranges::max(Data.Noise) <= tuning::ExactNoise &&
      D.Maps.size() == D.Locations && freeHiddenJumps(Data, D))
    Variants.push_back(std::move(D));
  bool Pays = false;
  size_t Before = Trials.size();
  for (Candidate &Variant : Variants) {
    fitLeastSquares(Data, Variant, May);
    Pays |= admit(std::move(Variant));
    if (Pays && best()->IsPerfect)
      break;
  }
  if (Trials.size() > Before && !best()->IsPerfect)
    Pays |= fitSeams(Trials.back().Fit);
  return Pays;
}

void ClassSearch::resumeFrom(std::vector<ParametricMap> Flows) {
  Labels.Flows = std::move(Flows);
  for (int Round = 0; Round < 2; ++Round) {
    settle(Likelihood, Labels, 1);
    sharpen(Likelihood, Labels);
  }
}

bool ClassSearch::isProgressing() const {
  return !IsFinished && LastSaving >= tuning::SteepSaving;
}

bool ClassSearch::isPromising(bool IsPatient) const {
  return LastSaving >=
             (IsPatient ? tuning::TellingSaving : tuning::SteepSaving) ||
         (Lulls + Failures == 0 && Likelihood.explainsNearlyAll());
}

/// \p Saving is that of one more location. On exact data any flow that is wrong
/// gains from more locations, so only a knee in the savings promises anything.
bool ClassSearch::isWorthFitting(double Saving) const {
  bool IsFiltered = Class.countHidden() > 0;
  if (Saving == 0)
    return true;
  if (std::ranges::max(Over->Data.Noise) > tuning::ExactNoise)
    return IsFiltered ? Saving < 2 * tuning::SteepSaving
                      : Saving < tuning::TellingSaving &&
                            Likelihood.explainsNearlyAll();
  if (Class.Degree > 1 && std::ranges::max(lack()) < tuning::NegligibleLack &&
      LastSaving >= tuning::SteepSaving && Trials.empty())
    return true;
  bool IsKnee = LastSaving >= tuning::SteepSaving && Saving < LastSaving / 2 &&
                Saving < tuning::SteepSaving;
  return (IsKnee || Saving < tuning::IdleSaving) &&
         ((IsFiltered && Saving < LastSaving / 2 && size() > 1) ||
          Likelihood.explainsNearlyAll());
}

void ClassSearch::growTo(size_t Size, bool IsLimit) {
  while (!IsFinished && Labels.Flows.size() <= Size) {
    Growth Next = grow(Likelihood, Labels);
    HSYNTH_DEBUG(
        Size,
        "{}: labels for {} locations leave {:.2g}; one more saves {:.0f}%",
        Class.describe(), Labels.Flows.size(), std::ranges::max(lack()),
        100 * Next.Saving);
    bool IsTelling = Next.Saving >= tuning::TellingSaving;
    if (isWorthFitting(Next.Saving) ||
        (IsLimit && size() == Size && Likelihood.explainsNearlyAll())) {
      double Before = best() ? best()->Deviation : Infinity;
      Labelling Plain = Labels;
      bool Pays = Class.Degree < 2 && Class.countHidden() == 0 &&
                  dropWeakCouplings(Likelihood, Plain) &&
                  fit(Likelihood, Plain);
      if (!Pays || !best()->IsComplete)
        Pays |= fit(Likelihood, Labels);
      Pays = Pays && (best()->IsComplete ||
                      best()->Deviation < tuning::PayingFactor * Before);
      Failures = Pays ? 0 : Failures + !(IsTelling && !best()->IsComplete);
    } else {
      if (Labels.Flows.size() <= tuning::MostApproximated)
        Skipped.emplace_back(Likelihood, Labels);
      Lulls = IsTelling ? 0 : Lulls + 1;
    }
    // Only in noise can the wrong flows leave nothing but noise.
    if (size() == 2 &&
        !(best() && best()->IsPerfect && best()->Deviation < tuning::NearExact))
      fitRelays();
    IsFinished = (best() && best()->IsPerfect) || Next.Saving == 0 ||
                 Failures >= tuning::Patience || Lulls > tuning::Patience;
    if (IsFinished)
      break;
    LastSaving = Next.Saving;
    Labels = std::move(Next.Larger);
    sharpen(Likelihood, Labels);
  }
}

void ClassSearch::approximate(size_t Size) {
  double Least = Infinity;
  size_t Misses = 0;
  for (auto &[By, L] : std::exchange(Skipped, {})) {
    if (L.Flows.size() > Size || Misses >= tuning::Patience)
      break;
    fit(By, L);
    double Deviation = Trials.empty() ? Infinity : Trials.back().Deviation;
    Misses = Deviation < tuning::PayingFactor * Least ? 0 : Misses + 1;
    Least = std::min(Least, Deviation);
  }
}

void ClassSearch::fitSchedules(const Module &M) {
  May.Schedule = false;
  Candidate D = Over->lift(candidateFrom(Likelihood, M));
  addResets(Over->Data, D, /*MaySplit=*/true);
  fitLeastSquares(Over->Data, D, May);
  admit(std::move(D));
  IsFinished = true;
}

void ClassSearch::merge() {
  while (best() && May.Schedule && hasTwinLocations(Over->Data, best()->Fit)) {
    Candidate D = best()->Fit;
    forgetTriggers(D);
    if (!admit(mergeLocations(Over->Data, std::move(D), May)))
      break;
  }
}

void ClassSearch::divide(size_t MostLocations) {
  const DataSet &Data = Over->Data;
  if (!best() || !May.Schedule)
    return;
  Candidate D = best()->Fit;
  forgetTriggers(D);
  for (size_t Misses = 0; Misses < tuning::Patience && !best()->IsPerfect &&
                          D.Locations < MostLocations;) {
    std::optional<Candidate> Larger = divideLocation(Data, D, May);
    if (!Larger || Larger->Locations <= D.Locations)
      break;
    D = std::move(*Larger);
    double Before = best()->Deviation;
    Misses = admit(D) && best()->Deviation < tuning::PayingFactor * Before
                 ? 0
                 : Misses + 1;
  }
  merge();
}

} // namespace hsynth::identify
