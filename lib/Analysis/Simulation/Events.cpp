#include "Events.h"

#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"

#include <cmath>

namespace hsynth {

double EventFinder::HalfSpace::along(const State &Vector) const {
  double Sum = 0;
  for (auto [V, Weight] : Terms)
    Sum += Weight * Vector[V];
  return Sum;
}

double EventFinder::HalfSpace::tolerance(const State &Slack) const {
  double Sum = 0;
  for (auto [V, Weight] : Terms)
    Sum += std::abs(Weight) * Slack[V];
  return Sum;
}

void EventFinder::addBox(Region &Into, const Box &Bounds,
                         const AffineMap *Reset) {
  for (size_t V = 0; V < Bounds.Lower.size(); ++V)
    for (double Sign : {1, -1}) {
      double Bound = Sign > 0 ? Bounds.Lower[V] : Bounds.Upper[V];
      if (std::isinf(Bound))
        continue;
      HalfSpace H{{}, Sign * ((Reset ? Reset->B[V] : 0) - Bound)};
      if (!Reset)
        H.Terms.emplace_back(V, Sign);
      for (size_t From = 0; Reset && From < Reset->A.size(); ++From)
        if (Reset->A[V][From] != 0)
          H.Terms.emplace_back(From, Sign * Reset->A[V][From]);
      Into.push_back(std::move(H));
    }
}

EventFinder::EventFinder(const Automaton &Model, double Horizon)
    : Horizon(Horizon), Motions(motionsOf(Model, Horizon)),
      Invariants(Motions.size()), Exits(Motions.size()) {
  for (size_t L = 0; L < Motions.size(); ++L)
    addBox(Invariants[L], Model.Locations[L].Invariant, nullptr);
  for (uint32_t I = 0; I < Model.Transitions.size(); ++I) {
    const Transition &T = Model.Transitions[I];
    Exit Out{I, {}};
    addBox(Out.Enabled, T.Guard, nullptr);
    addBox(Out.Enabled, Model.Locations[T.Target].Invariant,
           T.Reset ? &*T.Reset : nullptr);
    Exits[T.Source].push_back(std::move(Out));
  }
}

/// The piece [Left, Right] of one trajectory, which moves forwards.
class EventFinder::Scan {
public:
  Scan(Motion &Path, const State &X, State Slack, double Horizon)
      : Path(Path), Slack(std::move(Slack)), Horizon(Horizon), Width(Horizon) {
    Path.start(X.data());
    Right = probe(0);
    for (const State &Row : Path.flow().A)
      for (double Entry : Row)
        if (Entry != 0)
          Width = std::min(Width, 0.25 / (std::abs(Entry) * Row.size()));
  }

  /// Moves on to a piece so short that a cubic describes it. Returns false if
  /// the state overflows there.
  bool advance() {
    Left = Right;
    for (;; Width /= 2) {
      Right = probe(std::min(Left.Time + Width, Horizon));
      for (double Value : Right.X)
        if (!(std::abs(Value) <= limits::Magnitude))
          return false;
      if (Path.isStraight() || isCubic())
        break;
    }
    for (size_t V = 0; !Path.isStraight() && V < Slack.size(); ++V)
      Slack[V] = std::max(Slack[V], std::abs(Left.X[V]) * 0x1p-46);
    Width *= 2;
    return true;
  }

  /// Ends the piece where the trajectory turns near a boundary of \p R.
  void stopAtTurns(const Region &R) {
    for (const HalfSpace &H : R) {
      double Before = H.along(Left.Rate), After = H.along(Right.Rate);
      double Reach = std::abs(Before - After) * (Right.Time - Left.Time);
      if (Before == 0 || After == 0 || (Before < 0) == (After < 0) ||
          Reach <= H.tolerance(Slack) ||
          std::abs(H.along(Left.X) + H.Offset) > 2 * Reach)
        continue;
      Right = probe(bisect([&](double Time) {
                      return (H.along(probe(Time).Rate) < 0) == (Before < 0);
                    }).second);
    }
  }

  /// The times of the piece at which \p R holds; reversed if there are none.
  std::pair<double, double> within(const Region &R) {
    double From = Left.Time, To = Right.Time;
    for (const HalfSpace &H : R) {
      double First = H.along(Left.X) + H.Offset;
      double Last = H.along(Right.X) + H.Offset, Least = -H.tolerance(Slack);
      if (First < Least && Last < Least)
        return {Infinity, -Infinity};
      if (First < Least)
        From = std::max(From, Last <= 0 ? Right.Time : root(H, First));
      else if (Last < Least)
        To = std::min(To, First <= 0 ? Left.Time : root(H, First));
    }
    return {From, To};
  }

  Probe Left, Right;

private:
  Probe probe(double Time) {
    Probe P{Time, Path.at(Time), State(Slack.size())};
    evaluateMap(Path.flow(), P.X.data(), P.Rate.data());
    return P;
  }

  bool isCubic() {
    double Span = Right.Time - Left.Time;
    if (Span <= Right.Time * 0x1p-40)
      return true;
    const State &Middle = Path.at(Left.Time + Span / 2);
    for (size_t V = 0; V < Slack.size(); ++V) {
      double Cubic = (Left.X[V] + Right.X[V]) / 2 +
                     Span * (Left.Rate[V] - Right.Rate[V]) / 8;
      double Change = Span * (std::abs(Left.Rate[V]) + std::abs(Right.Rate[V]));
      double Noise = Slack[V] + std::abs(Middle[V]) * 0x1p-46;
      for (size_t J = 0; J < Slack.size(); ++J)
        Noise += Span * std::abs(Path.flow().A[V][J]) * Slack[J];
      if (std::abs(Middle[V] - Cubic) > 1e-3 * Change + Noise)
        return false;
    }
    return true;
  }

  /// The last time at which \p IsEarly holds, and the first after it.
  template <typename Predicate>
  std::pair<double, double> bisect(const Predicate &IsEarly) {
    double Low = Left.Time, High = Right.Time;
    for (int Round = 0; Round < 100; ++Round) {
      double Middle = Low + (High - Low) / 2;
      if (Middle <= Low || Middle >= High)
        break;
      (IsEarly(Middle) ? Low : High) = Middle;
    }
    return {Low, High};
  }

  /// \p First is the value of \p H at the left end.
  double root(const HalfSpace &H, double First) {
    if (Path.isStraight())
      return std::clamp(Left.Time - First / H.along(Left.Rate), Left.Time,
                        Right.Time);
    return bisect([&](double Time) {
             double Value = H.along(Path.at(Time)) + H.Offset;
             return First < 0 ? Value < 0 : Value > 0;
           })
        .second;
  }

  Motion &Path;
  State Slack;
  double Horizon, Width;
};

Outlook EventFinder::look(uint32_t Location, const State &X, const State &Slack,
                          size_t Enough) {
  constexpr size_t MostPieces = 10'000'000;
  Outlook Ahead;
  const std::vector<Exit> &Ways = Exits[Location];
  std::vector<std::optional<size_t>> Latest(Ways.size());
  Scan S(Motions[Location], X, Slack, Horizon);
  for (size_t Piece = 0; Ahead.Windows.size() < Enough; ++Piece) {
    if (Piece == MostPieces)
      fail("a flow oscillates too fast to be simulated for that long");
    if (!S.advance()) {
      Ahead.Overflows = true;
      break;
    }
    S.stopAtTurns(Invariants[Location]);
    for (const Exit &Way : Ways)
      S.stopAtTurns(Way.Enabled);

    auto [Entered, Limit] = S.within(Invariants[Location]);
    Ahead.Limit = Entered > Limit ? S.Left.Time : Limit;
    for (size_t I = 0; I < Ways.size(); ++I) {
      auto [From, To] = S.within(Ways[I].Enabled);
      To = std::min(To, Ahead.Limit);
      // Two variables may reach their bounds together, but for rounding.
      if (From > To * (1 + 0x1p-46))
        continue;
      From = std::min(From, To);
      if (Latest[I] && Ahead.Windows[*Latest[I]].To >= From) {
        Ahead.Windows[*Latest[I]].To = To;
        continue;
      }
      Latest[I] = Ahead.Windows.size();
      Ahead.Windows.push_back({Ways[I].Via, From, To});
    }
    if (Ahead.Limit < S.Right.Time || Ahead.Limit >= Horizon)
      break;
  }
  return Ahead;
}

} // namespace hsynth
