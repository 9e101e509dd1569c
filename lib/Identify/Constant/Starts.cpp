#include "hsynth/Identify/Constant/Starts.h"

#include "hsynth/Support/Random.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>

namespace hsynth::refine {
namespace {

/// Weighted k-means on the slopes of pieces.
class Grouping {
public:
  Grouping(const Outline &Shape, size_t Width, size_t Count, uint64_t Seed)
      : Labels(Shape.Pieces.size()), Shape(&Shape), Width(Width),
        Costs(Labels.size(), Infinity) {
    Random Dice(Seed);
    addCentre(Dice.below(Labels.size()));
    // A piece becomes the next centre with odds in proportion to its cost.
    while (Centres.size() < Count * Width && cost() > 0) {
      double Left = Dice.uniform(0, cost());
      size_t Piece = 0;
      for (; Piece + 1 < Costs.size() && Left >= Costs[Piece]; ++Piece)
        Left -= Costs[Piece];
      addCentre(Piece);
    }
    for (int Round = 0; Round < 12; ++Round) {
      double Before = cost();
      recentre();
      if (cost() >= 0.995 * Before)
        break;
    }
  }

  double cost() const { return std::reduce(Costs.begin(), Costs.end()); }

  std::vector<double> Centres;
  std::vector<uint32_t> Labels;

private:
  void attract(uint32_t Centre) {
    for (size_t P = 0; P < Labels.size(); ++P) {
      double Cost = 0;
      for (size_t V = 0; V < Width; ++V) {
        double Gap = Shape->Slopes[P * Width + V] - Centres[Centre * Width + V];
        Cost += Gap * Gap * Shape->Pieces[P].Weight;
      }
      if (Cost < Costs[P]) {
        Costs[P] = Cost;
        Labels[P] = Centre;
      }
    }
  }

  void addCentre(size_t Piece) {
    const double *Slope = &Shape->Slopes[Piece * Width];
    Centres.insert(Centres.end(), Slope, Slope + Width);
    attract(Centres.size() / Width - 1);
  }

  void recentre() {
    std::vector<double> Weights(Centres.size() / Width);
    for (size_t P = 0; P < Labels.size(); ++P) {
      double Weight = Shape->Pieces[P].Weight;
      Weights[Labels[P]] += Weight;
      for (size_t V = 0; V < Width; ++V) {
        double &Mean = Centres[Labels[P] * Width + V];
        Mean +=
            (Shape->Slopes[P * Width + V] - Mean) * Weight / Weights[Labels[P]];
      }
    }
    std::ranges::fill(Costs, Infinity);
    for (uint32_t C = 0; C < Weights.size(); ++C)
      attract(C);
  }

  const Outline *Shape;
  size_t Width;
  std::vector<double> Costs;
};

Grouping group(const Outline &Shape, size_t Width, size_t Count) {
  constexpr uint64_t Tries = 5;
  Grouping Best(Shape, Width, Count, 0);
  for (uint64_t Seed = 1; Seed < Tries; ++Seed)
    if (Grouping Next(Shape, Width, Count, Seed); Next.cost() < Best.cost())
      Best = std::move(Next);
  return Best;
}

/// Adds the least-squares line through the samples of \p L to \p Shape.
void addLine(Outline &Shape, const Leg &L, const Samples &Data) {
  double Mean = 0, Squares = 1e-18;
  for (size_t I = L.Begin; I < L.End; ++I)
    Mean += (Data.Times[I] - L.Since) / (L.End - L.Begin);
  State Products(Data.Width);
  for (size_t I = L.Begin; I < L.End; ++I) {
    double Time = Data.Times[I] - L.Since - Mean;
    Squares += Time * Time;
    for (size_t V = 0; V < Data.Width; ++V)
      Products[V] += Time * L.residual(Data, I, V);
  }
  Shape.Pieces.push_back({L.End, Squares});
  for (size_t V = 0; V < Data.Width; ++V)
    Shape.Slopes.push_back(L.Slope[V] + Products[V] / Squares);
}

uint32_t nearestLocation(const Sketch &S, size_t Location) {
  uint32_t Nearest = Location == 0;
  for (uint32_t Other = 0; Other < S.locations(); ++Other)
    if (Other != Location &&
        S.turn(Location, Other) < S.turn(Location, Nearest))
      Nearest = Other;
  return Nearest;
}

} // namespace

Sketch groupPieces(const Outline &Shape, const Samples &Data, size_t Locations,
                   uint64_t Seed) {
  Grouping Groups = Seed ? Grouping(Shape, Data.Width, Locations, Seed << 8)
                         : group(Shape, Data.Width, Locations);
  Sketch S{Data.Width, Groups.Centres};
  for (size_t P = 0; P < Shape.Pieces.size(); ++P) {
    size_t Last = Shape.Pieces[P].Last;
    S.append({Groups.Labels[P], Data.Times[Last]});
    if (Last + 1 == Data.First[S.runs() + 1])
      S.endRun(Data, S.runs());
  }
  S.dropUnusedLocations();
  return S;
}

std::vector<double> groupingCosts(const Outline &Shape, size_t Width,
                                  size_t Most) {
  Grouping Groups(Shape, Width, Most, 0);
  std::vector<double> &Centres = Groups.Centres;
  std::vector<double> Weights(Centres.size() / Width, 1e-30);
  for (size_t P = 0; P < Shape.Pieces.size(); ++P)
    Weights[Groups.Labels[P]] += Shape.Pieces[P].Weight;
  std::vector<double> Costs(Most, Groups.cost());
  for (size_t Count = Weights.size(); Count > 1; --Count) {
    std::tuple<double, size_t, size_t> Least{Infinity, 0, 0};
    for (size_t B = 1; B < Count; ++B)
      for (size_t A = 0; A < B; ++A) {
        double Gap = 0;
        for (size_t V = 0; V < Width; ++V)
          Gap += std::pow(Centres[A * Width + V] - Centres[B * Width + V], 2);
        Least =
            std::min(Least, {Gap / (1 / Weights[A] + 1 / Weights[B]), A, B});
      }
    auto [Rise, A, B] = Least;
    Costs[Count - 2] = Costs[Count - 1] + Rise;
    Weights[A] += Weights[B];
    for (size_t V = 0; V < Width; ++V) {
      double &Mean = Centres[A * Width + V];
      Mean += (Centres[B * Width + V] - Mean) * Weights[B] / Weights[A];
      Centres[B * Width + V] = Centres[(Count - 1) * Width + V];
    }
    Weights[B] = Weights[Count - 1];
  }
  return Costs;
}

State missingSlope(const Sketch &S, const Outline &Shape, const Samples &Data) {
  std::vector<double> Errors = sampleErrors(S, Data);
  size_t Worst = std::ranges::max_element(Errors) - Errors.begin();
  size_t Piece =
      std::ranges::lower_bound(Shape.Pieces, Worst, {}, &Outline::Piece::Last) -
      Shape.Pieces.begin();
  const double *Slope = &Shape.Slopes[Piece * S.Width];
  return {Slope, Slope + S.Width};
}

std::vector<size_t> leastNeeded(const Sketch &S, const Samples &Data,
                                size_t Count) {
  std::vector<double> Needs(S.locations());
  forEachLeg(S, Data, 0, S.runs(), [&](const Leg &L) {
    Stay Here = S.Stays[L.Index];
    Needs[Here.Location] += std::pow(Here.Until - L.Since, 2);
  });
  for (size_t L = 0; L < Needs.size(); ++L)
    Needs[L] *= std::pow(S.turn(L, nearestLocation(S, L)), 2);
  std::vector<size_t> Order(Needs.size());
  std::iota(Order.begin(), Order.end(), 0);
  std::ranges::stable_sort(Order, {}, [&](size_t L) { return Needs[L]; });
  Order.resize(std::min(Count, Order.size()));
  return Order;
}

Sketch mergeLocation(const Sketch &S, size_t Location) {
  uint32_t Heir = nearestLocation(S, Location);
  Sketch Merged{S.Width, S.Slopes, S.Initials};
  for (size_t Run = 0; Run < S.runs(); ++Run) {
    for (size_t I = S.First[Run]; I < S.First[Run + 1]; ++I) {
      Stay Here = S.Stays[I];
      Merged.append(
          {Here.Location == Location ? Heir : Here.Location, Here.Until});
    }
    Merged.First.push_back(Merged.Stays.size());
  }
  Merged.dropUnusedLocations();
  return Merged;
}

Sketch splitLocation(Sketch S, const Samples &Data) {
  std::vector<Outline> Lines(S.locations());
  forEachLeg(S, Data, 0, S.runs(), [&](const Leg &L) {
    addLine(Lines[S.Stays[L.Index].Location], L, Data);
  });
  double Most = 0;
  size_t Chosen = 0;
  for (size_t L = 0; L < Lines.size(); ++L) {
    double Gain =
        group(Lines[L], S.Width, 1).cost() - group(Lines[L], S.Width, 2).cost();
    if (Gain > Most) {
      Most = Gain;
      Chosen = L;
    }
  }
  Grouping Halves = group(Lines[Chosen], S.Width, 2);
  auto Label = Halves.Labels.begin();
  for (Stay &Here : S.Stays)
    if (Here.Location == Chosen)
      Here.Location = Lines.size() + *Label++;
  S.Slopes.insert(S.Slopes.end(), Halves.Centres.begin(), Halves.Centres.end());
  S.dropUnusedLocations();
  return S;
}

} // namespace hsynth::refine
