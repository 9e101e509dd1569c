// Adds and removes locations of a labelling.
//
// A new flow starts from a window of badly explained samples. It takes over
// whatever it explains better, in any trace, and is fitted again to all that.
// So a location is found even if each of its stays is too short to determine
// it.

#include "hsynth/Identify/Labelling.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Parallel.h"

#include <cmath>
#include <numbers>
#include <numeric>

namespace hsynth::identify {
namespace {

struct Challenger {
  ParametricMap Flow;
  double Saving = 0;
};

} // namespace

/// The stays that \p C would take from \p L. Sets what that saves.
static std::vector<Span> takeOver(const Innovations &Likelihood,
                                  const Labelling &L, Challenger &C) {
  const DataSet &Data = Likelihood.Data;
  State Misses(Data.Variables);
  Level Mean(Data.Variables);
  // Two paths, outside and inside the new location, and their last stays.
  struct Link {
    Span Stay;
    int32_t Previous;
  };
  std::vector<Link> Links;
  double Outside = 0, Inside = 0;
  int32_t OutsideLast = NoIndex, InsideLast = NoIndex;
  for (size_t K = 0, Begin = 0; K < Data.size(); ++K) {
    bool Flows = Data.Gaps[K] == Gap::Flow;
    double Toll = Flows && L.Labels[K] == L.Labels[K + 1]
                      ? Likelihood.Penalty - tuning::BreakDiscount * L.Costs[K]
                      : 0;
    Toll = std::max(Toll, 0.0);
    double Enter = Outside + Toll;
    int32_t EnterLast = OutsideLast;
    if (Inside + Toll < Outside) {
      Outside = Inside + Toll;
      Links.push_back({{Begin, K + 1}, InsideLast});
      OutsideLast = Links.size() - 1;
    }
    if (Flows) {
      Likelihood.misses(C.Flow, K, Misses.data());
      Inside += Likelihood.advance(Mean, K, Misses.data()) - L.Costs[K];
    }
    if (!Flows || Enter < Inside) {
      Inside = Flows ? Enter : Outside;
      InsideLast = Flows ? EnterLast : OutsideLast;
      Begin = K + 1;
      Mean.restart();
    }
  }
  C.Saving = -Outside;
  std::vector<Span> Stays;
  for (int32_t I = OutsideLast; I != NoIndex; I = Links[I].Previous)
    Stays.push_back(Links[I].Stay);
  return Stays;
}

/// Windows of several lengths, spread over the samples in proportion to their
/// cost. Each \p Draw gives others.
static std::vector<Span> seedWindows(const Innovations &Likelihood,
                                     const Labelling &L, int Draw) {
  constexpr size_t Count = tuning::Challengers;
  const DataSet &Data = Likelihood.Data;
  auto Weight = [&](size_t K) {
    bool Stays = Data.Gaps[K] == Gap::Flow && L.Labels[K] == L.Labels[K + 1];
    return Stays ? double(L.Costs[K]) * L.Costs[K] : 0;
  };
  std::vector<double> Sums(Data.size());
  for (size_t K = 0; K < Data.size(); ++K)
    Sums[K] = (K ? Sums[K - 1] : 0) + Weight(K);
  std::vector<Span> Windows;
  for (size_t I = 0; I < Count && Sums.back() > 0; ++I) {
    // The golden ratio keeps the choice out of step with periodic data.
    double Share =
        std::fmod((std::numbers::phi - 1) * (1 + I + Count * Draw), 1);
    size_t K =
        std::ranges::upper_bound(Sums, Share * Sums.back()) - Sums.begin();
    size_t Reach = tuning::SeedReaches[I % tuning::SeedReaches.size()] *
                       Likelihood.memory() +
                   Likelihood.memory() / 2;
    Span Window{K, K + 2};
    while (K - Window.Begin < Reach && Window.Begin > 0 &&
           Weight(Window.Begin - 1) > 0)
      --Window.Begin;
    while (Window.End - K - 2 < Reach && Weight(Window.End - 1) > 0)
      ++Window.End;
    Windows.push_back(Window);
  }
  return Windows;
}

/// \p L with one more location, or as it is if none was found.
static Labelling withChallenger(const Innovations &Likelihood,
                                const Labelling &L, int Draw) {
  std::vector<Span> Windows = seedWindows(Likelihood, L, Draw);
  std::vector<Challenger> Field;
  Field.reserve(Windows.size());
  for (Span Window : Windows)
    Field.push_back({Likelihood.regress({&Window, 1}, nullptr)});
  for (size_t Kept : tuning::Survivors) {
    parallelFor(Field.size(), [&](size_t I) {
      std::vector<Span> Stays = takeOver(Likelihood, L, Field[I]);
      if (!Stays.empty())
        Field[I].Flow = Likelihood.regress(Stays, &Field[I].Flow);
    });
    std::ranges::stable_sort(Field, std::greater(), &Challenger::Saving);
    // Those that save the same have found the same stays.
    auto Alike = std::ranges::unique(Field, [](auto &A, auto &B) {
      return std::abs(A.Saving - B.Saving) <= tuning::SameSaving * A.Saving;
    });
    Field.resize(std::min<size_t>(Alike.begin() - Field.begin(), Kept));
  }
  std::erase_if(Field, [](const Challenger &C) { return C.Saving <= 0; });
  std::vector<Labelling> Trials(Field.size());
  parallelFor(Field.size(), [&](size_t I) {
    Trials[I].Flows = L.Flows;
    Trials[I].Flows.push_back(Field[I].Flow);
    settle(Likelihood, Trials[I], tuning::RoundsAfterAdding);
  });
  Trials.push_back(L);
  return std::move(*std::ranges::min_element(Trials, {}, &Labelling::Cost));
}

/// Removes the location whose samples the others explain best.
static void removeLocation(const Innovations &Likelihood, Labelling &L) {
  std::vector<Labelling> Trials(L.Flows.size());
  parallelFor(Trials.size(), [&](size_t I) {
    Trials[I].Flows = L.Flows;
    Trials[I].Flows.erase(Trials[I].Flows.begin() + I);
    relabel(Likelihood, Trials[I]);
  });
  L = std::move(*std::ranges::min_element(Trials, {}, &Labelling::Cost));
  settle(Likelihood, L, tuning::RoundsAfterRemoving);
}

void sharpen(Innovations &Likelihood, Labelling &L) {
  for (int Round = 0; Round < tuning::Rescalings; ++Round) {
    Likelihood.rescale(L.Flows, staysOf(Likelihood.Data, L));
    settle(Likelihood, L, tuning::RoundsAfterRescaling);
  }
}

Labelling labelAsOne(Innovations &Likelihood) {
  Labelling L{{ParametricMap::neutral(Likelihood.Data, MapKind::Flow)},
              std::vector<uint16_t>(Likelihood.Data.size())};
  L.Flows[0] = Likelihood.regress(staysOf(Likelihood.Data, L)[0], nullptr);
  sharpen(Likelihood, L);
  return L;
}

Growth grow(Innovations &Likelihood, Labelling &L) {
  using namespace tuning;
  for (int Draw = 0; Draw < Draws; ++Draw) {
    size_t Count = L.Flows.size();
    Labelling Larger = withChallenger(Likelihood, L, Draws * Count + Draw);
    double Saving = L.Cost - Larger.Cost;
    if (Saving <=
        std::min(LeastSaving * L.Cost, SurePenalties * Likelihood.Penalty))
      break;
    // The new location may have made an old one redundant.
    Labelling Exchanged = Larger;
    if (Larger.Flows.size() > Count) {
      removeLocation(Likelihood, Exchanged);
      if (Draw + 1 == Draws ||
          Exchanged.Cost - Larger.Cost > RedundantSaving * Saving) {
        if (Exchanged.Cost < L.Cost)
          L = std::move(Exchanged);
        double Share = 1 - Larger.Cost / L.Cost;
        return {std::move(Larger), std::max(Share, 0.0)};
      }
    }
    L = std::move(Exchanged);
    sharpen(Likelihood, L);
  }
  return {};
}

void growUpTo(Innovations &Likelihood, Labelling &L, size_t Size,
              double Share) {
  while (L.Flows.size() < Size) {
    Growth Next = grow(Likelihood, L);
    if (!(Next.Saving > Share))
      break;
    L = std::move(Next.Larger);
    sharpen(Likelihood, L);
  }
}

} // namespace hsynth::identify
