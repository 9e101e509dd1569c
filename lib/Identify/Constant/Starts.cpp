#include "Starts.h"

#include "hsynth/Support/Random.h"

#include <Eigen/Core>

#include <cmath>
#include <utility>

namespace hsynth::identify::constant {
namespace {

/// Weighted k-means on the slopes of pieces, which are columns.
struct Grouping {
  Grouping(const Segmentation &Shape, size_t Count, uint64_t Seed) {
    size_t Pieces = Shape.Pieces.size();
    Eigen::Map<const Eigen::MatrixXd> Slopes(
        Shape.Slopes.data(), Shape.Slopes.size() / Pieces, Pieces);
    Eigen::VectorXd Costs = Eigen::VectorXd::Constant(Pieces, Infinity);
    Labels.resize(Pieces);
    auto Attract = [&](uint32_t Centre) {
      for (size_t P = 0; P < Pieces; ++P) {
        double Own = 0;
        for (Eigen::Index V = 0; V < Slopes.rows(); ++V)
          Own += std::pow(Slopes(V, P) - Centres(V, Centre), 2);
        Own *= Shape.Pieces[P].Weight;
        Labels[P] = Own < Costs[P] ? Centre : Labels[P];
        Costs[P] = std::min(Costs[P], Own);
      }
    };
    // A piece becomes the next centre with odds in proportion to its cost.
    Random Dice(Seed);
    for (size_t Next = Dice.below(Pieces), Size = 1; Size <= Count; ++Size) {
      Centres.conservativeResize(Slopes.rows(), Size);
      Centres.col(Size - 1) = Slopes.col(Next);
      Attract(Size - 1);
      if (Cost = Costs.sum(); !(Cost > 0))
        break;
      double Left = Dice.uniform(0, Cost);
      for (Next = 0; Next + 1 < Pieces && Left >= Costs[Next]; ++Next)
        Left -= Costs[Next];
    }
    for (int Round = 0; Round < tuning::GroupingRounds; ++Round) {
      Weights.assign(Centres.cols(), 0);
      for (size_t P = 0; P < Pieces; ++P) {
        double Own = Shape.Pieces[P].Weight;
        Centres.col(Labels[P]) += (Slopes.col(P) - Centres.col(Labels[P])) *
                                  (Own / (Weights[Labels[P]] += Own));
      }
      Costs.fill(Infinity);
      for (uint32_t C = 0; C < Weights.size(); ++C)
        Attract(C);
      double Before = std::exchange(Cost, Costs.sum());
      if (Cost >= (1 - tuning::GroupingTolerance) * Before)
        break;
    }
  }

  Eigen::MatrixXd Centres;
  std::vector<double> Weights; ///< Of the pieces that made each centre.
  std::vector<uint32_t> Labels;
  double Cost = 0;
};

} // namespace

static Grouping bestGrouping(const Segmentation &Shape, size_t Count) {
  Grouping Best(Shape, Count, 0);
  for (uint64_t Seed = 1; Seed < tuning::GroupingTries && Count > 1; ++Seed)
    if (Grouping Next(Shape, Count, Seed); Next.Cost < Best.Cost)
      Best = std::move(Next);
  return Best;
}

ConstantFit groupPieces(const DataSet &Data, const Segmentation &Shape,
                        size_t Locations, uint64_t Seed) {
  Grouping Groups = Seed ? Grouping(Shape, Locations, Seed << 8)
                         : bestGrouping(Shape, Locations);
  ConstantFit Fit;
  for (const auto &Centre : Groups.Centres.colwise())
    Fit.addLocation(Data, Centre.data());
  size_t P = 0;
  for (Span T : Data.Traces) {
    Run &R = Fit.Runs.emplace_back(T);
    for (size_t K = T.Begin; R.Stays.empty() || K + 1 < T.End; ++P) {
      extend(Data, R, Groups.Labels[P], Data.Times[K]);
      K = Shape.Pieces[P].Last;
    }
  }
  Fit.compact();
  return Fit;
}

std::vector<double> groupingCosts(const Segmentation &Shape, size_t Most) {
  auto [Centres, Weights, Labels, Cost] = Grouping(Shape, Most, 0);
  std::vector<double> Costs(Most, Cost);
  for (size_t Count = Weights.size(); Count > 1; --Count) {
    std::tuple<double, size_t, size_t> Least{Infinity, 0, 0};
    for (size_t B = 1; B < Count; ++B)
      for (size_t A = 0; A < B; ++A)
        Least =
            std::min(Least, {(Centres.col(A) - Centres.col(B)).squaredNorm() /
                                 (1 / Weights[A] + 1 / Weights[B]),
                             A, B});
    auto [Rise, A, B] = Least;
    Costs[Count - 2] = Costs[Count - 1] + Rise;
    Weights[A] += Weights[B] + Tiny;
    Centres.col(A) +=
        (Centres.col(B) - Centres.col(A)) * Weights[B] / Weights[A];
    Centres.col(B) = Centres.col(Count - 1);
    Weights[B] = Weights[Count - 1];
  }
  return Costs;
}

const double *missingSlope(const DataSet &Data, const ConstantFit &Fit,
                           const Segmentation &Shape) {
  std::vector<double> Errors = sampleErrors(Data, Fit);
  size_t Worst = std::ranges::max_element(Errors) - Errors.begin();
  auto Piece = std::ranges::lower_bound(Shape.Pieces, Worst, {},
                                        &Segmentation::Piece::Last);
  return &Shape.Slopes[(Piece - Shape.Pieces.begin()) * Data.Width];
}

static uint32_t nearestLocation(const ConstantFit &Fit, size_t Location) {
  uint32_t Nearest = Location == 0;
  for (uint32_t Other = 0; Other < Fit.Locations; ++Other)
    if (Other != Location &&
        Fit.turn(Location, Other) < Fit.turn(Location, Nearest))
      Nearest = Other;
  return Nearest;
}

std::vector<size_t> leastNeeded(const DataSet &Data, const ConstantFit &Fit,
                                size_t Count) {
  std::vector<double> Needs(Fit.Locations);
  for (const Run &R : Fit.Runs)
    for (size_t S = 0; S < R.Stays.size(); ++S)
      Needs[R.Stays[S].Location] +=
          std::pow(R.endOf(Data, S) - R.Stays[S].Start, 2);
  for (size_t L = 0; L < Needs.size(); ++L)
    Needs[L] *= std::pow(Fit.turn(L, nearestLocation(Fit, L)), 2);
  return leastOf(Needs, Count);
}

ConstantFit mergeLocation(ConstantFit Fit, size_t Location) {
  Fit.merge(Location, nearestLocation(Fit, Location));
  return Fit;
}

/// Adds the least-squares line through the samples of \p L to \p Shape.
static void addOwnLine(const DataSet &Data, const Line &L,
                       Segmentation &Shape) {
  auto [Begin, End] = L.Samples;
  double Mean = 0, Squares = Tiny;
  for (size_t K = Begin; K < End; ++K)
    Mean += (Data.Times[K] - L.Start) / L.Samples.size();
  State Products(Data.Width);
  for (size_t K = Begin; K < End; ++K) {
    double Time = Data.Times[K] - L.Start - Mean;
    Squares += Time * Time;
    for (size_t V = 0; V < Data.Width; ++V)
      Products[V] += Time * L.residual(Data, K, V);
  }
  Shape.Pieces.push_back({End, Squares});
  for (size_t V = 0; V < Data.Width; ++V)
    Shape.Slopes.push_back(L.Slope[V] + Products[V] / Squares);
}

ConstantFit splitLocation(const DataSet &Data, ConstantFit Fit) {
  std::vector<Segmentation> Lines(Fit.Locations);
  for (const Run &R : Fit.Runs)
    forEachLine(Data, Fit, R,
                [&](const Line &L) { addOwnLine(Data, L, Lines[L.Location]); });
  auto Chosen = std::ranges::max_element(Lines, {}, [](const auto &Own) {
    return bestGrouping(Own, 1).Cost - bestGrouping(Own, 2).Cost;
  });
  Grouping Halves = bestGrouping(*Chosen, 2);
  auto Label = Halves.Labels.begin();
  for (Run &R : Fit.Runs)
    for (Stay &S : R.Stays)
      if (&Lines[S.Location] == &*Chosen)
        S.Location = Lines.size() + *Label++;
  for (const auto &Centre : Halves.Centres.colwise())
    Fit.addLocation(Data, Centre.data());
  Fit.compact();
  return Fit;
}

} // namespace hsynth::identify::constant
