#include "hsynth/Analysis/Simulation.h"

#include "Events.h"
#include "hsynth/Analysis/Sampling.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Random.h"

#include <bit>
#include <cmath>

namespace hsynth {
namespace {

constexpr size_t MostSwitches = 5'000'000;

struct SimulatedStay {
  Step Where;
  double From = 0;
  State Entry;
  State Slack; ///< How far rounding may have moved each variable so far.
  bool HadChoice = false; ///< Whether it could have ended otherwise.
};
using SimulatedRun = std::vector<SimulatedStay>;

/// Chooses the stays of an execution, and takes back those that lead nowhere.
class Explorer {
public:
  Explorer(const Automaton &Model, const SimulationOptions &Options)
      : Model(Model), Options(Options), End(Options.Start + Options.Duration),
        Starts(admissibleStarts(
            Model, Options.Starts.empty() ? Model.Initials : Options.Starts)),
        // Looking past the end keeps choices from crowding before it.
        Events(Model, 2 * Options.Duration),
        Motions(motionsOf(Model, 2 * Options.Duration)), Dice(Options.Seed) {
    if (Starts.empty())
      fail("no initial state lies in the invariant of its location");
  }

  Ending explore(SimulatedRun &Best);

private:
  void begin();
  bool closesLoop(const Outlook::Window &W) const;
  std::optional<Outlook::Window> choose(Outlook Ahead, bool IsRetry);
  void takeTransition(uint32_t Via);
  bool isZeno() const;
  Ending extend(bool IsRetry);
  bool takeBack(size_t Choices, double Before);

  const Automaton &Model;
  const SimulationOptions &Options;
  double End;
  std::vector<InitialSet> Starts;
  EventFinder Events;
  std::vector<Motion> Motions;
  Random Dice;
  SimulatedRun Stays;
  size_t Tried = 0; ///< Stays so far, with those that were taken back.
};

void Explorer::begin() {
  const InitialSet &Set = Starts[Dice.below(Starts.size())];
  SimulatedStay First{{Set.Location}, Options.Start, {}, {}};
  for (size_t V = 0; V < Set.States.Lower.size(); ++V) {
    double Low = Set.States.Lower[V], High = Set.States.Upper[V];
    double Value = std::isfinite(High - Low) ? Dice.uniform(Low, High) : 0;
    First.Entry.push_back(std::clamp(Value, Low, High));
    First.Slack.push_back(std::abs(First.Entry[V]) * 0x1p-46);
  }
  Stays.assign(1, First);
}

/// Whether switching as soon as \p W opens returns to a location of this very
/// instant.
bool Explorer::closesLoop(const Outlook::Window &W) const {
  double Since = Stays.back().From + W.From - Options.Duration * 1e-9;
  for (auto S = Stays.rbegin(); S != Stays.rend() && S->Where.Until >= Since;
       ++S)
    if (S->Where.Location == Model.Transitions[W.Via].Target)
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

void Explorer::takeTransition(uint32_t Via) {
  const SimulatedStay &Last = Stays.back();
  const Transition &T = Model.Transitions[Via];
  Motion &Path = Motions[T.Source];
  double Now = Last.Where.Until;
  Path.start(Last.Entry.data());
  SimulatedStay Next{{T.Target, static_cast<int32_t>(Via), Now},
                     Now,
                     Path.at(Now - Last.From),
                     Last.Slack};
  State Rate(Next.Entry.size());
  evaluateMap(Path.flow(), Next.Entry.data(), Rate.data());
  for (size_t V = 0; V < Rate.size(); ++V)
    Next.Slack[V] = std::max({Next.Slack[V], std::abs(Next.Entry[V]) * 0x1p-46,
                              std::abs(Rate[V] * Now) * 0x1p-52});
  if (T.Reset) {
    State Before = Next.Entry, Slack = Next.Slack;
    evaluateMap(*T.Reset, Before.data(), Next.Entry.data());
    for (size_t V = 0; V < Rate.size(); ++V) {
      Next.Slack[V] = std::abs(Next.Entry[V]) * 0x1p-46;
      for (size_t J = 0; J < T.Reset->A.size(); ++J)
        Next.Slack[V] = std::max(Next.Slack[V],
                                 std::min(std::abs(T.Reset->A[V][J]) * Slack[J],
                                          std::max(Slack[V], Slack[J])));
    }
  }
  Stays.push_back(std::move(Next));
}

bool Explorer::isZeno() const {
  size_t Many = 64 + 2 * Model.Locations.size();
  if (Stays.size() <= Many)
    return false;
  double Now = Stays.back().From;
  return Now - Stays[Stays.size() - Many].From <=
         std::max(Options.Duration * 1e-9, std::abs(Now) * 0x1p-48);
}

/// Decides how the last stay ends, and goes on until the execution does.
Ending Explorer::extend(bool IsRetry) {
  for (;; IsRetry = false) {
    SimulatedStay &Here = Stays.back();
    Here.Where.Until = Here.From;
    if (isZeno())
      return Ending::Zeno;
    if (Stays.size() > MostSwitches)
      fail("the execution switches more than {} times; shorten the duration",
           MostSwitches);
    size_t Enough = Options.Policy == Switching::Latest
                        ? MostSwitches
                        : 16 + Model.Transitions.size();
    Outlook Ahead =
        Events.look(Here.Where.Location, Here.Entry, Here.Slack, Enough);
    std::optional<Outlook::Window> Pick = choose(Ahead, IsRetry);
    ++Tried;
    Here.HadChoice =
        Pick && (Ahead.Windows.size() > 1 || Here.From + Ahead.Limit >= End ||
                 Pick->To - Ahead.Windows[0].From > Options.Duration * 1e-9);
    // Where switching led nowhere, staying is one more choice.
    if (IsRetry && Here.From + Ahead.Limit >= End &&
        Dice.below(Ahead.Windows.size() + 1) == 0)
      Pick.reset();
    Here.Where.Until =
        std::min(End, Here.From + (Pick ? Pick->From : Ahead.Limit));
    if (Here.Where.Until == End)
      return Ending::Complete;
    if (!Pick)
      return Ahead.Overflows ? Ending::Overflow : Ending::Deadlock;
    takeTransition(Pick->Via);
    for (double Value : Stays.back().Entry)
      if (!(std::abs(Value) <= limits::Magnitude)) {
        Stays.pop_back();
        return Ending::Overflow;
      }
  }
}

/// Goes back over that many stays that had a choice and began by \p Before, and
/// leaves the earliest of them open. Returns false if there are fewer.
bool Explorer::takeBack(size_t Choices, double Before) {
  size_t Keep = 0;
  for (size_t I = Stays.size(); I > 0 && Choices > 0; --I)
    if (Stays[I - 1].HadChoice && Stays[I - 1].From <= Before) {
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
      double Reached = Stays.back().Where.Until;
      if (Best.empty() || Reached > Best.back().Where.Until) {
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

Trace sampleStays(const Automaton &Model, const SimulatedRun &Stays,
                  const SimulationOptions &Options) {
  std::vector<Motion> Motions = motionsOf(Model, 2 * Options.Duration);
  Trace Samples{Options.Name, {}, {Stays.front().Entry.size(), State()}};
  State Last;
  auto Add = [&](double Time, const State &X) {
    if (!Samples.Times.empty() && Samples.Times.back() == Time && X == Last)
      return;
    Last = X;
    Samples.Times.push_back(Time);
    for (size_t V = 0; V < X.size(); ++V)
      Samples.Values[V].push_back(X[V]);
  };
  SampleClock Clock(Options.Start, Options.Step);
  // A sample that only rounding puts before the end is the one at the end.
  double Finish = Stays.back().Where.Until - Options.Step * 1e-9;
  size_t Next = 0;
  for (const SimulatedStay &S : Stays) {
    Motion &Path = Motions[S.Where.Location];
    Path.start(S.Entry.data());
    if (Options.SampleSwitches)
      Add(S.From, S.Entry);
    for (; Clock(Next) < std::min(S.Where.Until, Finish); ++Next)
      Add(Clock(Next), Path.at(Clock(Next) - S.From));
    if (&S == &Stays.back())
      Add(S.Where.Until, Path.at(S.Where.Until - S.From));
    else if (Options.SampleSwitches) {
      // Evaluated as it was for the switch, so that it matches the next entry.
      Path.start(S.Entry.data());
      Add(S.Where.Until, Path.at(S.Where.Until - S.From));
    }
  }

  Random Dice(~Options.Seed);
  for (size_t V = 0; V < Options.Noise.size(); ++V)
    for (double &Value : Samples.Values[V])
      Value += Dice.uniform(-Options.Noise[V], Options.Noise[V]);
  return Samples;
}

} // namespace

Simulation simulate(const Automaton &Model, const SimulationOptions &Options) {
  if (!(Options.Duration >= 0 && Options.Step > 0 &&
        std::abs(Options.Start) + Options.Duration <= limits::Magnitude))
    fail("cannot simulate for {} in steps of {}", Options.Duration,
         Options.Step);
  if (Options.Duration / Options.Step > static_cast<double>(limits::Samples))
    fail("a duration of {} in steps of {} has more than {} samples",
         Options.Duration, Options.Step, limits::Samples);

  SimulatedRun Stays;
  Simulation Result;
  Result.Outcome = Explorer(Model, Options).explore(Stays);
  Result.Samples = sampleStays(Model, Stays, Options);
  Result.Run = {Options.Name,
                digest(Result.Samples),
                Options.Start,
                Stays.front().Entry,
                {}};
  for (const SimulatedStay &S : Stays)
    Result.Run.Steps.push_back(S.Where);
  return Result;
}

} // namespace hsynth
