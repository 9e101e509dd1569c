#include "hsynth/Identify/Labelling.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <cassert>
#include <numeric>

namespace hsynth::identify {
namespace {

/// The cheapest labelling so far that ends in one location.
struct Survivor {
  double Cost = 0;
  Level Mean;
};

} // namespace

std::vector<std::vector<Span>> staysOf(const DataSet &Data,
                                       const Labelling &L) {
  std::vector<std::vector<Span>> Stays(L.Flows.size());
  for (size_t K = 0, Begin = 0; K < Data.size(); ++K) {
    if (Data.Gaps[K] == Gap::Flow && L.Labels[K + 1] == L.Labels[K])
      continue;
    Stays[L.Labels[K]].push_back({Begin, K + 1});
    Begin = K + 1;
  }
  return Stays;
}

/// \p Tolls is [jumps][target][source], infinite for a forbidden transition.
static void relabelTrace(const Innovations &Likelihood, Labelling &L, Span T,
                         const std::vector<double> &Tolls) {
  const DataSet &Data = Likelihood.Data;
  size_t Count = L.Flows.size(), N = Data.Variables;
  std::vector<Survivor> Paths(Count, {0, Level(N)});
  std::vector<uint16_t> Sources(T.size() * Count);
  std::vector<float> Costs(T.size() * Count);
  State Misses(Count * N), Before(Count), Own(Count);
  std::vector<Level> Means(Count, Level(N));
  for (size_t K = T.Begin; K + 1 < T.End; ++K) {
    bool Jumps = Data.Gaps[K] == Gap::Jump;
    double Least = Infinity;
    for (size_t I = 0; I < Count; ++I) {
      Before[I] = Paths[I].Cost;
      Least = std::min(Least, Before[I]);
      Likelihood.misses(L.Flows[I], K, &Misses[I * N]);
      std::swap(Means[I], Paths[I].Mean);
    }
    for (size_t To = 0; To < Count; ++To) {
      Level &Mean = Paths[To].Mean;
      for (size_t V = 0; V < N; ++V)
        Mean.Carry[V] = Means[To].Carry[V];
      Mean.Age = Means[To].Age;
      const double *Toll = &Tolls[(Jumps * Count + To) * Count];
      // A jump that no transition may take is passed over.
      double Cost = Jumps ? 0 : Likelihood.advance(Mean, K, &Misses[To * N]);
      double Best = Before[To] + Cost +
                    (Jumps ? std::min(Toll[To], tuning::StrayJumpCost) : 0);
      size_t Source = To;
      for (size_t From = 0; From < Count && Least + 1 < Best; ++From) {
        double Start = Before[From] + Toll[From], Fraction = 0;
        // A stay between two switches has two samples, so that a pair of flows
        // cannot explain every step by switching within it.
        if (From == To || Start + (Jumps ? 0 : Likelihood.Penalty) >= Best ||
            (!Jumps && Means[From].Age == 0 && K > T.Begin &&
             Data.Gaps[K - 1] == Gap::Flow))
          continue;
        double Switch =
            Jumps ? 1
                  : Likelihood.cross(Means[From], K, &Misses[From * N],
                                     &Misses[To * N], Fraction);
        if (Start + Switch < Best) {
          Best = Start + Switch;
          Source = From;
        }
      }
      if (Jumps || Source != To)
        Mean.restart();
      Paths[To].Cost = Best;
      Sources[(K - T.Begin) * Count + To] = Source;
      Costs[(K - T.Begin) * Count + To] = Best - Before[Source];
    }
  }
  size_t Label =
      std::ranges::min_element(Paths, {}, &Survivor::Cost) - Paths.begin();
  L.Labels[T.End - 1] = Label;
  for (size_t K = T.End - 1; K-- > T.Begin;) {
    L.Costs[K] = Costs[(K - T.Begin) * Count + Label];
    L.Labels[K] = Label = Sources[(K - T.Begin) * Count + Label];
  }
}

void relabel(const Innovations &Likelihood, Labelling &L,
             const TransitionCosts &Prices) {
  const DataSet &Data = Likelihood.Data;
  size_t Count = L.Flows.size();
  assert(Count > 0 && Count <= UINT16_MAX);
  std::vector<double> Tolls(2 * Count * Count, Prices.Other);
  for (auto [E, Toll] : Prices.Known)
    Tolls[(E.Jumps * Count + E.Target) * Count + E.Source] = Toll;
  L.Labels.resize(Data.size());
  L.Costs.assign(Data.size(), 0);
  parallelFor(Data.Traces.size(), [&](size_t T) {
    relabelTrace(Likelihood, L, Data.Traces[T], Tolls);
  });
  L.Cost = std::accumulate(L.Costs.begin(), L.Costs.end(), 0.0);
  for (const ParametricMap &Flow : L.Flows)
    L.Cost +=
        Likelihood.Penalty * std::count(Flow.Free.begin(), Flow.Free.end(), 1);
}

void settle(const Innovations &Likelihood, Labelling &L, int Rounds) {
  relabel(Likelihood, L);
  for (int Round = 0; Round < Rounds; ++Round) {
    std::vector<std::vector<Span>> Stays = staysOf(Likelihood.Data, L);
    Labelling Next;
    for (size_t I = 0; I < Stays.size(); ++I)
      if (!Stays[I].empty())
        Next.Flows.push_back(Likelihood.regress(Stays[I], &L.Flows[I]));
    relabel(Likelihood, Next);
    bool Settled = Next.Cost > L.Cost * (1 - tuning::SettlingGain);
    if (Next.Cost < L.Cost || Next.Flows.size() < L.Flows.size())
      L = std::move(Next);
    if (Settled)
      break;
  }
}

bool dropWeakCouplings(const Innovations &Likelihood, Labelling &L) {
  std::vector<std::vector<Span>> Stays = staysOf(Likelihood.Data, L);
  bool Changed = false;
  for (size_t I = 0; I < Stays.size(); ++I) {
    // A full row fits a few steps whatever they are, a mislabelled one too.
    bool IsBrief = std::ranges::all_of(Stays[I], [&](Span Stay) {
      return Stay.size() <= Likelihood.Data.Variables + 2;
    });
    ParametricMap Plain = Likelihood.regress(
        Stays[I], &L.Flows[I], IsBrief ? 1 : tuning::WeakCoupling);
    if (std::count(Plain.Free.begin(), Plain.Free.end(), true) >=
        std::count(L.Flows[I].Free.begin(), L.Flows[I].Free.end(), true))
      continue;
    L.Flows[I] = std::move(Plain);
    Changed = true;
  }
  return Changed;
}

static std::map<Edge, size_t> usesOf(const DataSet &Data, const Labelling &L) {
  std::map<Edge, size_t> Uses;
  for (size_t K = 0; K < Data.size(); ++K) {
    if (Data.Gaps[K] == Gap::End)
      continue;
    Edge E{L.Labels[K], L.Labels[K + 1], Data.Gaps[K] == Gap::Jump};
    if (E.Jumps || E.Source != E.Target)
      ++Uses[E];
  }
  return Uses;
}

void limitTransitions(const Innovations &Likelihood, Labelling &L,
                      size_t Limit) {
  std::map<Edge, size_t> Uses = usesOf(Likelihood.Data, L);
  TransitionCosts Prices{.Other = Infinity};
  auto Reprice = [&] {
    Prices.Known.clear();
    for (auto [E, Count] : Uses)
      Prices.Known[E] = tuning::TransitionToll * Likelihood.Penalty / Count;
  };
  auto Recount = [&] {
    Uses = usesOf(Likelihood.Data, L);
    std::erase_if(Uses,
                  [&](auto &U) { return !Prices.Known.contains(U.first); });
  };
  for (int Round = 0; Round < tuning::RepricingRounds; ++Round) {
    Reprice();
    relabel(Likelihood, L, Prices);
    Recount();
  }
  while (Uses.size() > Limit) {
    Reprice();
    std::vector<Edge> Rarest;
    Rarest.reserve(Uses.size());
    for (auto [E, Count] : Uses)
      Rarest.push_back(E);
    std::ranges::stable_sort(Rarest, {}, [&](Edge E) { return Uses[E]; });
    std::vector<Labelling> Trials(std::min(Rarest.size(), tuning::RarestTried));
    parallelFor(Trials.size(), [&](size_t I) {
      TransitionCosts Fewer = Prices;
      Fewer.Known.erase(Rarest[I]);
      Trials[I].Flows = L.Flows;
      relabel(Likelihood, Trials[I], Fewer);
    });
    auto Best = std::ranges::min_element(Trials, {}, &Labelling::Cost);
    Prices.Known.erase(Rarest[Best - Trials.begin()]);
    L = std::move(*Best);
    Recount();
  }
}

} // namespace hsynth::identify
