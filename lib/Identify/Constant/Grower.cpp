#include "Grower.h"

#include "hsynth/Support/DebugLog.h"

#include <cmath>

namespace hsynth::identify::constant {

Grower::Grower(const LocalSearch &Local)
    : Local(Local), Data(Local.Data), Shapes(segment(Data)) {
  ConstantFit One = Local.fit(groupPieces(Data, Shapes.front(), 1, 0));
  Sizes[1] = {One, Local.fit(One, tuning::FullDescent)};
}

void Grower::grow(size_t Size, bool Thorough, const ConstantFit *Hint) {
  using namespace tuning;
  size_t Seeds =
      std::clamp<size_t>(ValuesPerSeed / Data.Values.size(), 1, MostSeeds);
  const ConstantFit &Before = largestUpTo(Size - 1);
  std::vector<Move> Moves = successors(Before);
  uint64_t Seed = 0;
  for (const Segmentation *Shape :
       shapesNear(Before.Error, (Thorough ? 2 : 1) * StartSegmentations))
    for (size_t I = 0; I < Seeds; ++I)
      Moves.emplace_back([this, Shape, Size, Seed = I ? ++Seed : 0] {
        return Local.start(groupPieces(Data, *Shape, Size, Seed));
      });
  if (Hint)
    Moves.emplace_back([&] { return Local.start(*Hint); });
  // On the way to a given size, a candidate is only a start for the next.
  bool Passing = !Thorough && Local.Goal.Locations && Local.Goal.Target == 0;
  ConstantFit Best = select(Moves, Seeds + (Thorough ? ExtraFinalists : 0),
                            Passing ? 1 : ImprovementRounds);
  for (int Round = 0; Thorough && Round < Exchanges && exchange(Best); ++Round)
    Best = Local.improve(std::move(Best), ImprovementRounds);
  record(std::move(Best));
}

void Grower::shrink(size_t From, size_t To) {
  for (size_t Size = From; Size > std::max<size_t>(To, 2); --Size)
    if (auto Found = Sizes.find(Size); Found != Sizes.end()) {
      const ConstantFit &Fit = Found->second.Rough;
      std::vector<Move> Moves = predecessors(Fit);
      // Left to itself, a decoder imitates the lost location by a zigzag.
      for (size_t L : leastNeeded(Data, Fit, tuning::RemovalsFollowed))
        Moves.emplace_back(
            [&, L] { return Local.start(mergeLocation(Fit, L)); });
      record(select(Moves, 1, tuning::ImprovementRounds));
    }
}

std::optional<size_t> Grower::leap(size_t Least, size_t Most) {
  double Error = largestUpTo(Least).Error, Noise = Local.Goal.NoisePeak;
  double Steepest = tuning::LeapCostRatio;
  const Segmentation *Chosen = nullptr;
  size_t Size = 0;
  for (const Segmentation *Shape :
       shapesNear(std::max(Error / tuning::LeapDetail, Noise),
                  tuning::StartSegmentations)) {
    size_t Limit = std::min(Most, Shape->Pieces.size() / 2);
    if (Limit <= Least)
      continue;
    std::vector<double> Costs = groupingCosts(*Shape, Limit);
    for (size_t K = Least + 1; K <= Limit; ++K)
      if (Costs[K - 2] > Steepest * Costs[K - 1]) {
        Steepest = Costs[K - 2] / Costs[K - 1];
        Chosen = Shape;
        Size = K;
      }
  }
  if (!Chosen)
    return std::nullopt;
  ConstantFit Fit = Local.start(groupPieces(Data, *Chosen, Size, 0));
  double Close =
      std::max(tuning::LeapNoise * Noise,
               Error * std::pow(1.0 * Least / Size, tuning::DropPower));
  if (Fit.Error > std::min(Close, Error))
    return std::nullopt;
  record(Local.improve(std::move(Fit), tuning::ImprovementRounds));
  return Size;
}

std::vector<const ConstantFit *> Grower::frontier() const {
  std::vector<const ConstantFit *> Points;
  for (const auto &[Size, Found] : Sizes)
    if (Points.empty() || Found.Polished.Score < Points.back()->Score)
      Points.push_back(&Found.Polished);
  return Points;
}

ConstantFit Grower::select(std::span<const Move> Moves, size_t Count,
                           int Rounds) const {
  std::vector<ConstantFit> Ranked = rank(Moves);
  // Starts often end alike, and one of each kind is enough.
  auto Twins = std::ranges::unique(Ranked, [](const auto &A, const auto &B) {
    return A.countStays() == B.countStays() &&
           std::abs(A.Error - B.Error) <= tuning::LeastScoreGain * A.Error;
  });
  Ranked.resize(std::min<size_t>(Twins.begin() - Ranked.begin(), Count));
  std::vector<Move> Improvements;
  Improvements.reserve(Ranked.size());
  for (const ConstantFit &Fit : Ranked)
    Improvements.emplace_back([&] { return Local.improve(Fit, Rounds); });
  return std::move(rank(Improvements).front());
}

void Grower::record(ConstantFit Fit) {
  if (Fit.Score == Infinity)
    return;
  Entry &Known = Sizes[Fit.Locations];
  if (!keepBetter(Known.Rough, std::move(Fit)))
    return;
  keepBetter(Known.Polished, Known.Rough);
  keepBetter(Known.Polished, Local.fit(Known.Rough, tuning::FullDescent));
  HSYNTH_DEBUG(Size, "best so far with {}", describe(Known.Polished));
}

const ConstantFit &Grower::largestUpTo(size_t Size) const {
  return std::prev(Sizes.upper_bound(Size))->second.Rough;
}

std::vector<const Segmentation *> Grower::shapesNear(double Error,
                                                     size_t Count) const {
  using namespace tuning;
  double Least = FewestPiecesPerChord * Local.chords(Error);
  double Most = std::min(
      StaysPerChord * Local.chords(std::min(Error / StartDetail, StartError)),
      2.0 * Local.Goal.Switches + 2 * Data.Traces.size());
  std::vector<const Segmentation *> Near, Picked;
  for (const Segmentation &Shape : Shapes)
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

std::vector<Move> Grower::successors(const ConstantFit &Fit) const {
  return {[&] { return Local.start(splitLocation(Data, Fit)); },
          [&] {
            const Segmentation &Shape = *shapesNear(Fit.Error, 2).back();
            return Local.addLocation(Fit, missingSlope(Data, Fit, Shape));
          }};
}

std::vector<Move> Grower::predecessors(const ConstantFit &Fit) const {
  std::vector<Move> Moves;
  for (size_t L : leastNeeded(Data, Fit, tuning::RemovalsTried))
    Moves.emplace_back([&, L] { return Local.removeLocation(Fit, L); });
  return Moves;
}

bool Grower::exchange(ConstantFit &Fit) const {
  if (Fit.Locations < tuning::RemovalsFollowed || Fit.Error == Infinity)
    return false;
  std::vector<ConstantFit> Smaller = rank(predecessors(Fit));
  std::vector<Move> Moves{[&] { return Smaller.front(); }};
  for (const auto &Start : std::span(Smaller).first(tuning::RemovalsFollowed))
    if (Start.Error < Infinity)
      std::ranges::move(successors(Start), std::back_inserter(Moves));
  return keepBetter(Fit, std::move(rank(Moves).front()));
}

} // namespace hsynth::identify::constant
