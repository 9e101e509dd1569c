// A trajectory in pieces, on which events cannot hide.
//
// Guards, invariants and triggers are convex sets. Each piece is so short that
// the distance to every face of the sets that are watched is monotone on it, or
// stays far from zero. A set then holds in one interval of the piece, whose
// ends are roots. Pieces also end at the samples of the inputs.

#ifndef HSYNTH_LIB_ANALYSIS_EVENTS_SCAN_H
#define HSYNTH_LIB_ANALYSIS_EVENTS_SCAN_H

#include "hsynth/Flow/ConvexSet.h"
#include "hsynth/Flow/Integrator.h"
#include "hsynth/Flow/Signals.h"

namespace hsynth {

/// Where the guard of \p T holds and its target admits the new state.
ConvexSet whereEnabled(const Automaton &Model, const Transition &T);

class Scan {
public:
  struct Probe {
    double Time = 0;
    State Point, Rate; ///< Both have the state and then the inputs.

    void swap(Probe &Other) noexcept {
      std::swap(Time, Other.Time);
      Point.swap(Other.Point);
      Rate.swap(Other.Rate);
    }
  };
  struct Interval {
    double From, To;
    bool isEmpty() const { return From > To; }
  };
  using Sets = std::span<const ConvexSet *const>;

  /// \p Model and \p Inputs must outlive this.
  Scan(const Automaton &Model, const InputSignals &Inputs);

  /// Begins a stay, with the inputs just after \p Time. Slack is left alone.
  void start(uint32_t Location, std::span<const double> X, double Time);
  /// Ends the stay at Right, and begins that in the target of \p T. Returns
  /// false if the reset overflows.
  [[nodiscard]] bool take(const Transition &T);
  /// Sets Slack to what rounding does to values of the given \p Sizes, which
  /// may be none, and to those at Right.
  void resetSlack(std::span<const double> Sizes = {});
  /// Makes Slack cover the values at Left too; the run may never reach Right.
  void widenSlack();

  /// Moves on to the next piece, which ends at \p Until or before. Returns
  /// false, with Right as it was, if the flow escapes.
  [[nodiscard]] bool advance(double Until, Sets Watched);
  /// Goes on to \p Time without watching anything, or until the flow escapes.
  void moveTo(double Time);
  /// Whether any of the watched sets can hold on this piece.
  bool isNear() const { return Near; }
  /// When on this piece a watched set holds.
  Interval within(const ConvexSet &Set);
  /// Whether \p Times is not empty, or only by rounding; it is then an instant.
  bool mend(Interval &Times) const;
  /// Ends this piece at \p Time instead.
  void cut(double Time);
  /// The state at a time of this piece.
  State stateAt(double Time);

  /// The next sample of the inputs, or infinity.
  double nextKnot() const { return Knot; }
  /// Call this after each piece. If an input steps at Right, returns true and
  /// has the point before the step in Left and that after it in Right.
  bool passKnot() { return Right.Time >= Knot && enterNextPiece(); }

  /// How far rounding may have put \p Point on the wrong side of \p F.
  double tolerance(const ConvexSet::Face &F, const State &Point) const;
  bool holds(const ConvexSet &Set, const State &Point) const;

  uint32_t location() const { return Location; }
  std::span<const double> state() const { return {Right.Point.data(), States}; }

  Probe Left, Right;
  State Slack; ///< How far rounding may have moved each entry of the point.

private:
  enum class Shape { Far, Monotone, Turns, Unknown };

  bool probe(double Time, Probe &Into);
  void findRate(Probe &At) const;
  void findKnot();
  bool enterNextPiece();
  bool settle(Sets Watched);
  Shape shapeOf(const ConvexSet::Face &F);
  void stopAtTurn(const ConvexSet::Face &F);
  double root(const ConvexSet::Face &F);

  const Automaton &Model;
  const InputSignals &Inputs;
  std::vector<Integrator> Flows;
  size_t States;
  double Precision; ///< The relative error that a state may have gathered.

  uint32_t Location = 0;
  size_t Piece = 0; ///< Of the inputs.
  double Began = 0, Knot = 0;
  double Width = 0; ///< That the next piece may have.
  unsigned Escapes = 0;
  bool Near = false;
  Probe Inner;
  State Sizes;
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_EVENTS_SCAN_H
