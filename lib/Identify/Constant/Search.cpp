#include "hsynth/Identify/Constant/Search.h"

#include "hsynth/Support/Parallel.h"

#include <algorithm>

namespace hsynth::refine {
namespace {

/// Prices of a switch, for makeTariff.
constexpr double Cheap = 0.15, Fair = 0.5, Dear = 1.5;
/// A switch by a new transition costs so many of the others.
constexpr double Novelty = 2;

} // namespace

Sketch Search::fit(Sketch S, Effort How) const {
  descend(S, Data, How);
  if (dropIdleStays(S, Data))
    descend(S, Data, How == Effort::Finish ? Effort::Full : How);
  return S;
}

Sketch Search::redraw(const Sketch &S, double Price) const {
  bool Room = S.transitions() < Scores.Wanted.Transitions;
  Tariff Prices = makeTariff(S, Data, Price, Room ? Novelty : Infinity);
  return confine(fit(decode(S.Slopes, Data, Prices)));
}

Sketch Search::prune(const Sketch &S, size_t Skip, size_t Count) const {
  std::vector<size_t> Counts = S.countSwitches(), Order;
  for (size_t I = 0; I < Counts.size(); ++I)
    if (Counts[I])
      Order.push_back(I);
  std::ranges::stable_sort(Order, {}, [&](size_t I) { return Counts[I]; });
  Tariff Prices = makeTariff(S, Data, Fair, Infinity);
  for (size_t I = Skip; I < std::min(Skip + Count, Order.size()); ++I)
    Prices.Factors[Order[I]] = Infinity;
  Sketch Pruned = decode(S.Slopes, Data, Prices);
  // Where only noise is left, further stays can only follow that.
  if (S.Error <= Scores.Wanted.Noise && Pruned.Stays.size() > S.Stays.size()) {
    Prices.Switch *= Dear / Fair;
    Pruned = decode(S.Slopes, Data, Prices);
  }
  return fit(std::move(Pruned));
}

Sketch Search::confine(Sketch S) const {
  const Goal &Wanted = Scores.Wanted;
  while (S.transitions() > Wanted.Transitions && S.Error < Infinity)
    S = prune(S, 0, (S.transitions() - Wanted.Transitions + 1) / 2);
  if (S.switches() <= Wanted.Switches || S.Error == Infinity)
    return S;
  Tariff Prices = makeTariff(S, Data, Fair, Infinity);
  for (int Try = 0; Try < 8 && S.switches() > Wanted.Switches; ++Try) {
    double Excess = (S.switches() + 1.0) / (Wanted.Switches + 1.0);
    Prices.Switch *= std::clamp(Excess * Excess * Excess, 1.6, 100.0);
    Sketch Fewer = decode(S.Slopes, Data, Prices);
    if (Fewer.switches() <= Wanted.Switches)
      return fit(std::move(Fewer));
  }
  return S;
}

Sketch Search::develop(Sketch S) const {
  S = fit(std::move(S));
  if (S.Error < Infinity)
    keepBetter(S, redraw(S, Fair));
  return S;
}

Sketch Search::improve(Sketch S, int Rounds) const {
  for (int Round = 0; Round < Rounds && S.Error < Infinity; ++Round) {
    std::vector<Move> Moves;
    for (double Price : {Cheap, Fair, Dear})
      Moves.emplace_back([&, Price] { return redraw(S, Price); });
    // Transitions beyond a single cycle may not all be needed.
    size_t Spare = std::max(S.transitions(), S.locations()) - S.locations();
    Moves.emplace_back([&] { return confine(prune(S, 0, 1)); });
    if (Spare > 2)
      Moves.emplace_back([&] { return confine(prune(S, 0, Spare / 2)); });
    else if (Spare > 0)
      Moves.emplace_back([&] { return confine(prune(S, 1, 1)); });
    double Before = Scores.score(S);
    keepBetter(S, std::move(rank(Moves).front()));
    if (!(Scores.score(S) < Before - 0.01))
      break;
  }
  return S;
}

Sketch Search::addLocation(Sketch S, const State &Slope) const {
  S.Slopes.insert(S.Slopes.end(), Slope.begin(), Slope.end());
  return confine(
      fit(decode(S.Slopes, Data, makeTariff(S, Data, Cheap, Novelty))));
}

Sketch Search::removeLocation(const Sketch &S, size_t Location) const {
  Tariff Prices = makeTariff(S, Data, Fair, Novelty);
  std::vector<double> Slopes = S.Slopes, Factors;
  auto Gone = Slopes.begin() + Location * S.Width;
  Slopes.erase(Gone, Gone + S.Width);
  for (size_t I = 0; I < Prices.Factors.size(); ++I)
    if (I / S.locations() != Location && I % S.locations() != Location)
      Factors.push_back(Prices.Factors[I]);
  Prices.Factors = std::move(Factors);
  return confine(fit(decode(Slopes, Data, Prices)));
}

std::vector<Sketch> Search::rank(std::span<const Move> Moves) const {
  std::vector<Sketch> Results(Moves.size());
  std::vector<std::pair<double, size_t>> Order(Moves.size());
  parallelFor(Moves.size(), [&](size_t I) {
    Results[I] = Moves[I]();
    Order[I] = {Scores.score(Results[I]), I};
  });
  std::ranges::sort(Order);
  std::vector<Sketch> Ranked;
  Ranked.reserve(Order.size());
  for (auto [Score, I] : Order)
    Ranked.push_back(std::move(Results[I]));
  return Ranked;
}

bool Search::keepBetter(Sketch &Best, Sketch Other) const {
  if (!(Scores.score(Other) < Scores.score(Best)))
    return false;
  Best = std::move(Other);
  return true;
}

} // namespace hsynth::refine
