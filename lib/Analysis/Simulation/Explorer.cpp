#include "Explorer.h"

#include "../Motion.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Random.h"

#include <bit>
#include <cmath>

namespace hsynth {
namespace {

constexpr size_t MostSwitches = 5'000'000;
/// How often a start is drawn before its set is taken to miss the invariant.
constexpr unsigned MostDraws = 1000;
constexpr const char *NoStart =
    "no initial state lies in the invariant of its location";

class Explorer {
public:
  Explorer(const Automaton &Model, const SimulationOptions &Options,
           const InputSignals &Inputs);

  Ending explore(SimulatedRun &Best);

private:
  /// How a stay of one of the model's own executions ended.
  struct Precedent {
    uint32_t Via;
    double Dwell;
  };

  void begin();
  bool closesLoop(const Outlook::Window &W) const;
  std::optional<Outlook::Window> choose(Outlook Ahead, bool IsRetry);
  std::optional<Outlook::Window> followPrecedent(Outlook &Ahead);
  bool isZeno() const;
  Ending extend(bool IsRetry);
  bool takeBack(size_t Choices, double Before);

  const Automaton &Model;
  const SimulationOptions &Options;
  double End;
  std::vector<InitialSet> Starts;
  /// Of each location with a spontaneous exit that the guard does not time.
  std::vector<std::vector<Precedent>> Precedents;
  EventFinder Events;
  Random Dice;
  SimulatedRun Stays;
  size_t Tried = 0; ///< Stays so far, with those that were taken back.
};

Explorer::Explorer(const Automaton &Model, const SimulationOptions &Options,
                   const InputSignals &Inputs)
    : Model(Model), Options(Options), End(Options.Start + Options.Duration),
      Precedents(Model.Locations.size()),
      Events(Model, Inputs, std::min(Options.Step, Options.Duration / 1e3)),
      Dice(Options.Seed) {
  const auto &Sets = Options.Starts.empty() ? Model.Initials : Options.Starts;
  Starts = admissibleStarts(Model, Sets);
  // From beyond an invariant, a trigger may lead to another location.
  if (Starts.empty() && Model.hasTriggers())
    Starts = Sets;
  if (Starts.empty())
    throw Error(NoStart);

  // Guards that are boxes around the switches of the data time them already.
  std::vector<bool> IsOpen(Model.Locations.size());
  for (const Transition &T : Model.Transitions)
    if (!T.Cause && (Model.Seen || Model.hasTriggers()))
      IsOpen[T.Source] = Options.Policy == Switching::Random;
  if (std::ranges::count(IsOpen, true) == 0)
    return;
  for (const Execution &E : Model.Executions)
    for (size_t K = 1; K + 1 < E.Steps.size(); ++K)
      if (int32_t Via = Model.transitionBetween(E.Steps[K], E.Steps[K + 1]);
          IsOpen[E.Steps[K].Location] && Via != NoIndex)
        Precedents[E.Steps[K].Location].push_back(
            {static_cast<uint32_t>(Via),
             E.Steps[K].Until - E.Steps[K - 1].Until});
}

void Explorer::begin() {
  for (unsigned Draw = 0; Draw < MostDraws; ++Draw) {
    const InitialSet &Set = Starts[Dice.below(Starts.size())];
    State X;
    for (size_t V = 0; V < Set.States.Lower.size(); ++V) {
      double Low = Set.States.Lower[V], High = Set.States.Upper[V];
      double Value = std::isfinite(High - Low) ? Dice.uniform(Low, High) : 0;
      X.push_back(std::clamp(Value, Low, High));
    }
    Arrival First = Events.begin(Set.Location, std::move(X), Options.Start);
    if (Events.admits(First)) {
      Stays.assign(1, {std::move(First), Options.Start, {}});
      return;
    }
  }
  throw Error(NoStart);
}

/// Whether switching as soon as \p W opens returns to a location of this very
/// instant.
bool Explorer::closesLoop(const Outlook::Window &W) const {
  double Since = W.From - Options.Duration * 1e-9;
  for (auto S = Stays.rbegin(); S != Stays.rend() && S->Until >= Since; ++S)
    if (S->Entry.Location == Model.Transitions[W.Via].Target)
      return true;
  return false;
}

/// The transition to take, with the time in From.
std::optional<Outlook::Window> Explorer::choose(Outlook Ahead, bool IsRetry) {
  if (Ahead.Windows.empty())
    return std::nullopt;
  // Where guards overlap, there is no earliest time that lets time pass.
  if (Options.Policy == Switching::Earliest)
    for (Outlook::Window &W : Ahead.Windows)
      if (closesLoop(W))
        W.From = std::min(Dice.uniform(W.From, W.To), W.To);
  // The first of a random rotation breaks ties.
  size_t Count = Ahead.Windows.size(), First = Dice.below(Count);
  Outlook::Window Pick = Ahead.Windows[First];
  for (size_t I = 1; !IsRetry && I < Count; ++I) {
    const Outlook::Window &W = Ahead.Windows[(First + I) % Count];
    if (Options.Policy == Switching::Earliest
            ? W.From < Pick.From
            : Options.Policy == Switching::Latest && W.To > Pick.To)
      Pick = W;
  }
  if (Options.Policy == Switching::Latest)
    Pick.From = Pick.To;
  else if (Options.Policy == Switching::Random)
    Pick.From = std::min(Dice.uniform(Pick.From, Pick.To), Pick.To);
  return Pick;
}

/// Ends the last stay as a random one of the model's own did, if it can.
std::optional<Outlook::Window> Explorer::followPrecedent(Outlook &Ahead) {
  const Arrival &Here = Stays.back().Entry;
  const std::vector<Precedent> &Known = Precedents[Here.Location];
  if (Known.empty())
    return std::nullopt;
  auto [Via, Dwell] = Known[Dice.below(Known.size())];
  bool IsTriggered = Model.Transitions[Via].Cause.has_value();
  double Time = IsTriggered ? End : Here.Time + Dwell;
  Ahead = Events.look(Here, std::max(Time, std::nextafter(Here.Time, End)),
                      MostSwitches);
  if (Ahead.Fired)
    return Ahead.Windows.back();
  for (const Outlook::Window &W : Ahead.Windows)
    if (W.Via == Via && W.From <= Time && Time <= W.To)
      return Outlook::Window{Via, Time, Time};
  if (IsTriggered && Ahead.Limit >= End)
    return Outlook::Window{Via, End, End};
  return std::nullopt;
}

bool Explorer::isZeno() const {
  size_t Many = 64 + 2 * Model.Locations.size();
  if (Stays.size() <= Many)
    return false;
  double Now = Stays.back().Entry.Time;
  return Now - Stays[Stays.size() - Many].Entry.Time <=
         std::max(Options.Duration * 1e-9, std::abs(Now) * 0x1p-48);
}

/// Decides how the last stay ends, and goes on until the execution does.
Ending Explorer::extend(bool IsRetry) {
  for (;; IsRetry = false) {
    SimulatedStay &Here = Stays.back();
    Here.Until = Here.Entry.Time;
    if (isZeno())
      return Ending::Zeno;
    if (Stays.size() > MostSwitches)
      fail("the execution switches more than {} times; shorten the duration",
           MostSwitches);
    ++Tried;
    Outlook Ahead;
    std::optional<Outlook::Window> Pick;
    if (!IsRetry)
      Pick = followPrecedent(Ahead);
    Here.HadChoice = true;
    if (!Pick) {
      size_t Enough = Options.Policy == Switching::Latest
                          ? MostSwitches
                          : 16 + Model.Transitions.size();
      // Looking past the end keeps choices from crowding before it.
      Ahead = Events.look(Here.Entry, Here.Entry.Time + 2 * Options.Duration,
                          Enough);
      Pick = choose(Ahead, IsRetry);
      Here.HadChoice =
          Pick && (Ahead.Windows.size() > 1 || Ahead.Limit >= End ||
                   Pick->To - Ahead.Windows[0].From > Options.Duration * 1e-9);
    }
    // Where switching led nowhere, staying is one more choice.
    if (IsRetry && Ahead.Limit >= End &&
        Dice.below(Ahead.Windows.size() + 1) == 0)
      Pick.reset();
    Here.Until = std::min(End, Pick ? Pick->From : Ahead.Limit);
    if (Here.Until == End)
      return Ending::Complete;
    if (!Pick)
      return Ahead.Overflows ? Ending::Overflow : Ending::Deadlock;
    Here.Exit = Ahead.Fired && Here.Until == Ahead.Limit
                    ? *Ahead.Fired
                    : Events.follow(Here.Entry, Here.Until);
    std::optional<Arrival> Next =
        Events.leave(Here.Entry, Pick->Via, Here.Until, Here.Exit);
    if (!Next)
      return Ending::Overflow;
    Stays.push_back({std::move(*Next), Here.Until, {}});
  }
}

/// Goes back over that many stays that had a choice and began by \p Before, and
/// leaves the earliest of them open. Returns false if there are fewer.
bool Explorer::takeBack(size_t Choices, double Before) {
  size_t Keep = 0;
  for (size_t I = Stays.size(); I > 0 && Choices > 0; --I)
    if (Stays[I - 1].HadChoice && Stays[I - 1].Entry.Time <= Before) {
      Keep = I;
      --Choices;
    }
  if (Choices > 0)
    return false;
  Stays.resize(Keep);
  return true;
}

Ending Explorer::explore(SimulatedRun &Best) {
  constexpr unsigned Patience = 256, MostStarts = 64;
  // In stays: what one obstacle, and all failed starts together, may cost.
  constexpr size_t ObstacleBudget = 3000, StartsBudget = 30'000;
  Ending BestEnding = Ending::Complete;
  size_t Shared = 0; // Leading stays that Best has in common with Stays.
  for (unsigned Start = 0;
       Start < MostStarts && (Start < 4 || Tried < StartsBudget); ++Start) {
    begin();
    Shared = 0;
    double Milestone = Options.Start;
    size_t Deadline = Tried + ObstacleBudget;
    for (unsigned Failures = 0; Failures < Patience && Tried < Deadline;) {
      Ending Outcome = extend(/*IsRetry=*/Failures > 0);
      double Reached = Stays.back().Until;
      if (Best.empty() || Reached > Best.back().Until) {
        Best.resize(Shared);
        Best.insert(Best.end(), Stays.begin() + Shared, Stays.end());
        Shared = Stays.size();
        BestEnding = Outcome;
      }
      if (Outcome == Ending::Complete)
        return Outcome;
      if (Reached >
          Milestone + std::min(Options.Step, Options.Duration / 1e3)) {
        Milestone = Reached;
        Failures = 0;
        Deadline = Tried + ObstacleBudget;
      }
      // Go back by 1, 2, 1, 4, 1, 2, 1, 8, ... choices, from before the
      // switches that took no time.
      double Before =
          Outcome == Ending::Zeno
              ? std::max(Options.Start, Reached - Options.Duration * 1e-9)
              : Reached;
      if (!takeBack(size_t{1} << std::countr_zero(++Failures), Before))
        break;
      Shared = std::min(Shared, Stays.size() - 1);
    }
    if (Starts.size() == 1 &&
        Starts[0].States.Lower == Starts[0].States.Upper &&
        std::ranges::none_of(Stays, &SimulatedStay::HadChoice))
      break;
  }
  return BestEnding;
}

} // namespace

Ending exploreRuns(const Automaton &Model, const SimulationOptions &Options,
                   const InputSignals &Inputs, SimulatedRun &Best) {
  return Explorer(Model, Options, Inputs).explore(Best);
}

} // namespace hsynth
