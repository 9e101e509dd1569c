#include "hsynth/Identify/Constant/Outline.h"

#include <algorithm>
#include <queue>
#include <tuple>

namespace hsynth::refine {
namespace {

/// The centred moments of a piece, from which its line follows.
struct Moments {
  double Count = 0, Time = 0, TimeSquares = 0;
  State Means, Products;

  Moments(const Samples &Data, size_t From, size_t To)
      : Count(1), Time((Data.Times[From] + Data.Times[To]) / 2) {
    double Step = Data.Times[To] - Data.Times[From];
    TimeSquares = Step * Step / 4 + 1e-18;
    for (size_t V = 0; V < Data.Width; ++V) {
      Means.push_back((Data.at(From)[V] + Data.at(To)[V]) / 2);
      Products.push_back((Data.at(To)[V] - Data.at(From)[V]) * Step / 4);
    }
  }

  double slope(size_t V) const { return Products[V] / TimeSquares; }

  /// How much the squared residuals grow if one line serves both pieces.
  double mergeCost(const Moments &Next) const {
    double Pair = Count * Next.Count / (Count + Next.Count);
    double Lag = Next.Time - Time, Cost = 0;
    double Squares = TimeSquares + Next.TimeSquares + Pair * Lag * Lag;
    for (size_t V = 0; V < Means.size(); ++V) {
      double Rise = Next.Means[V] - Means[V];
      double Slope =
          (Products[V] + Next.Products[V] + Pair * Lag * Rise) / Squares;
      double A = slope(V) - Slope, B = Next.slope(V) - Slope;
      double C = Rise - Slope * Lag;
      Cost += TimeSquares * A * A + Next.TimeSquares * B * B + Pair * C * C;
    }
    return Cost;
  }

  void merge(const Moments &Next) {
    double Share = Next.Count / (Count + Next.Count), Pair = Count * Share;
    double Lag = Next.Time - Time;
    for (size_t V = 0; V < Means.size(); ++V) {
      double Rise = Next.Means[V] - Means[V];
      Products[V] += Next.Products[V] + Pair * Lag * Rise;
      Means[V] += Share * Rise;
    }
    TimeSquares += Next.TimeSquares + Pair * Lag * Lag;
    Time += Share * Lag;
    Count += Next.Count;
  }
};

/// The pieces as a linked list, with a queue of the merges between them.
class Merger {
public:
  explicit Merger(const Samples &Data) {
    for (size_t Run = 0; Run < Data.runs(); ++Run) {
      size_t Begin = Data.First[Run], Last = Data.First[Run + 1] - 1;
      for (size_t I = Begin; I < std::max(Last, Begin + 1); ++I) {
        size_t To = std::min(I + 1, Last), Self = Nodes.size();
        Nodes.push_back({Moments(Data, I, To), To, I > Begin ? Self - 1 : None,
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

  Outline outline() const {
    Outline Shape;
    for (const Node &N : Nodes) {
      if (N.Version == None)
        continue;
      Shape.Pieces.push_back({N.Last, N.Line.TimeSquares});
      for (size_t V = 0; V < N.Line.Means.size(); ++V)
        Shape.Slopes.push_back(N.Line.slope(V));
    }
    return Shape;
  }

private:
  static constexpr size_t None = SIZE_MAX;
  struct Node {
    Moments Line;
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

std::vector<Outline> drawOutlines(const Samples &Data) {
  // Steps in the cost, not in the count, so that an outline falls into any gap
  // between merging noise and merging real corners.
  Merger Pieces(Data);
  std::vector<Outline> Shapes;
  bool More = true;
  size_t Before = 0;
  for (double Limit = 1e-12; More; Limit *= 3) {
    More = Pieces.mergeBelow(Limit);
    size_t Count = Pieces.size();
    size_t Kept = Shapes.empty() ? SIZE_MAX : Shapes.back().Pieces.size();
    if (Count < 0.8 * Kept || (Count == Before && Count < 0.95 * Kept))
      Shapes.push_back(Pieces.outline());
    Before = Count;
  }
  std::ranges::reverse(Shapes);
  return Shapes;
}

} // namespace hsynth::refine
