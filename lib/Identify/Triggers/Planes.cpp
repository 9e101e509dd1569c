#include "Planes.h"

#include "hsynth/Identify/Tuning.h"

#include <cmath>

namespace hsynth::identify {

/// Whether \p C says only that a plane in \p Support lies between two nodes,
/// rather than near their middle.
static bool onlyBrackets(const DataSet &Data, const Course &C,
                         std::span<const size_t> Support) {
  return C.IsSampled || std::ranges::all_of(Support, [&](size_t J) {
           return J >= Data.States && J < Data.Width &&
                  Data.Holds[J - Data.States] == InputHold::Step;
         });
}

static double middleOf(const Course &C, size_t Column) {
  return (C.Before[Column] + C.After[Column]) / 2;
}

/// Least squares, among the planes that the mean crossing goes into at rate 1.
static std::optional<Plane> weightedPlane(std::span<const Crossing> Crossings,
                                          std::span<const size_t> Support,
                                          const State &Weights) {
  size_t N = Support.size();
  double Total = std::reduce(Weights.begin(), Weights.end());
  if (!std::isnormal(Total))
    return std::nullopt;
  State Mean(N);
  Quadratic Q{State(N * N), State(N), State(N, 1e-24)};
  for (size_t S = 0; S < Crossings.size(); ++S) {
    const Course &C = *Crossings[S].Of;
    for (size_t I = 0; I < N; ++I) {
      Mean[I] += Weights[S] / Total * middleOf(C, Support[I]);
      Q.Target[I] += std::sqrt(Weights[S] / Total) * Crossings[S].Sign *
                     (C.Before[Support[I]] - C.After[Support[I]]);
    }
  }
  for (size_t S = 0; S < Crossings.size(); ++S)
    for (size_t I = 0; I < N * N; ++I)
      Q.Hessian[I] +=
          Weights[S] / Total *
          (middleOf(*Crossings[S].Of, Support[I / N]) - Mean[I / N]) *
          (middleOf(*Crossings[S].Of, Support[I % N]) - Mean[I % N]);
  for (size_t I = 0; I < N; ++I)
    Q.Ridge[I] += 1e-14 * Q.Hessian[I * N + I];
  std::optional<State> Normal = minimize(Q);
  if (!Normal)
    return std::nullopt;
  double Largest = 0;
  for (double Entry : *Normal)
    Largest = std::max(Largest, std::abs(Entry));
  if (!std::isnormal(Largest))
    return std::nullopt;
  Plane P{State(Crossings[0].Of->Exit.size())};
  for (size_t I = 0; I < N; ++I) {
    P.Normal[Support[I]] = (*Normal)[I] / Largest;
    P.Offset -= P.Normal[Support[I]] * Mean[I];
  }
  return P;
}

/// How far the middle of a bracket is from \p P, in lengths of the bracket.
static double strayOf(const Plane &P, Crossing X) {
  double Change = X.Sign * P.change(X.Of->Before, X.Of->After);
  return Change < 0
             ? std::abs(X.Sign * P.at(X.Of->Before.data()) / Change + 0.5)
             : Infinity;
}

std::optional<Plane> fitPlane(const DataSet &Data,
                              std::span<const Crossing> Crossings,
                              std::span<const size_t> Support, Strays Far) {
  State Weights, Distances(Crossings.size());
  for (Crossing X : Crossings)
    Weights.push_back(1 / (X.Of->Blur * X.Of->Blur + 1e-2));
  std::optional<Plane> P = weightedPlane(Crossings, Support, Weights);
  bool Brackets = P && onlyBrackets(Data, *Crossings[0].Of, Support);
  auto WeightOf = [&](size_t S) {
    const Course &C = *Crossings[S].Of;
    return std::pow(P->change(C.Before, C.After), -2);
  };
  for (int Round = 0; Round < tuning::Reweightings && P; ++Round) {
    for (size_t S = 0; S < Crossings.size(); ++S)
      Distances[S] = strayOf(*P, Crossings[S]);
    double Limit = Far == Strays::Count
                       ? Infinity
                       : tuning::StrayFactor * quantileOf(Distances, 0.5) + 0.5;
    // Crossings at a crawl would have all the say.
    for (size_t S = 0; S < Crossings.size(); ++S)
      Weights[S] = Distances[S] < Limit ? WeightOf(S) : 0;
    double Cap =
        tuning::MostCrossingWeight * quantileOf(Weights, tuning::UsualShare);
    for (double &Weight : Weights)
      Weight = Cap > 0 && !Brackets ? std::min(Weight, Cap) : Weight;
    P = weightedPlane(Crossings, Support, Weights);
  }
  if (!P || !Brackets)
    return P;
  State Shares;
  for (size_t S = 0; S < Crossings.size(); ++S)
    Shares.push_back(Weights[S] > 0 && strayOf(*P, Crossings[S]) < 1);
  Plane Best = *P;
  double Least = Infinity;
  for (int Round = 0; Round < tuning::LawsonRounds && P; ++Round) {
    double Worst = 0, Total = 0;
    for (size_t S = 0; S < Crossings.size(); ++S) {
      double Stray = Shares[S] > 0 ? strayOf(*P, Crossings[S]) : 0;
      Worst = std::max(Worst, Stray);
      Total += Shares[S] *= Stray * Stray + 1e-9;
    }
    if (Worst < Least)
      std::tie(Least, Best) = std::pair(Worst, *P);
    for (size_t S = 0; S < Crossings.size(); ++S)
      Weights[S] = Shares[S] > 0 ? (Shares[S] /= Total) * WeightOf(S) : 0;
    P = weightedPlane(Crossings, Support, Weights);
  }
  return Best;
}

ParametricMap surfaceOf(const DataSet &Data, const Plane &P) {
  ParametricMap Surface = ParametricMap::neutral(
      Data, P.isTimer() ? MapKind::Timer : MapKind::Surface);
  Surface.Map = {{State(P.Normal.begin(), P.Normal.end() - 1)}, {P.Offset}};
  std::vector<size_t> Support = supportOf(P);
  auto Pivot = std::ranges::max(
      Support, {}, [&](size_t J) { return std::abs(P.Normal[J]); });
  for (size_t J : Support)
    Surface.setFree(0, J, J != Pivot);
  Surface.setFree(0, Data.Width);
  return Surface;
}

std::vector<size_t> supportOf(const Plane &P) {
  std::vector<size_t> Support;
  for (size_t J = 0; J < P.Normal.size(); ++J)
    if (P.Normal[J] != 0)
      Support.push_back(J);
  return Support;
}

/// Thresholds on \p Column for the switches that move it one way: for all of
/// them, and for the tightest cluster, since there may be several causes.
static void proposeThresholds(const DataSet &Data,
                              std::span<const Course *const> Group,
                              size_t Column, bool Rising,
                              std::vector<Plane> &Into) {
  std::vector<Crossing> Moving;
  for (const Course *C : Group)
    if (double Change = C->After[Column] - C->Before[Column];
        Rising ? Change > 0 : Change < 0)
      Moving.push_back({C});
  auto Value = [&](Crossing X) { return middleOf(*X.Of, Column); };
  std::ranges::stable_sort(Moving, {}, Value);
  size_t Count = std::max<size_t>(2, tuning::LeastCluster * Moving.size()),
         Tightest = 0;
  auto Spread = [&](size_t I) {
    return Value(Moving[I + Count - 1]) - Value(Moving[I]);
  };
  for (size_t I = 1; I + Count <= Moving.size(); ++I)
    if (Spread(I) < Spread(Tightest))
      Tightest = I;
  if (auto P = fitPlane(Data, Moving, {&Column, 1}, Strays::Ignore))
    Into.push_back(std::move(*P));
  if (Count < Moving.size())
    if (auto P = fitPlane(Data, {&Moving[Tightest], Count}, {&Column, 1}))
      Into.push_back(std::move(*P));
}

std::vector<Plane> proposePlanes(const DataSet &Data,
                                 std::span<const Course *const> Group) {
  std::vector<Plane> Planes;
  size_t Width = Data.Width;
  for (size_t J = 0; J <= Width; ++J)
    for (bool Rising : {false, true})
      proposeThresholds(Data, Group, J, Rising, Planes);
  std::vector<Crossing> All;
  for (const Course *C : Group)
    All.push_back({C});
  auto Propose = [&](std::vector<size_t> Support) {
    for (Strays Far : {Strays::Count, Strays::Ignore})
      if (Support.size() < Group.size())
        if (auto P = fitPlane(Data, All, Support, Far))
          Planes.push_back(std::move(*P));
  };
  for (size_t I = 0; I < Width && Width <= tuning::MostColumnsForPairs; ++I) {
    for (size_t J = 0; J < I; ++J) {
      Propose({J, I});
      for (size_t K = 0; K < J && Width <= tuning::MostColumnsForTriples; ++K)
        Propose({K, J, I});
    }
  }
  if (Width > 3) {
    std::vector<size_t> Support(Width);
    std::iota(Support.begin(), Support.end(), 0);
    Propose(std::move(Support));
  }
  return Planes;
}

std::vector<Plane> proposeSeparators(std::span<const double *const> Inside,
                                     std::span<const double *const> Outside,
                                     size_t Columns) {
  std::vector<Plane> Planes;
  for (size_t J = 0; J < Columns && !Inside.empty(); ++J) {
    for (double Sign : {1, -1}) {
      double Edge = -Infinity, Beyond = Infinity;
      for (const double *Node : Inside)
        Edge = std::max(Edge, Sign * Node[J]);
      for (const double *Node : Outside)
        if (Sign * Node[J] > Edge + Resolution)
          Beyond = std::min(Beyond, Sign * Node[J]);
      if (Beyond == Infinity)
        continue;
      Plane &P = Planes.emplace_back(State(Columns), -(Edge + Beyond) / 2);
      P.Normal[J] = Sign;
    }
  }
  return Planes;
}

/// The number strictly between \p Low and \p High that has the fewest digits:
/// people choose round thresholds.
static double shortestDecimal(double Low, double High) {
  double Middle = (Low + High) / 2;
  int Digit = std::ceil(std::log10(std::abs(Middle) + High - Low)) + 1;
  for (int Tries = 0; Tries < 16; ++Tries, --Digit) {
    double Unit = std::pow(10.0, std::abs(Digit));
    double Value = Digit < 0 ? std::round(Middle * Unit) / Unit
                             : std::round(Middle / Unit) * Unit;
    if (Low < Value && Value < High)
      return Value;
  }
  return Middle;
}

double settleOffset(const DataSet &Data, std::span<const Crossing> Crossings,
                    Plane &P) {
  if (Crossings.empty())
    return 0;
  std::vector<size_t> Support = supportOf(P);
  if (!onlyBrackets(Data, *Crossings[0].Of, Support)) {
    double Squares = 0, Total = 0;
    for (auto [C, Sign] : Crossings) {
      double Weight = 1 / (std::pow(P.change(C->Before, C->After), 2) + 1e-30);
      Squares += Weight * std::pow(P.at(C->Exit.data()), 2);
      Total += Weight;
    }
    return std::sqrt(Squares / Total / std::max(Crossings.size() - 1.0, 1.0));
  }
  // The offset may rise by up to High, and fall to Low.
  double Low = -Infinity, High = Infinity;
  for (Crossing X : Crossings) {
    if (strayOf(P, X) > 0.5)
      continue;
    auto [Least, Most] =
        std::minmax({-P.at(X.Of->Before.data()), -P.at(X.Of->After.data())});
    Low = std::max(Low, Least);
    High = std::min(High, Most);
  }
  if (!std::isnormal(High - Low))
    return 0;
  if (size_t J = Support[0]; Support.size() == 1 && !P.isTimer()) {
    auto ToUser = [&](double Shift) {
      return (-(P.Offset + Shift) / P.Normal[J] + Data.Centres[J]) *
             Data.Ranges[J];
    };
    // A value that was seen is no safe threshold, whatever its rounding.
    double Inset = std::min(Resolution, (High - Low) / 4);
    auto [From, To] = std::minmax({ToUser(Low + Inset), ToUser(High - Inset)});
    P.Offset = -P.Normal[J] *
               (shortestDecimal(From, To) / Data.Ranges[J] - Data.Centres[J]);
  } else {
    P.Offset += (Low + High) / 2;
  }
  return (High - Low) / 2;
}

} // namespace hsynth::identify
