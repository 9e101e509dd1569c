#include "hsynth/Flow/ConvexSet.h"

#include <cassert>
#include <cmath>

namespace hsynth {

double ConvexSet::Face::reach(std::span<const double> Slack) const {
  double Sum = 0;
  if (!Slack.empty())
    for (auto [Entry, Weight] : Terms)
      Sum += std::abs(Weight) * Slack[Entry];
  return Sum;
}

ConvexSet::ConvexSet(std::span<const HalfSpace> HalfSpaces) {
  for (const HalfSpace &H : HalfSpaces)
    add(H);
}

ConvexSet::ConvexSet(const Box &Bounds, std::span<const HalfSpace> HalfSpaces)
    : ConvexSet(HalfSpaces) {
  for (size_t V = 0; V < Bounds.Lower.size(); ++V) {
    if (std::isfinite(Bounds.Lower[V]))
      Faces.push_back({{{V, -1.0}}, -Bounds.Lower[V]});
    if (std::isfinite(Bounds.Upper[V]))
      Faces.push_back({{{V, 1.0}}, Bounds.Upper[V]});
  }
}

void ConvexSet::add(const HalfSpace &H) {
  Faces.push_back({{}, H.Bound});
  for (size_t Entry = 0; Entry < H.Normal.size(); ++Entry)
    if (H.Normal[Entry] != 0)
      Faces.back().Terms.emplace_back(Entry, H.Normal[Entry]);
}

void ConvexSet::intersect(const ConvexSet &Other) {
  Faces.insert(Faces.end(), Other.Faces.begin(), Other.Faces.end());
}

ConvexSet ConvexSet::preimage(const AffineMap &Reset, size_t Size) const {
  assert(Reset.Terms.empty());
  size_t States = Reset.B.size();
  ConvexSet Result;
  for (const Face &F : Faces) {
    HalfSpace H{State(Size), F.Bound};
    for (auto [Entry, Weight] : F.Terms) {
      if (Entry >= States) {
        H.Normal[Entry] += Weight;
        continue;
      }
      H.Bound -= Weight * Reset.B[Entry];
      for (size_t J = 0; !Reset.A.empty() && J < States; ++J)
        H.Normal[J] += Weight * Reset.A[Entry][J];
      for (size_t J = States; !Reset.Gains.empty() && J < Size; ++J)
        H.Normal[J] += Weight * Reset.Gains[Entry][J - States];
    }
    Result.add(H);
  }
  return Result;
}

bool ConvexSet::contains(std::span<const double> Point,
                         std::span<const double> Slack) const {
  return std::ranges::all_of(Faces, [&](const Face &F) {
    return F.excess(Point.data()) <= F.reach(Slack);
  });
}

bool ConvexSet::meets(std::span<const double> P, std::span<const double> Q,
                      std::span<const double> Slack) const {
  double Low = 0, High = 1;
  for (const Face &F : Faces) {
    double Reach = F.reach(Slack);
    double AtP = F.excess(P.data()) - Reach, AtQ = F.excess(Q.data()) - Reach;
    if (std::isnan(AtP) || std::isnan(AtQ) || (AtP > 0 && AtQ > 0))
      return false;
    if (AtP > 0)
      Low = std::max(Low, AtP / (AtP - AtQ));
    else if (AtQ > 0)
      High = std::min(High, AtP / (AtP - AtQ));
  }
  return Low <= High;
}

} // namespace hsynth
