#include "hsynth/Solver/KMeans.h"

#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <Eigen/Core>

#include <algorithm>
#include <cmath>

namespace hsynth {
namespace {

constexpr size_t MaxLloydIterations = 300;
constexpr size_t PointsPerTask = 2048;
/// Centres are compared with a point so many at a time.
constexpr size_t Pack = 8;
using Packed = Eigen::Array<double, Pack, 1>;

class Lloyd {
public:
  Lloyd(std::span<const double> Points, size_t Dimension, size_t Clusters)
      : Points(Points.data(), Dimension, Points.size() / Dimension),
        Count(Points.size() / Dimension), Clusters(Clusters),
        Centers(Eigen::ArrayXXd::Constant((Clusters + Pack - 1) / Pack * Pack,
                                          Dimension, Infinity)),
        Sums(Eigen::ArrayXXd::Zero(Dimension, Clusters)), Sizes(Clusters),
        Travel(Clusters), Labels(Count), Slack(Count, -Infinity),
        Moves((Count + PointsPerTask - 1) / PointsPerTask) {
    Centers.topRows(Clusters) = this->Points.leftCols(Clusters).transpose();
  }

  Clustering run() {
    size_t Iterations = 1;
    for (;; ++Iterations) {
      parallelChunks(Count, PointsPerTask,
                     [&](size_t Begin, size_t End) { assign(Begin, End); });
      if (!updateSums(Iterations == 1) || Iterations == MaxLloydIterations)
        break;
      moveCenters();
    }
    double Cost = 0;
    for (size_t I = 0; I < Count; ++I)
      Cost += (Points.col(I) - Centers.row(Labels[I]).transpose()).square().sum();
    return {std::move(Labels), Cost, Iterations};
  }

private:
  struct Move {
    uint32_t Point;
    uint16_t From;
  };

  void assign(size_t Begin, size_t End) {
    std::vector<Move> &Changed = Moves[Begin / PointsPerTask];
    Changed.clear();
    std::vector<double> Squares(Centers.rows());
    for (size_t I = Begin; I < End; ++I) {
      if (Slack[I] > Travel[Labels[I]])
        continue;
      for (Eigen::Index C = 0; C < Centers.rows(); C += Pack) {
        Packed Sum = Packed::Zero();
        for (Eigen::Index D = 0; D < Points.rows(); ++D)
          Sum += (Packed::Map(&Centers(C, D)) - Points(D, I)).square();
        Packed::Map(&Squares[C]) = Sum;
      }
      double Nearest = Infinity, Second = Infinity;
      uint16_t Label = 0;
      for (size_t C = 0; C < Clusters; ++C) {
        Label = Squares[C] < Nearest ? C : Label;
        Second = std::min(Second, std::max(Nearest, Squares[C]));
        Nearest = std::min(Nearest, Squares[C]);
      }
      // Shrunk by more than rounding, so that near ties are looked at again.
      Slack[I] = (std::sqrt(Second) + Travel[Label]) * (1 - 1e-12) -
                 std::sqrt(Nearest);
      if (Label != Labels[I])
        Changed.push_back({static_cast<uint32_t>(I), Labels[I]});
      Labels[I] = Label;
    }
  }

  /// Returns whether any label is new.
  bool updateSums(bool First) {
    size_t Changes = 0;
    for (const std::vector<Move> &Changed : Moves)
      Changes += Changed.size();
    // Summing afresh, where that is cheap or much has changed, keeps rounding
    // errors from piling up.
    if (First || 4 * Changes > Count || (Changes > 0 && Count <= PointsPerTask)) {
      Sums.setZero();
      std::ranges::fill(Sizes, 0);
      for (size_t I = 0; I < Count; ++I) {
        Sums.col(Labels[I]) += Points.col(I);
        ++Sizes[Labels[I]];
      }
      return true;
    }
    for (const std::vector<Move> &Changed : Moves)
      for (auto [I, From] : Changed) {
        Sums.col(From) -= Points.col(I);
        Sums.col(Labels[I]) += Points.col(I);
        --Sizes[From];
        ++Sizes[Labels[I]];
      }
    return Changes > 0;
  }

  void moveCenters() {
    std::vector<double> Shifts(Clusters);
    double Most = 0, NextMost = 0;
    for (size_t C = 0; C < Clusters; ++C) {
      if (Sizes[C] == 0)
        continue;
      auto Mean = Sums.col(C).transpose() / static_cast<double>(Sizes[C]);
      Shifts[C] = std::sqrt((Mean - Centers.row(C)).square().sum());
      Centers.row(C) = Mean;
      NextMost = std::max(NextMost, std::min(Most, Shifts[C]));
      Most = std::max(Most, Shifts[C]);
    }
    for (size_t C = 0; C < Clusters; ++C)
      Travel[C] += Shifts[C] + (Shifts[C] == Most ? NextMost : Most);
  }

  Eigen::Map<const Eigen::ArrayXXd> Points; ///< A column per point.
  size_t Count, Clusters;
  Eigen::ArrayXXd Centers; ///< A row per centre, padded to whole packs.
  Eigen::ArrayXXd Sums;
  std::vector<size_t> Sizes;
  /// By how much any point's lead of this centre over the others can have
  /// shrunk since the start. A point keeps its centre while its Slack is more.
  std::vector<double> Travel;
  std::vector<uint16_t> Labels;
  std::vector<double> Slack;
  std::vector<std::vector<Move>> Moves; ///< Per task.
};

} // namespace

Clustering kMeans(std::span<const double> Points, size_t Dimension,
                  size_t Clusters) {
  return Lloyd(Points, Dimension, Clusters).run();
}

} // namespace hsynth
