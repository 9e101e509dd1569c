#include "hsynth/Flow/Walk.h"

#include "hsynth/Flow/Flow.h"

#include <cassert>

namespace hsynth {
namespace {

/// A point that moves forwards through the pieces of the inputs.
struct WalkCursor {
  WalkCursor(const Execution &Run, const InputSignals &Inputs)
      : Inputs(Inputs), States(Run.Initial.size()), Now(Run.Start),
        Piece(Inputs.pieceAt(Now)), Point(Inputs.pointAt(Run.Initial, Now)),
        Before(Inputs.pointAt(Run.Initial, Now, Side::Before)) {}

  bool moveTo(Integrator &Flow, double Time) {
    if (Inputs.count() == 0) {
      if (!Flow.advance(Point, {}, Time - Now))
        return false;
      Now = Time;
      return true;
    }
    std::span<const double> Knots = Inputs.times();
    while (Now < Time) {
      double Stop =
          Piece + 1 < Knots.size() ? std::min(Time, Knots[Piece + 1]) : Time;
      if (!Flow.advance(Point, Inputs.slopes(Piece), Stop - Now))
        return false;
      Now = Stop;
      Inputs.evaluate(Piece, Now, &Before[States]);
      while (Piece + 1 < Knots.size() && Knots[Piece + 1] <= Now)
        ++Piece;
      Inputs.evaluate(Piece, Now, &Point[States]);
    }
    std::copy_n(Point.begin(), States, Before.begin());
    return true;
  }

  void reset(const AffineMap &Map) {
    evaluateMap(Map, Point.data(), Before.data());
    std::copy_n(Before.begin(), States, Point.begin());
  }

  const InputSignals &Inputs;
  size_t States;
  double Now;
  size_t Piece;
  State Point, Before;
};

} // namespace

WalkEnd Walker::walk(const Execution &Run, const InputSignals &Inputs,
                     std::span<const double> Times, const WalkVisitor &Visit) {
  assert(Inputs.count() == Model.Inputs.size());
  WalkCursor At(Run, Inputs);
  WalkStop Stop;
  Stop.Point = At.Point;
  Stop.PointBefore = Inputs.count() > 0 ? At.Before : At.Point;
  WalkEnd End;
  auto Reach = [&](WalkStop::Kind Is, double Time) {
    Stop.Is = Is;
    Stop.Time = Time;
    if (!At.moveTo(Flows[Stop.Location], Time))
      End = {WalkEnd::Escaped, Stop.Step, At.Now};
    else if (!Visit(Stop))
      End = {WalkEnd::Stopped, Stop.Step, At.Now};
    return End.Why == WalkEnd::Complete;
  };

  size_t Next = std::ranges::lower_bound(Times, Run.Start) - Times.begin();
  for (size_t K = 0; K < Run.Steps.size(); ++K) {
    const Step &Here = Run.Steps[K];
    assert(Here.Until >= At.Now && "time runs forwards");
    Stop.Step = K;
    Stop.Location = Here.Location;
    if (K > 0 && Stop.Via == NoIndex)
      return {WalkEnd::NoTransition, K, At.Now};
    if (K > 0)
      if (const auto &Reset = Model.Transitions[Stop.Via].Reset)
        At.reset(*Reset);
    if (!Reach(WalkStop::Entry, At.Now))
      return End;

    Stop.Via = NoIndex;
    while (Next > 0 && Times[Next - 1] >= At.Now)
      --Next;
    for (; Next < Times.size() && Times[Next] <= Here.Until; ++Next) {
      Stop.Index = Next;
      if (!Reach(WalkStop::Sample, Times[Next]))
        return End;
    }

    if (K + 1 < Run.Steps.size())
      Stop.Via = Model.transitionBetween(Here, Run.Steps[K + 1]);
    if (!Reach(WalkStop::Exit, Here.Until))
      return End;
  }
  return {WalkEnd::Complete, Stop.Step, At.Now};
}

} // namespace hsynth
