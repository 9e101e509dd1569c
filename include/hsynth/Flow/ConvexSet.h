// Guards, invariants and triggers as one kind of thing: the points that lie in
// all of some half-spaces.

#ifndef HSYNTH_FLOW_CONVEXSET_H
#define HSYNTH_FLOW_CONVEXSET_H

#include "hsynth/IR/Automaton.h"

#include <span>
#include <utility>
#include <vector>

namespace hsynth {

class ConvexSet {
public:
  /// A half-space, without the zeros of its normal.
  struct Face {
    std::vector<std::pair<size_t, double>> Terms; ///< Entry and weight.
    double Bound = 0;

    /// The normal times \p Vector.
    double along(const double *Vector) const {
      double Sum = 0;
      for (auto [Entry, Weight] : Terms)
        Sum += Weight * Vector[Entry];
      return Sum;
    }
    /// Positive outside the half-space.
    double excess(const double *Point) const { return along(Point) - Bound; }
    /// By how much the excess changes at most if each entry moves by \p Slack,
    /// which may be empty for none.
    double reach(std::span<const double> Slack) const;
  };

  /// All points.
  ConvexSet() = default;
  explicit ConvexSet(std::span<const HalfSpace> HalfSpaces);
  /// The half-spaces, and then the finite sides of \p Bounds.
  ConvexSet(const Box &Bounds, std::span<const HalfSpace> HalfSpaces);

  static ConvexSet invariantOf(const Location &L) {
    return {L.Invariant, L.HalfSpaces};
  }
  static ConvexSet guardOf(const Transition &T) {
    return {T.Guard, T.HalfSpaces};
  }

  std::span<const Face> faces() const { return Faces; }
  void setBound(size_t Index, double Bound) { Faces[Index].Bound = Bound; }
  void intersect(const ConvexSet &Other);
  /// The points of \p Size entries that the affine \p Reset takes into this.
  ConvexSet preimage(const AffineMap &Reset, size_t Size) const;

  /// Whether \p Point is inside, once each face has moved outward by its reach.
  bool contains(std::span<const double> Point,
                std::span<const double> Slack = {}) const;
  /// Whether some point between \p P and \p Q is: an input that steps passes
  /// through all values between the old and the new one.
  bool meets(std::span<const double> P, std::span<const double> Q,
             std::span<const double> Slack = {}) const;

private:
  void add(const HalfSpace &H);

  std::vector<Face> Faces;
};

} // namespace hsynth

#endif // HSYNTH_FLOW_CONVEXSET_H
