#include "HalfSpaces.h"

#include <cmath>

namespace hsynth {

double reachOf(const State &Normal, const State &Slack) {
  double Sum = 0;
  for (size_t V = 0; V < std::min(Normal.size(), Slack.size()); ++V)
    Sum += std::abs(Normal[V]) * Slack[V];
  return Sum;
}

HalfSpace opposite(HalfSpace H) {
  for (double &Weight : H.Normal)
    Weight = 0 - Weight;
  H.Bound = 0 - H.Bound;
  return H;
}

std::optional<double> boundAlong(const ConvexSet &Set, const HalfSpace &H) {
  ConvexSet Alone({&H, 1});
  const auto &Terms = Alone.faces().front().Terms;
  for (const ConvexSet::Face &F : Set.faces()) {
    auto Matches = [&](const auto &Left, const auto &Right) {
      return Left.first == Right.first &&
             Left.second / std::abs(Terms.front().second) ==
                 Right.second / std::abs(F.Terms.front().second);
    };
    if (!Terms.empty() && std::ranges::equal(Terms, F.Terms, Matches))
      return F.Bound * (Terms.front().second / F.Terms.front().second);
  }
  return std::nullopt;
}

std::vector<HalfSpace> halfSpacesOf(const ConvexSet &Set, size_t Size) {
  std::vector<HalfSpace> Sides;
  for (const ConvexSet::Face &F : Set.faces()) {
    Sides.push_back({State(Size), F.Bound});
    for (auto [Entry, Weight] : F.Terms)
      Sides.back().Normal[Entry] = Weight;
  }
  return Sides;
}

} // namespace hsynth
