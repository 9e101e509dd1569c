#include "hsynth/Identify/Constant/Grower.h"

#include "hsynth/Identify/Constant/Starts.h"

#include <algorithm>
#include <cmath>

namespace hsynth::refine {

Grower::Grower(const Search &Local)
    : Local(Local), Data(Local.Data), Shapes(drawOutlines(Data)) {
  Sketch One = Local.fit(groupPieces(Shapes.front(), Data, 1, 0));
  Sizes[1] = {One, Local.fit(One, Effort::Full)};
}

void Grower::grow(size_t Size, bool Thorough, const Sketch *Hint) {
  // Few samples leave time for more starts, and need them more.
  size_t Seeds = std::clamp<size_t>(6000 / Data.Values.size(), 1, 3);
  const Sketch &Before = largestUpTo(Size - 1);
  std::vector<Move> Moves = successors(Before);
  uint64_t Seed = 0;
  for (const Outline *Shape : outlinesNear(Before.Error, Thorough ? 8 : 4))
    for (size_t I = 0; I < Seeds; ++I)
      Moves.emplace_back([this, Shape, Size, Seed = I ? ++Seed : 0] {
        return Local.develop(groupPieces(*Shape, Data, Size, Seed));
      });
  if (Hint)
    Moves.emplace_back([&] { return Local.develop(*Hint); });
  // On the way to a given size, a sketch is only a start for the next.
  bool Passing = !Thorough && Local.Scores.Wanted.Locations &&
                 Local.Scores.Wanted.Target == 0;
  Sketch Best = select(Moves, Seeds + (Thorough ? 2 : 0), Passing ? 1 : 4);
  for (int Round = 0; Thorough && Round < 2 && exchange(Best); ++Round)
    Best = Local.improve(std::move(Best), 3);
  record(std::move(Best));
}

void Grower::shrink(size_t From, size_t To) {
  for (size_t Size = From; Size > std::max<size_t>(To, 2); --Size)
    if (auto Found = Sizes.find(Size); Found != Sizes.end()) {
      const Sketch &S = Found->second.Rough;
      std::vector<Move> Moves = predecessors(S);
      // Left to itself, a search imitates the lost location by a zigzag.
      for (size_t L : leastNeeded(S, Data, 3))
        Moves.emplace_back(
            [&, L] { return Local.develop(mergeLocation(S, L)); });
      record(select(Moves, 1, 4));
    }
}

std::optional<size_t> Grower::leap(size_t Least, size_t Most) {
  double Error = largestUpTo(Least).Error, Steepest = 2;
  const Outline *Chosen = nullptr;
  size_t Size = 0;
  for (const Outline *Shape :
       outlinesNear(std::max(Error / 4, Local.Scores.Wanted.Noise), 4)) {
    size_t Limit = std::min(Most, Shape->Pieces.size() / 2);
    if (Limit <= Least)
      continue;
    std::vector<double> Costs = groupingCosts(*Shape, Data.Width, Limit);
    for (size_t K = Least + 1; K <= Limit; ++K)
      if (Costs[K - 2] > Steepest * Costs[K - 1]) {
        Steepest = Costs[K - 2] / Costs[K - 1];
        Chosen = Shape;
        Size = K;
      }
  }
  if (!Chosen)
    return std::nullopt;
  Sketch S = Local.develop(groupPieces(*Chosen, Data, Size, 0));
  double Close = std::max(3 * Local.Scores.Wanted.Noise,
                          Error * std::pow(1.0 * Least / Size, 3));
  if (S.Error > std::min(Close, Error))
    return std::nullopt;
  record(Local.improve(std::move(S), 3));
  return Size;
}

std::vector<Sketch> Grower::frontier() const {
  std::vector<Sketch> Points;
  for (const auto &[Size, Found] : Sizes)
    if (Points.empty() ||
        Local.Scores.score(Found.Polished) < Local.Scores.score(Points.back()))
      Points.push_back(Found.Polished);
  return Points;
}

Sketch Grower::select(std::span<const Move> Moves, size_t Count,
                      int Rounds) const {
  std::vector<Sketch> Ranked = Local.rank(Moves);
  // Starts often end alike, and one of each kind is enough.
  auto Twins =
      std::ranges::unique(Ranked, [](const Sketch &A, const Sketch &B) {
        return A.Stays.size() == B.Stays.size() &&
               std::abs(A.Error - B.Error) <= 0.01 * A.Error;
      });
  Ranked.resize(std::min<size_t>(Twins.begin() - Ranked.begin(), Count));
  std::vector<Move> Improvements;
  Improvements.reserve(Ranked.size());
  for (const Sketch &S : Ranked)
    Improvements.emplace_back([&] { return Local.improve(S, Rounds); });
  return std::move(Local.rank(Improvements).front());
}

void Grower::record(Sketch S) {
  if (Local.Scores.score(S) == Infinity)
    return;
  auto Known = Sizes.find(S.locations());
  if (Known != Sizes.end() &&
      Local.Scores.score(Known->second.Rough) <= Local.Scores.score(S))
    return;
  Sketch Polished = S;
  Local.keepBetter(Polished, Local.fit(S, Effort::Full));
  if (Known != Sizes.end())
    Local.keepBetter(Polished, std::move(Known->second.Polished));
  size_t Size = S.locations();
  Sizes[Size] = {std::move(S), std::move(Polished)};
}

const Sketch &Grower::largestUpTo(size_t Size) const {
  return std::prev(Sizes.upper_bound(Size))->second.Rough;
}

std::vector<const Outline *> Grower::outlinesNear(double Error,
                                                  size_t Count) const {
  const Judge &Scores = Local.Scores;
  double Least = 0.4 * Scores.chords(Error);
  double Most = std::min(1.5 * Scores.chords(std::min(Error / 3, 0.05)),
                         2.0 * Scores.Wanted.Switches + 2 * Data.runs());
  std::vector<const Outline *> Near, Picked;
  for (const Outline &Shape : Shapes)
    if (Shape.Pieces.size() <= Most || Near.empty()) {
      if (!Near.empty() && Near.back()->Pieces.size() < Least)
        Near.clear();
      Near.push_back(&Shape);
    }
  Count = std::min(Count, Near.size());
  Picked.reserve(Count);
  for (size_t I = 0; I < Count; ++I)
    Picked.push_back(Near[(2 * I + 1) * Near.size() / (2 * Count)]);
  return Picked;
}

std::vector<Move> Grower::successors(const Sketch &S) const {
  return {[&] { return Local.develop(splitLocation(S, Data)); },
          [&] {
            const Outline &Shape = *outlinesNear(S.Error, 2).back();
            return Local.addLocation(S, missingSlope(S, Shape, Data));
          }};
}

std::vector<Move> Grower::predecessors(const Sketch &S) const {
  std::vector<Move> Moves;
  for (size_t L : leastNeeded(S, Data, 4))
    Moves.emplace_back([&, L] { return Local.removeLocation(S, L); });
  return Moves;
}

bool Grower::exchange(Sketch &S) const {
  if (S.locations() < 3 || S.Error == Infinity)
    return false;
  std::vector<Sketch> Smaller = Local.rank(predecessors(S));
  std::vector<Move> Moves{[&] { return Smaller.front(); }};
  for (const Sketch &Start : std::span(Smaller).first(3))
    if (Start.Error < Infinity)
      std::ranges::move(successors(Start), std::back_inserter(Moves));
  return Local.keepBetter(S, std::move(Local.rank(Moves).front()));
}

} // namespace hsynth::refine
