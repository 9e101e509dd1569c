#include "hsynth/Solver/KMeans.h"

#include "hsynth/Support/Lanes.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <Eigen/Core>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <optional>
#include <utility>

namespace hsynth {
namespace {

constexpr size_t MaxLloydIterations = 300;
constexpr size_t PointsPerTask = 2048;
/// How many of the centres' largest steps the horizon lies ahead.
constexpr double StepsAhead = 8;
/// With fewer points for each cluster, finding the vicinities does not pay.
constexpr size_t PointsPerVicinity = 100;

/// Points are compared with the centres so many at a time.
constexpr size_t Batch = 8;

struct Neighbours {
  /// The squared distances to the nearest two centres, and the nearest's index.
  double Nearest[Batch], Second[Batch], Label[Batch];
};

/// For the points whose coordinates begin at \p Points.
HSYNTH_VECTORIZED Neighbours findNeighbours(const double *const *Points,
                                            const Eigen::ArrayXXd &Centers,
                                            double *Scratch) {
  for (Eigen::Index D = 0; D < Centers.rows(); ++D)
    for (size_t K = 0; K < Batch; ++K)
      Scratch[D * Batch + K] = Points[K][D];
  constexpr size_t Halves = Batch / LaneCount;
  Lanes Nearest[Halves], Second[Halves], Label[Halves] = {}, Index = {};
  for (size_t H = 0; H < Halves; ++H)
    Nearest[H] = Second[H] = Index + Infinity;
  const double *Center = Centers.data();
  for (Eigen::Index C = 0; C < Centers.cols(); ++C, Index += 1) {
    Lanes Sum[Halves] = {};
    for (Eigen::Index D = 0; D < Centers.rows(); ++D, ++Center)
      for (size_t H = 0; H < Halves; ++H) {
        Lanes Gap = lanesAt(Scratch + D * Batch + H * LaneCount) - *Center;
        Sum[H] += Gap * Gap;
      }
    for (size_t H = 0; H < Halves; ++H) {
      Lanes Loser = Nearest[H] > Sum[H] ? Nearest[H] : Sum[H];
      Second[H] = Loser < Second[H] ? Loser : Second[H];
      Label[H] = Sum[H] < Nearest[H] ? Index : Label[H];
      Nearest[H] = Sum[H] < Nearest[H] ? Sum[H] : Nearest[H];
    }
  }
  Neighbours Found;
  std::memcpy(Found.Nearest, Nearest, sizeof Nearest);
  std::memcpy(Found.Second, Second, sizeof Second);
  std::memcpy(Found.Label, Label, sizeof Label);
  return Found;
}

/// Each centre with the ones nearest to it, which are enough to see that most
/// points keep their centre.
class Vicinities {
public:
  explicit Vicinities(const Eigen::ArrayXXd &Centers)
      : Dimension(Centers.rows()), Coordinates(Centers.size() * LaneCount) {
    std::vector<std::pair<double, Eigen::Index>> Others(Centers.cols());
    for (Eigen::Index C = 0; C < Centers.cols(); ++C) {
      for (Eigen::Index O = 0; O < Centers.cols(); ++O) {
        double Square = (Centers.col(C) - Centers.col(O)).square().sum();
        // An overflow must not make a centre seem farther than it is.
        Others[O] = {O == C ? -1 : Square < Largest ? Square : Largest, O};
      }
      std::ranges::partial_sort(Others, Others.begin() + LaneCount + 1);
      Beyond.push_back(std::sqrt(Others[LaneCount].first));
      for (size_t D = 0; D < Dimension; ++D)
        for (size_t K = 0; K < LaneCount; ++K)
          Coordinates[(C * Dimension + D) * LaneCount + K] =
              Centers(D, Others[K].second);
    }
  }

  /// The distance of \p Point from the centre \p Own, and no more than that
  /// from any other.
  [[gnu::always_inline]] std::pair<double, double>
  distances(const double *Point, size_t Own) const {
    const double *Around = &Coordinates[Own * Dimension * LaneCount];
    Lanes Sum{};
    for (size_t D = 0; D < Dimension; ++D) {
      Lanes Gap = Point[D] - lanesAt(Around + D * LaneCount);
      Sum += Gap * Gap;
    }
    double Near = std::sqrt(Sum[0]);
    return {Near, std::min(std::sqrt(std::min({Sum[1], Sum[2], Sum[3]})),
                           Beyond[Own] - Near)};
  }

private:
  static constexpr double Largest = std::numeric_limits<double>::max();

  size_t Dimension;
  std::vector<double> Coordinates; ///< A centre in each lane, its own first.
  std::vector<double> Beyond;      ///< The distance of the first one left out.
};

class Lloyd {
public:
  Lloyd(std::span<const double> Points, size_t Dimension, size_t Clusters)
      : Points(Points.data(), Dimension, Points.size() / Dimension),
        Count(Points.size() / Dimension), Clusters(Clusters),
        Centers(this->Points.leftCols(Clusters)),
        Sums(Eigen::ArrayXXd::Zero(Dimension, Clusters)), Sizes(Clusters),
        Travel(Clusters), Horizon(Clusters), Labels(Count),
        Slack(Count, -Infinity),
        Moves((Count + PointsPerTask - 1) / PointsPerTask),
        Watched(Moves.size()) {}

  Clustering run() {
    size_t Iterations = 1;
    for (;; ++Iterations) {
      parallelChunks(Count, PointsPerTask,
                     [&](size_t Begin, size_t End) { assign(Begin, End); });
      if (!updateSums(Iterations == 1) || Iterations == MaxLloydIterations)
        break;
      moveCenters();
      if (Clusters > LaneCount && Count >= PointsPerVicinity * Clusters)
        Around.emplace(Centers);
    }
    double Cost = 0;
    for (size_t I = 0; I < Count; ++I)
      Cost += (Points.col(I) - Centers.col(Labels[I])).square().sum();
    return {std::move(Labels), Cost, Iterations};
  }

private:
  struct Move {
    uint32_t Point;
    uint16_t From;
  };

  /// Shrunk by more than rounding, so that near ties are looked at again.
  double slackOf(size_t Label, double Near, double Far) const {
    return (Far + Travel[Label]) * (1 - 1e-12) - Near;
  }

  /// Removes the points that the vicinity of their centre shows to stay.
  /// Returns how many are left.
  HSYNTH_VECTORIZED size_t keepInDoubt(uint32_t *Doubtful, size_t Doubts) {
    size_t Left = 0;
    for (uint32_t I : std::span(Doubtful, Doubts)) {
      auto [Near, Far] = Around->distances(Points.col(I).data(), Labels[I]);
      Slack[I] = slackOf(Labels[I], Near, Far);
      Doubtful[Left] = I;
      Left += !(Slack[I] > Travel[Labels[I]]);
    }
    return Left;
  }

  void assign(size_t Begin, size_t End) {
    std::vector<Move> &Changed = Moves[Begin / PointsPerTask];
    Changed.clear();
    std::vector<uint32_t> &Own = Watched[Begin / PointsPerTask];
    uint32_t Doubtful[PointsPerTask];
    size_t Doubts = 0;
    if (NewHorizon) {
      for (size_t I = Begin; I < End; ++I) {
        Doubtful[Doubts] = I;
        Doubts += !(Slack[I] > Horizon[Labels[I]]);
      }
      Own.assign(Doubtful, Doubtful + std::exchange(Doubts, 0));
    }
    for (uint32_t I : Own) {
      Doubtful[Doubts] = I;
      Doubts += !(Slack[I] > Travel[Labels[I]]);
    }
    if (Around)
      Doubts = keepInDoubt(Doubtful, Doubts);
    std::vector<double> Scratch(Batch * Points.rows());
    for (size_t First = 0; First < Doubts; First += Batch) {
      const double *Chosen[Batch];
      for (size_t K = 0; K < Batch; ++K)
        Chosen[K] =
            Points.col(Doubtful[std::min(First + K, Doubts - 1)]).data();
      Neighbours Found = findNeighbours(Chosen, Centers, Scratch.data());
      using Column = Eigen::Array<double, Batch, 1>;
      Column Near = Column::Map(Found.Nearest).sqrt();
      Column Far = Column::Map(Found.Second).sqrt();
      for (size_t K = 0; K < std::min(Batch, Doubts - First); ++K) {
        uint32_t I = Doubtful[First + K];
        auto Label = static_cast<uint16_t>(Found.Label[K]);
        Slack[I] = slackOf(Label, Near[K], Far[K]);
        if (Label != Labels[I])
          Changed.push_back({I, Labels[I]});
        Labels[I] = Label;
      }
    }
  }

  /// Returns whether any label is new.
  bool updateSums(bool First) {
    size_t Changes = 0;
    for (const std::vector<Move> &Changed : Moves)
      Changes += Changed.size();
    // Summing afresh, where that is cheap or much has changed, keeps rounding
    // errors from piling up.
    if (First || 4 * Changes > Count ||
        (Changes > 0 && Count <= PointsPerTask)) {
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
      auto Mean = Sums.col(C) / static_cast<double>(Sizes[C]);
      Shifts[C] = std::sqrt((Mean - Centers.col(C)).square().sum());
      Centers.col(C) = Mean;
      NextMost = std::max(NextMost, std::min(Most, Shifts[C]));
      Most = std::max(Most, Shifts[C]);
    }
    for (size_t C = 0; C < Clusters; ++C)
      Travel[C] += Shifts[C] + (Shifts[C] == Most ? NextMost : Most);
    NewHorizon = !std::ranges::equal(Travel, Horizon, std::less_equal());
    // Steps shrink fast at first, so an old horizon is also renewed.
    NewHorizon |= Horizon[0] - Travel[0] > 2 * StepsAhead * Most;
    for (size_t C = 0; C < Clusters && NewHorizon; ++C)
      Horizon[C] = Travel[C] + StepsAhead * Most;
  }

  Eigen::Map<const Eigen::ArrayXXd> Points; ///< A column per point.
  size_t Count, Clusters;
  Eigen::ArrayXXd Centers; ///< A column per centre.
  Eigen::ArrayXXd Sums;
  std::vector<size_t> Sizes;
  /// By how much any point's lead of this centre over the others can have
  /// shrunk since the start. A point keeps its centre while its Slack is more.
  std::vector<double> Travel;
  /// Until some Travel passes this, only the watched points can be in doubt.
  std::vector<double> Horizon;
  bool NewHorizon = true;
  std::optional<Vicinities> Around;
  std::vector<uint16_t> Labels;
  std::vector<double> Slack;
  std::vector<std::vector<Move>> Moves;       ///< Per task.
  std::vector<std::vector<uint32_t>> Watched; ///< Per task.
};

} // namespace

Clustering kMeans(std::span<const double> Points, size_t Dimension,
                  size_t Clusters) {
  return Lloyd(Points, Dimension, Clusters).run();
}

} // namespace hsynth
