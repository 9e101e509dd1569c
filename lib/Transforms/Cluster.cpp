// The `cluster` pass: the paper's Algorithm 1 after simplification.

#include "hsynth/Analysis/Pieces.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace {

class ClusterPass final : public Pass {
public:
  ClusterPass()
      : Pass("cluster", "Give each piece a location, by k-means on the slopes",
             Stage::Traces) {}

  void run(Module &M, PassContext &Context) override {
    M.dropAfter(Stage::Breakpoints);
    PieceClusterer Pieces(M, Scale.byRange());
    std::string Why = "as asked";
    Clustering Found = Locations.Value ? Pieces.run(*Locations.Value)
                                       : Pieces.runUntilSettled(Why);
    if (Pieces.pieces() == 0)
      Why = "the traces take no time";
    else if (ShowCosts.Value)
      Context.Tables += Pieces.tabulate(Locations.Value.value_or(0));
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
