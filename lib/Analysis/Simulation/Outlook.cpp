#include "Outlook.h"

#include "hsynth/Support/Cancellation.h"
#include "hsynth/Support/Diagnostic.h"

namespace hsynth {

EventFinder::EventFinder(const Automaton &Model, const InputSignals &Inputs,
                         double Step)
    : Model(Model), Path(Model, Inputs), Triggers(Model, Step),
      Spontaneous(Model.Locations.size()) {
  for (const Location &L : Model.Locations)
    Invariants.push_back(ConvexSet::invariantOf(L));
  for (uint32_t I = 0; I < Model.Transitions.size(); ++I)
    if (const Transition &T = Model.Transitions[I]; !T.Cause)
      Spontaneous[T.Source].push_back({I, whereEnabled(Model, T)});
}

Arrival EventFinder::begin(uint32_t Location, State X, double Time) {
  Path.start(Location, X, Time);
  Path.resetSlack();
  return {Location, NoIndex, Time, std::move(X), Path.Slack};
}

void EventFinder::resume(const Arrival &Here) {
  Path.start(Here.Location, Here.X, Here.Time);
  Path.Slack = Here.Slack;
}

bool EventFinder::admits(const Arrival &Here) {
  resume(Here);
  return Path.holds(Invariants[Here.Location], Path.Right.Point) ||
         Triggers.enter(Path, NoIndex) != NoIndex;
}

State EventFinder::follow(const Arrival &Here, double Time) {
  resume(Here);
  Path.moveTo(Time);
  return {Path.state().begin(), Path.state().end()};
}

std::optional<Arrival> EventFinder::leave(const Arrival &Here, uint32_t Via,
                                          double Time, const State &X) {
  Path.start(Here.Location, X, Time);
  Path.Slack = Here.Slack;
  if (!Path.take(Model.Transitions[Via]))
    return std::nullopt;
  return Arrival{Path.location(),
                 static_cast<int32_t>(Via),
                 Time,
                 {Path.state().begin(), Path.state().end()},
                 Path.Slack};
}

Outlook EventFinder::look(const Arrival &Here, double Horizon, size_t Enough) {
  constexpr size_t MostPieces = 10'000'000;
  const ConvexSet &Invariant = Invariants[Here.Location];
  const std::vector<Exit> &Ways = Spontaneous[Here.Location];
  Outlook Ahead{.Limit = Here.Time};
  std::vector<std::optional<size_t>> Latest(Ways.size());
  auto Open = [&](size_t Way, double From, double To) {
    if (Latest[Way] && Ahead.Windows[*Latest[Way]].To >= From) {
      Ahead.Windows[*Latest[Way]].To = To;
      return;
    }
    Latest[Way] = Ahead.Windows.size();
    Ahead.Windows.push_back({Ways[Way].Via, From, To});
  };

  resume(Here);
  int32_t Fired = Triggers.enter(Path, Here.Via);
  std::vector<const ConvexSet *> Watched;
  for (size_t Pieces = 1; Fired == NoIndex; ++Pieces) {
    if (Ahead.Windows.size() >= Enough || Ahead.Limit >= Horizon)
      return Ahead;
    if (Pieces == MostPieces)
      fail("a flow oscillates too fast to be simulated for that long");
    cancellationPoint();
    Watched.assign(Triggers.watched().begin(), Triggers.watched().end());
    Watched.push_back(&Invariant);
    for (const Exit &Way : Ways)
      Watched.push_back(&Way.Enabled);
    if (!Path.advance(Triggers.limit(std::min(Horizon, Path.nextKnot())),
                      Watched)) {
      Ahead.Overflows = true;
      return Ahead;
    }
    Path.widenSlack();
    Fired = Triggers.cross(Path);

    Scan::Interval Inside = Path.within(Invariant);
    Ahead.Limit = Inside.isEmpty() ? Path.Left.Time : Inside.To;
    for (size_t I = 0; I < Ways.size(); ++I) {
      Scan::Interval Enabled = Path.within(Ways[I].Enabled);
      Enabled.To = std::min(Enabled.To, Ahead.Limit);
      if (Path.mend(Enabled))
        Open(I, Enabled.From, Enabled.To);
    }
    if (Ahead.Limit < Path.Right.Time)
      return Ahead;

    bool Stepped = Path.passKnot();
    Pieces = Stepped ? 0 : Pieces;
    for (size_t I = 0; Stepped && I < Ways.size(); ++I)
      if (Ways[I].Enabled.meets(Path.Left.Point, Path.Right.Point, Path.Slack))
        Open(I, Ahead.Limit, Ahead.Limit);
    if (Fired == NoIndex)
      Fired = Triggers.look(Path, Stepped);
    if (Fired == NoIndex && Stepped && !Path.holds(Invariant, Path.Right.Point))
      return Ahead;
  }
  Ahead.Windows.push_back(
      {static_cast<uint32_t>(Fired), Ahead.Limit, Ahead.Limit});
  Ahead.Fired.emplace(Path.state().begin(), Path.state().end());
  return Ahead;
}

} // namespace hsynth
