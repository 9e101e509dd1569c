// The `cluster` pass: the paper's Algorithm 1 after simplification.

#include "hsynth/Analysis/Pieces.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Solver/KMeans.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Transforms/Passes.h"

#include <algorithm>

namespace hsynth {
namespace {

/// The refinement loop ends when one more cluster removes less than
/// SubstantialGain of the cost, provided that no more than SmallCost is left of
/// the cost of one cluster. The proviso carries it past a bad start of k-means.
constexpr double SubstantialGain = 0.35, SmallCost = 0.1;
constexpr size_t MostClustersTried = 20;
/// The cost table goes at least this far, like the paper's.
constexpr size_t CostTableRows = 8;

/// Runs k-means on the slopes, and remembers the cost of each count.
class Clusterer {
public:
  Clusterer(std::vector<double> Slopes, size_t Width)
      : Pieces(Slopes.size() / Width), Slopes(std::move(Slopes)), Width(Width) {
  }

  Clustering run(size_t Count) {
    Clustering Result = kMeans(Slopes, Width, Count);
    if (Count == Costs.size() + 1)
      Costs.push_back(Result.Cost);
    return Result;
  }

  /// The paper's refinement loop. Sets \p Why to the reason for stopping.
  Clustering runUntilSettled(std::string &Why) {
    Clustering Best = run(1);
    for (size_t Count = 2;; ++Count) {
      if (Best.Cost <= 1e-18 * Costs[0] || Count > Pieces) {
        Why = "the pieces have no other slopes";
        return Best;
      }
      Clustering Next = run(Count);
      if (gain(Count) < SubstantialGain && Best.Cost <= SmallCost * Costs[0]) {
        Why = fmt::format("one more would lower the clustering cost by only "
                          "{:.0f}%",
                          100 * std::max(gain(Count), 0.0));
        return Best;
      }
      Best = std::move(Next);
      if (Count == MostClustersTried) {
        Why = "the most that are tried; the slopes form no clear clusters";
        return Best;
      }
    }
  }

  std::string tabulate(size_t Rows) {
    while (Costs.size() < std::min(Rows, Pieces))
      run(Costs.size() + 1);
    std::string Table = "clusters          cost  gain\n";
    for (size_t Count = 1; Count <= Costs.size(); ++Count) {
      double Cost = Costs[Count - 1];
      Table += Costs[0] >= 10 && Costs[0] < 1e9
                   ? fmt::format("{:8}  {:12.2f}", Count, Cost)
                   : fmt::format("{:8}  {:12.5g}", Count, Cost);
      Table +=
          Count > 1 ? fmt::format("  {:3.0f}%\n", 100 * gain(Count)) : "\n";
    }
    return Table;
  }

  const size_t Pieces;

private:
  double gain(size_t Count) const {
    return Costs[Count - 2] > 0 ? 1 - Costs[Count - 1] / Costs[Count - 2] : 0;
  }

  std::vector<double> Slopes;
  size_t Width;
  std::vector<double> Costs;
};

class ClusterPass final : public Pass {
public:
  ClusterPass()
      : Pass("cluster", "Give each piece a location, by k-means on the slopes",
             Stage::Traces) {}

  void run(Module &M, PassContext &Context) override {
    M.dropAfter(Stage::Breakpoints);
    std::string Why = "the traces take no time";
    Clustering Found = clusterPieces(M, Why, Context);
    M.setSchedules(schedulePieces(M, Found.Labels));
    if (size_t Asked = Locations.Value.value_or(0); M.Locations.size() < Asked)
      Why = fmt::format("{} were asked for, but {}", Asked,
                        Found.Labels.size() < Asked
                            ? "the traces have only " +
                                  countOf(Found.Labels.size(), "piece")
                            : "k-means left the others empty");
    M.setNote("size", std::move(Why));
    Context.count("pieces", Found.Labels.size());
    Context.count("iterations", Found.Iterations);
    Context.count("cost", Found.Cost);
    Context.count("locations", M.Locations.size());
  }

private:
  Clustering clusterPieces(const Module &M, std::string &Why,
                           PassContext &Context) const {
    // The widest variable keeps its units, so that costs stay familiar.
    State Weights = variableScales(M.Traces, Scale.byRange());
    double Widest = std::ranges::max(Weights);
    for (double &Weight : Weights)
      Weight = std::min(Widest / Weight, limits::Magnitude);
    Clusterer Job(pieceSlopes(M, Weights), Weights.size());
    if (Job.Pieces == 0)
      return {};
    Why = "as asked";
    Clustering Found = Locations.Value
                           ? Job.run(std::min(*Locations.Value, Job.Pieces))
                           : Job.runUntilSettled(Why);
    if (ShowCosts.Value)
      Context.Tables +=
          Job.tabulate(std::max(Locations.Value.value_or(0), CostTableRows));
    return Found;
  }

  CountOption Locations{*this,
                        "locations",
                        "The number of clusters; by default it grows until the "
                        "cost no longer falls substantially",
                        std::nullopt,
                        1,
                        limits::Locations};
  ScaleOption Scale{*this};
  FlagOption ShowCosts{*this, "curve",
                       "Print the cost against the number of clusters"};
};

} // namespace

std::unique_ptr<Pass> createClusterPass() {
  return std::make_unique<ClusterPass>();
}

} // namespace hsynth
