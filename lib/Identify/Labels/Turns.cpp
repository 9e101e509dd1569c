// Labels from the turns of a variable, for a relay that acts through a lag.
//
// The lag rounds the relay's cycle until it passes for a free oscillation,
// which needs no switches and so wins among labels. Whole trajectories tell the
// two apart, but need a start. Each switch of the relay makes the variable turn
// a little later, so the turns, moved back by one lead, give that start. Dry
// friction is such a relay with no lead.

#include "hsynth/Identify/Labelling.h"

#include "hsynth/Identify/Tuning.h"

#include <cmath>

namespace hsynth::identify {

/// Whether the variable rises at each sample. A turn counts once \p Rates is
/// clearly beyond zero, and dates from where it crossed.
static std::vector<uint16_t> directionsOf(const DataSet &Data,
                                          const State &Rates) {
  State Sizes;
  Sizes.reserve(Rates.size());
  for (double Rate : Rates)
    Sizes.push_back(std::abs(Rate));
  double Clear = tuning::ClearTurn * quantileOf(std::move(Sizes), 0.5);
  std::vector<uint16_t> Rises(Data.size());
  for (Span T : Data.Traces) {
    bool IsKnown = false;
    for (size_t K = T.Begin, Crossed = K; K < T.End; ++K) {
      if (K > T.Begin)
        Rises[K] = Rises[K - 1];
      if (IsKnown && (Rates[K] > 0) != (Rates[K - 1] > 0))
        Crossed = K;
      if (std::abs(Rates[K]) <= Clear ||
          (IsKnown && Rises[K] == (Rates[K] > 0)))
        continue;
      std::fill(&Rises[Crossed], &Rises[K] + 1, Rates[K] > 0);
      IsKnown = true;
    }
  }
  return Rises;
}

/// Fits flows to the labels of \p L, and sets its cost without that of the
/// switches. False if a location has no samples.
static bool fitToLabels(const Innovations &Likelihood, Labelling &L) {
  const DataSet &Data = Likelihood.Data;
  std::vector<std::vector<Span>> Stays = staysOf(Data, L);
  State Misses(Data.Variables);
  Level Mean(Data.Variables);
  for (size_t I = 0; I < Stays.size(); ++I) {
    if (Stays[I].empty())
      return false;
    L.Flows[I] = Likelihood.regress(Stays[I], nullptr);
    // The second time, the steps around switches count less.
    L.Flows[I] = Likelihood.regress(Stays[I], &L.Flows[I]);
    for (Span Stay : Stays[I]) {
      Mean.restart();
      for (size_t K = Stay.Begin; K + 1 < Stay.End; ++K) {
        Likelihood.misses(L.Flows[I], K, Misses.data());
        L.Cost += Likelihood.advance(Mean, K, Misses.data());
      }
    }
  }
  return true;
}

std::optional<Labelling> labelByTurns(const Innovations &Likelihood,
                                      const State &Rates) {
  const DataSet &Data = Likelihood.Data;
  std::vector<uint16_t> Rises = directionsOf(Data, Rates);
  double Stays = Data.Traces.size();
  for (size_t K = 0; K + 1 < Data.size(); ++K)
    Stays += Data.Gaps[K] == Gap::Flow && Rises[K] != Rises[K + 1];
  std::optional<Labelling> Best;
  for (double Share : tuning::TurnLeads) {
    size_t Lead = std::lround(Share * Data.size() / Stays);
    Labelling L{std::vector<ParametricMap>(2), Rises};
    for (Span T : Data.Traces)
      for (size_t K = T.Begin; K < T.End; ++K)
        L.Labels[K] = Rises[std::min(K + Lead, T.End - 1)];
    if (fitToLabels(Likelihood, L) && (!Best || L.Cost < Best->Cost))
      Best = std::move(L);
  }
  return Best;
}

} // namespace hsynth::identify
