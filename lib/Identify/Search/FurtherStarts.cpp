// The starts of a class's search that do not come from growing its labels.

#include "ClassSearch.h"

#include "../Triggers/Seams.h"
#include "Product.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

namespace hsynth::identify {

/// Labels are unsure where flows nearly agree, and the seams of \p D are not.
bool ClassSearch::fitSeams(const Candidate &D) {
  const DataSet &Data = Over->Data;
  std::optional<Candidate> Joined =
      May.Schedule ? withSeams(Data, D, likelihoodOf(Data, D, May))
                   : std::nullopt;
  if (!Joined)
    return false;
  forgetTriggers(*Joined);
  Joined->compact();
  chooseEntries(Data, *Joined, likelihoodOf(Data, *Joined, May), May);
  return admit(std::move(*Joined));
}

/// For a start with many switches, which is known at its worth only once its
/// triggers have tied them, and mended the stays that it missed.
void ClassSearch::fitAndExplain(Candidate D) {
  size_t Before = Trials.size();
  fitVariants(std::move(D));
  auto Own = std::ranges::min_element(Trials.begin() + Before, Trials.end(), {},
                                      &Trial::score);
  if (Own != Trials.end() && Own->IsComplete)
    Own->explain(May);
}

/// Fits labels from the turns that \p Rates shows, if they promise enough and
/// have more than \p Stays stays.
void ClassSearch::fitTurns(const State &Rates, size_t Stays) {
  std::optional<Labelling> Relay = labelByTurns(Likelihood, Rates);
  if (!Relay || Relay->Cost > tuning::RelayCost * Labels.Cost)
    return;
  Candidate D = Over->lift(candidateFrom(Likelihood, *Relay));
  if (D.countStays() <= Stays)
    return;
  Seeds = Relay->Flows;
  HSYNTH_DEBUG(Size, "{}: labels from turns", Class.describe());
  fitAndExplain(std::move(D));
}

/// Tries a relay behind each variable that has hidden states.
void ClassSearch::fitRelays() {
  const DataSet &Data = Over->Data;
  for (size_t H = 0; H < Data.Hidden.size(); ++H) {
    if (Data.Hidden[H].Parent >= Data.Variables)
      continue;
    State Rates(Data.size());
    for (size_t K = 0; K < Data.size(); ++K)
      Rates[K] = Data.at(K)[Data.Variables + H];
    fitTurns(Rates, 0);
  }
}

void ClassSearch::fitFriction() {
  const DataSet &Data = Over->Data;
  if (!best() || !May.Schedule || !Data.Hidden.empty())
    return;
  size_t Stays = 2 * best()->Fit.countStays();
  Filter Smooth = chooseFilter(Data, std::vector<size_t>(Data.Variables, 1));
  for (size_t V = 0; V < Data.Variables; ++V)
    fitTurns(Smooth.apply(Data, V, 1), Stays);
}

void ClassSearch::fitProduct(size_t MostLocations) {
  if (Class.Degree > 1 || Class.countHidden() > 0 || !May.Schedule)
    return;
  std::optional<Candidate> D = productCandidate(Over->Data, May.Matrices);
  if (!D || D->Locations > MostLocations)
    return;
  Seeds = D->Maps;
  size_t Before = Trials.size();
  fitAndExplain(std::move(*D));
  for (size_t I = Before; I < Trials.size(); ++I)
    Trials[I].IsProduct = true;
  IsFinished |= best() && best()->IsPerfect;
}

} // namespace hsynth::identify
