#include "Runner.h"

#include "hsynth/Analysis/Sampling.h"
#include "hsynth/Support/Numbers.h"

#include <cmath>

namespace hsynth {

/// A run is Zeno if its latest stays are on average this much shorter than the
/// dwell that it would be given, and stuck if they are so much shorter than the
/// dwell that it has.
static constexpr double ZenoShare = 0.25, StuckShare = 0.01;
/// How many stays those are, besides two per location.
static constexpr size_t ZenoStays = 16;
/// More pieces than this between two rows, and a flow cannot be followed.
static constexpr size_t MostPiecesPerRow = 2'000'000;
/// The share of a value's size by which it may miss a guard or an invariant.
static constexpr double BreachTolerance = 1e-8;

Runner::Runner(const Automaton &Model, const Trace &Scenario)
    : Model(Model), Times(Scenario.Times), Inputs(Scenario, Model.Inputs),
      Step(typicalStep(Scenario)), Path(Model, Inputs), Triggers(Model, Step),
      Spontaneous(Model.Locations.size()), Sizes(Model.countStates()),
      Recent(ZenoStays + 2 * Model.Locations.size()) {
  for (size_t V = 0; Model.Seen && V < Sizes.size(); ++V)
    if (double Size = std::max(std::abs(Model.Seen->Lower[V]),
                               std::abs(Model.Seen->Upper[V]));
        std::isfinite(Size))
      Sizes[V] = Size;
  for (const Location &L : Model.Locations)
    Invariants.push_back(ConvexSet::invariantOf(L));
  for (const Transition &T : Model.Transitions) {
    if (!T.Cause)
      Spontaneous[T.Source].emplace_back(Guards.size(), whereEnabled(Model, T));
    Guards.push_back(ConvexSet::guardOf(T));
  }
}

void Runner::begin(const RunStart &Start) {
  Out->Run.Start = Times.front();
  Out->Run.Initial = Start.Initial;
  Out->Run.Steps.assign(1, {Start.Location, NoIndex, Times.front()});
  Out->Outcome = Ending::Complete;
  Out->States.resize(Start.Initial.size());
  for (State &Column : Out->States)
    Column.resize(Options.Rows);
  Out->Locations.resize(Options.Rows);
  Out->BeforeResets.clear();
  Out->ZenoSince.reset();
  Out->OpenSince.reset();
  Out->Breached.reset();

  Path.start(Start.Location, Start.Initial, Times.front());
  Path.resetSlack(Sizes);
  Row = Switches = ZenoCredit = 0;
  Stepped = Rests = false;
  Last.Via = NoIndex;
  double Duration = Times[Options.Rows - 1] - Times.front();
  Dwell = Step / 2;
  if (Options.ZenoSwitches > 0 && Duration > 0)
    Dwell =
        std::min(Dwell, Duration / static_cast<double>(Options.ZenoSwitches));
  Dwell = std::max(Dwell,
                   std::max(std::abs(Times.front()), std::abs(Times.back())) *
                       0x1p-44);
  Allowance.assign(Path.Slack.size(), 0);
  for (size_t V = 0; V < Sizes.size(); ++V)
    Allowance[V] = BreachTolerance * Sizes[V];
}

void Runner::checkInvariant() {
  if (!Options.FindsBreach || Out->Breached)
    return;
  const State &Point = Path.Right.Point;
  for (size_t V = 0; V < Point.size(); ++V)
    Allowance[V] = std::max(
        {Allowance[V], Path.Slack[V], BreachTolerance * std::abs(Point[V])});
  const ConvexSet &Set = Invariants[Path.location()];
  if (Set.contains(Point, Allowance))
    return;
  if (Stepped) {
    std::ranges::copy(Path.state(), BeforeStep.begin());
    if (Set.meets(BeforeStep, Point, Allowance))
      return;
  }
  Out->Breached = {Path.Right.Time, Path.location(), NoIndex};
}

void Runner::forgetRowsFrom(double Time) {
  while (Row > 0 && Times[Row - 1] >= Time)
    --Row;
  if (Out->Breached && Out->Breached->Time > Time)
    Out->Breached.reset();
}

void Runner::recordRows() {
  std::span<const double> X = Path.state();
  for (; Row < Options.Rows && Times[Row] <= Path.Right.Time; ++Row) {
    const double *From = X.data();
    if (!Out->BeforeResets.empty() && Out->BeforeResets.back().first == Row &&
        Row + 1 < Times.size() && Times[Row + 1] == Times[Row])
      From = Out->BeforeResets.back().second.data();
    for (size_t V = 0; V < X.size(); ++V)
      Out->States[V][Row] = From[V];
    Out->Locations[Row] = Path.location();
    checkInvariant();
    if (Times[Row] >= Options.OpenFrom && !Out->OpenSince)
      for (const auto &[Via, Enabled] : Spontaneous[Path.location()])
        if (!Out->OpenSince && Path.holds(Enabled, Path.Right.Point))
          Out->OpenSince = {Times[Row], Path.location(), Via};
  }
}

/// Returns false if the run is stuck.
bool Runner::noteSwitch() {
  double Now = Path.Right.Time;
  double Earlier = std::exchange(Recent[Switches % Recent.size()], Now);
  double Average = ++Switches > Recent.size()
                       ? (Now - Earlier) / static_cast<double>(Recent.size())
                       : Infinity;
  if (ZenoCredit > 0 && Average <= StuckShare * Dwell)
    return false;
  if (ZenoCredit > 0) {
    ZenoCredit = Now <= RestUntil ? Recent.size() : ZenoCredit - 1;
  } else if (Average <= ZenoShare * Dwell) {
    ZenoCredit = Recent.size();
    Switches = 0;
    Out->ZenoSince = Out->ZenoSince.value_or(Now);
  }
  return true;
}

/// Returns false, with the outcome set, if the run cannot go on.
bool Runner::take(int32_t Via) {
  const Transition &T = Model.Transitions[Via];
  double Now = Path.Right.Time;
  // A start inside a trigger is a start where that leads.
  bool IsStart = Now == Times.front();
  if (!noteSwitch()) {
    Out->Outcome = Ending::Zeno;
    return false;
  }
  forgetRowsFrom(Now);
  if (!T.Cause && Now > Options.OpenFrom && !Out->OpenSince)
    Out->OpenSince = {Now, T.Source, Via};
  if (Options.FindsBreach && !IsStart) {
    checkInvariant();
    const State &Point = Path.Right.Point;
    if (Stepped)
      std::ranges::copy(Path.state(), BeforeStep.begin());
    if (!Out->Breached &&
        !Guards[Via].meets(Stepped ? BeforeStep : Point, Point, Allowance))
      Out->Breached = {Now, T.Source, Via};
  }
  if (T.Reset && !IsStart && Times[Row] == Now &&
      (Out->BeforeResets.empty() || Out->BeforeResets.back().first != Row))
    Out->BeforeResets.emplace_back(
        Row, State(Path.state().begin(), Path.state().end()));
  if (!Path.take(T)) {
    Out->Outcome = Ending::Overflow;
    return false;
  }
  if (IsStart) {
    Out->Run.Initial.assign(Path.state().begin(), Path.state().end());
    Out->Run.Steps.front().Location = T.Target;
    Out->Breached.reset();
    return true;
  }
  Out->Run.Steps.back().Until = Now;
  Out->Run.Steps.push_back({T.Target, Via, Now});
  checkInvariant();
  return true;
}

/// Begins a stay. Returns the transition that ends it at once, if any.
int32_t Runner::arrive(int32_t Via) {
  Last.Via = NoIndex;
  Rests = ZenoCredit > 0;
  RestUntil = Path.Right.Time + Dwell;
  if (Rests || !Options.FollowsTriggers)
    return NoIndex;
  return Triggers.enter(Path, Path.Right.Time == Times.front() ? NoIndex : Via);
}

/// Ends the piece with the invariant, if there is then a transition to take.
/// \p Fired is the one that ends it otherwise.
int32_t Runner::watchInvariant(int32_t Fired) {
  uint32_t Here = Path.location();
  Scan::Interval Inside = Path.within(Invariants[Here]);
  if (Rests && Options.ConfinesZeno && !Inside.isEmpty() &&
      Inside.To < Path.Right.Time) {
    Path.cut(Inside.To);
    RestUntil = Path.Right.Time;
    return NoIndex;
  }
  if (Path.Left.Time < Options.OpenFrom)
    return Fired;
  double Latest = -Infinity;
  for (const auto &[Via, Enabled] : Spontaneous[Here]) {
    Scan::Interval Window = Path.within(Enabled);
    Window.To = std::min(Window.To, Inside.To);
    if (Path.mend(Window) && Window.To > Latest) {
      Latest = Window.To;
      Last.Via = Via;
    }
  }
  if (Latest > -Infinity) {
    Last.Time = Latest;
    Last.X = Path.stateAt(Latest);
  }
  if (Last.Via == NoIndex || Inside.To >= Path.Right.Time)
    return Fired;
  Path.start(Here, Last.X, Last.Time);
  return Last.Via;
}

/// Returns the transition that ends the piece, if any.
int32_t Runner::followPiece(double Target) {
  uint32_t Here = Path.location();
  bool Fires = Options.FollowsTriggers && !Rests;
  bool IsConfined =
      !Invariants[Here].faces().empty() &&
      ((Rests && Options.ConfinesZeno) ||
       (!Spontaneous[Here].empty() && Path.Right.Time >= Options.OpenFrom));
  Scan::Sets Sets = Fires ? Triggers.watched() : Scan::Sets();
  if (IsConfined) {
    Watched.assign(Sets.begin(), Sets.end());
    Watched.push_back(&Invariants[Here]);
    for (const auto &[Via, Enabled] : Spontaneous[Here])
      Watched.push_back(&Enabled);
    Sets = Watched;
  }
  if (Rests)
    Target = std::min(Target, RestUntil);
  if (!Path.advance(Fires ? Triggers.limit(Target) : Target, Sets)) {
    Out->Outcome = Ending::Overflow;
    return NoIndex;
  }
  int32_t Via = Fires ? Triggers.cross(Path) : NoIndex;
  if (IsConfined)
    Via = watchInvariant(Via);
  Stepped = Path.passKnot();
  if (Stepped)
    BeforeStep = Path.Left.Point;
  if (Via != NoIndex)
    return Via;
  if (Rests && Path.Right.Time >= RestUntil) {
    Rests = false;
    return Triggers.enter(Path, NoIndex);
  }
  return Fires ? Triggers.look(Path, Stepped) : NoIndex;
}

void Runner::finish() {
  Out->Run.Steps.back().Until = Path.Right.Time;
  if (Out->Outcome == Ending::Zeno)
    recordRows();
  for (size_t K = Row; K < Options.Rows; ++K) {
    for (size_t V = 0; V < Out->States.size(); ++V)
      Out->States[V][K] =
          Out->Outcome == Ending::Zeno ? Path.state()[V] : EmptyCell;
    Out->Locations[K] = Path.location();
  }
}

void Runner::run(const RunStart &Start, const RunOptions &Given,
                 Prediction &Into) {
  Options = Given;
  Out = &Into;
  begin(Start);
  auto Planned = Start.Switches.begin();
  size_t Pieces = 0;
  for (int32_t Via = arrive(NoIndex); Out->Outcome == Ending::Complete;) {
    if (Via != NoIndex) {
      Pieces = 0;
      if (take(Via))
        Via = arrive(Via);
      continue;
    }
    if (Planned != Start.Switches.end() && Planned->Time <= Path.Right.Time) {
      if (Model.Transitions[Planned->Via].Source == Path.location())
        Via = Planned->Via;
      ++Planned;
      continue;
    }
    if (Times[Row] <= Path.Right.Time) {
      Pieces = 0;
      recordRows();
      if (Row == Options.Rows)
        break;
    } else if (++Pieces > MostPiecesPerRow) {
      Out->Outcome = Ending::Overflow;
      break;
    }
    Via = followPiece(Planned == Start.Switches.end()
                          ? Times[Row]
                          : std::min(Times[Row], Planned->Time));
  }
  finish();
}

} // namespace hsynth
