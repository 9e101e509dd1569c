// Bottom-up segmentation of the samples into straight pieces.

#include "Starts.h"

#include <Eigen/Core>

#include <queue>

namespace hsynth::identify::constant {
namespace {

/// The centred moments of a piece, from which its line follows.
struct LineMoments {
  LineMoments(const DataSet &Data, size_t From, size_t To)
      : Time((Data.Times[From] + Data.Times[To]) / 2) {
    double Step = Data.Times[To] - Data.Times[From];
    auto Before = Eigen::VectorXd::Map(Data.at(From), Data.Width);
    auto After = Eigen::VectorXd::Map(Data.at(To), Data.Width);
    TimeSquares = Step * Step / 4 + Tiny;
    Means = (Before + After) / 2;
    Products = (After - Before) * (Step / 4);
  }

  auto slope() const { return Products / TimeSquares; }

  /// How much the squared residuals grow if one line serves both pieces.
  double mergeCost(const LineMoments &Next) const {
    double Pair = Count * Next.Count / (Count + Next.Count);
    double Lag = Next.Time - Time;
    auto Rise = Next.Means - Means;
    auto Slope = (Products + Next.Products + Pair * Lag * Rise) /
                 (TimeSquares + Next.TimeSquares + Pair * Lag * Lag);
    return TimeSquares * (slope() - Slope).squaredNorm() +
           Next.TimeSquares * (Next.slope() - Slope).squaredNorm() +
           Pair * (Rise - Slope * Lag).squaredNorm();
  }

  void merge(const LineMoments &Next) {
    double Share = Next.Count / (Count + Next.Count), Pair = Count * Share;
    double Lag = Next.Time - Time;
    Products += Next.Products + Pair * Lag * (Next.Means - Means);
    Means += Share * (Next.Means - Means);
    TimeSquares += Next.TimeSquares + Pair * Lag * Lag;
    Time += Share * Lag;
    Count += Next.Count;
  }

  double Count = 1, Time, TimeSquares;
  Eigen::VectorXd Means, Products;
};

/// The pieces as a linked list, with a queue of the merges between them.
class Merger {
public:
  explicit Merger(const DataSet &Data) {
    for (Span T : Data.Traces) {
      size_t Begin = T.Begin, Last = T.End - 1;
      for (size_t I = Begin; I < std::max(Last, Begin + 1); ++I) {
        size_t To = std::min(I + 1, Last), Self = Nodes.size();
        Nodes.push_back({LineMoments(Data, I, To), To,
                         I > Begin ? Self - 1 : None,
                         To < Last ? Self + 1 : None});
      }
    }
    Alive = Nodes.size();
    for (size_t I = 0; I < Nodes.size(); ++I)
      offer(I);
  }

  /// Makes all merges that cost less than \p Limit; false if none is left.
  bool mergeBelow(double Limit) {
    while (!Queue.empty() && std::get<0>(Queue.top()) < Limit) {
      auto [Cost, I, Version] = Queue.top();
      Queue.pop();
      Node &Left = Nodes[I];
      if (Version != Left.Version)
        continue;
      Node &Right = Nodes[Left.Next];
      Left.Line.merge(Right.Line);
      Left.Last = Right.Last;
      Left.Next = Right.Next;
      Right.Version = None;
      --Alive;
      if (Left.Next != None)
        Nodes[Left.Next].Previous = I;
      offer(I);
      if (Left.Previous != None)
        offer(Left.Previous);
    }
    return !Queue.empty();
  }

  size_t size() const { return Alive; }

  Segmentation pieces() const {
    Segmentation Shape;
    for (const Node &N : Nodes) {
      if (N.Version == None)
        continue;
      Shape.Pieces.push_back({N.Last, N.Line.TimeSquares});
      for (double Product : N.Line.Products)
        Shape.Slopes.push_back(Product / N.Line.TimeSquares);
    }
    return Shape;
  }

private:
  static constexpr size_t None = SIZE_MAX;
  struct Node {
    LineMoments Line;
    size_t Last, Previous, Next;
    size_t Version = 0; ///< Of its latest offer; None once it is merged away.
  };
  using Offer = std::tuple<double, size_t, size_t>;

  void offer(size_t I) {
    Node &N = Nodes[I];
    ++N.Version;
    if (N.Next != None)
      Queue.emplace(N.Line.mergeCost(Nodes[N.Next].Line), I, N.Version);
  }

  std::vector<Node> Nodes;
  std::priority_queue<Offer, std::vector<Offer>, std::greater<>> Queue;
  size_t Alive = 0;
};

} // namespace

std::vector<Segmentation> segment(const DataSet &Data) {
  // Steps in the cost, not in the count, so that a segmentation falls into any
  // gap between merging noise and merging real corners.
  Merger Pieces(Data);
  std::vector<Segmentation> Shapes;
  bool More = true;
  size_t Before = 0;
  for (double Limit = tuning::LeastDecodedError * tuning::LeastDecodedError;
       More; Limit *= tuning::MergeCostStep) {
    More = Pieces.mergeBelow(Limit);
    size_t Count = Pieces.size();
    double Share =
        Count == Before ? tuning::SettledPieceShare : tuning::PieceShare;
    if (Shapes.empty() || Count < Share * Shapes.back().Pieces.size())
      Shapes.push_back(Pieces.pieces());
    Before = Count;
  }
  std::ranges::reverse(Shapes);
  return Shapes;
}

} // namespace hsynth::identify::constant
