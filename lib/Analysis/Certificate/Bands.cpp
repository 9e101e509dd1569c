// Guards, invariants and initial sets as bands around the triggers.

#include "PreciseWalk.h"
#include "Spontaneous.h"
#include "Urgency.h"
#include "hsynth/Analysis/Guards.h"
#include "hsynth/Analysis/Replay.h"
#include "hsynth/Flow/Flow.h"
#include "hsynth/Flow/Resets.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Text.h"

#include <map>
#include <numeric>
#include <set>

namespace hsynth {
namespace {

/// The band for rounding, in numerical margins. Predictions are followed in
/// plain doubles, and may be longer and larger than the executions.
constexpr double MarginsPerBand = 16;
/// How many of its ranges an entry of the point may be beyond the data before
/// its predictions are no longer worth an invariant.
constexpr double HorizonRanges = 20;
/// A switch is at a time that is a double: this many roundings of it.
constexpr double TimeRoundings = 16;
/// Where bounces pile up, a prediction spaces them out, and sinks a little for
/// that. It gets this share of the range; more lets it rest for longer.
constexpr double RestingDepth = 5e-5;

/// Whether \p T is a loop whose reset leaves the point on the surface of \p H.
bool bouncesOff(const Transition &T, const HalfSpace &H) {
  if (T.Source != T.Target || !T.Reset)
    return false;
  for (size_t V = 0; V < T.Reset->B.size(); ++V)
    if (H.Normal[V] != 0 && !keepsVariable(*T.Reset, V))
      return false;
  return true;
}

double product(const State &Normal, const State &Point) {
  return std::inner_product(Normal.begin(), Normal.end(), Point.begin(), 0.0);
}

/// Moves each of \p Sides outward until it holds \p Point.
void admit(std::vector<HalfSpace> &Sides, const State &Point) {
  for (HalfSpace &H : Sides)
    H.Bound = std::max(H.Bound, product(H.Normal, Point));
}

/// The point from \p P to \p Q that \p Sides miss least, in \p Units.
State nearestBetween(const std::vector<HalfSpace> &Sides, State P, State Q,
                     const State &Units) {
  auto Miss = [&](const State &Point) {
    double Worst = -Infinity;
    for (const HalfSpace &H : Sides)
      if (product(H.Normal, P) != product(H.Normal, Q))
        Worst = std::max(Worst, (product(H.Normal, Point) - H.Bound) /
                                    reachOf(H.Normal, Units));
    return Worst;
  };
  // The miss is convex, so a third of the way can be ruled out at a time.
  constexpr int Rounds = 96;
  if (P == Q || Miss(Q) <= 0)
    return Q;
  State Low = P, High = Q;
  for (int Round = 0; Round < Rounds; ++Round) {
    State Early = Low, Late = High;
    for (size_t V = 0; V < P.size(); ++V) {
      Early[V] += (High[V] - Low[V]) / 3;
      Late[V] -= (High[V] - Low[V]) / 3;
    }
    if (Miss(Early) < Miss(Late))
      High = std::move(Late);
    else
      Low = std::move(Early);
  }
  return High;
}

/// How far the executions go, as half-spaces that have been moved to hold them.
struct Extents {
  explicit Extents(const Automaton &Model);
  void include(const Extents &Other);

  std::vector<std::vector<HalfSpace>> Guards; ///< The conditions of triggers.
  /// Per location, the opposites of those that leave it: for all times, and for
  /// the entries by spontaneous transitions.
  std::vector<std::vector<HalfSpace>> Stays, Arrivals;
  std::vector<Box> Entries, Switches; ///< Per location, and per transition.
  std::vector<size_t> Counts;         ///< Of each transition's switches.
  Box Hull;
  /// Of each entry of the point: its error, and its rate times the time.
  State Errors, Motions, Drift;
};

Extents::Extents(const Automaton &Model)
    : Stays(Model.Locations.size()),
      Entries(Model.Locations.size(), Box::nothing(Model.countStates())),
      Switches(Model.Transitions.size(), Entries.front()),
      Counts(Model.Transitions.size()), Hull(Entries.front()),
      Errors(Model.countStates() + Model.Inputs.size()), Motions(Errors),
      Drift(Errors) {
  for (const Transition &T : Model.Transitions) {
    Guards.push_back(T.Cause ? T.Cause->Conditions : std::vector<HalfSpace>());
    for (const HalfSpace &H : Guards.back())
      Stays[T.Source].push_back(opposite(H));
  }
  Arrivals = Stays;
}

void Extents::include(const Extents &Other) {
  for (auto Part : {&Extents::Guards, &Extents::Stays, &Extents::Arrivals})
    for (size_t I = 0; I < (this->*Part).size(); ++I)
      for (size_t J = 0; J < (this->*Part)[I].size(); ++J) {
        double &Bound = (this->*Part)[I][J].Bound;
        Bound = std::max(Bound, (Other.*Part)[I][J].Bound);
      }
  for (auto Part : {&Extents::Entries, &Extents::Switches})
    for (size_t I = 0; I < (this->*Part).size(); ++I)
      (this->*Part)[I].include((Other.*Part)[I]);
  for (auto Part : {&Extents::Errors, &Extents::Motions, &Extents::Drift})
    for (size_t V = 0; V < Errors.size(); ++V)
      (this->*Part)[V] = std::max((this->*Part)[V], (Other.*Part)[V]);
  for (size_t I = 0; I < Counts.size(); ++I)
    Counts[I] += Other.Counts[I];
  Hull.include(Other.Hull);
}

/// Measures the extents of one execution after another.
class Surveyor {
public:
  Surveyor(const WalkSetting &Setting, const State &Units, Extents From)
      : Found(std::move(From)), Setting(Setting), Units(Units),
        Walk(Setting, Shadowing::Integration) {}

  void follow(const Execution &Run, const InputSignals &Inputs);

  Extents Found;

private:
  void admitAtInstant(std::vector<HalfSpace> &Sides) const {
    admit(Sides, nearestBetween(Sides, Walk.point(Side::Before),
                                Walk.point(Side::After), Units));
  }
  void noteState(const AffineMap &Flow, const InputSignals &Inputs);
  void stay(const Step &S, const InputSignals &Inputs);

  const WalkSetting &Setting;
  const State &Units;
  PreciseWalk Walk;
};

void Surveyor::noteState(const AffineMap &Flow, const InputSignals &Inputs) {
  Walk.includeIn(Found.Hull);
  State Rates = applyMap(Flow, Walk.point(Side::Before));
  for (double Slope : Inputs.slopes(Inputs.pieceAt(Walk.Time, Side::Before)))
    Rates.push_back(Slope);
  for (size_t V = 0; V < Rates.size(); ++V)
    Found.Motions[V] =
        std::max(Found.Motions[V], std::abs(Rates[V] * Walk.Time));
  for (size_t V = 0; V < Walk.Now.size(); ++V) {
    if (!std::isfinite(Walk.Now[V].Error + Walk.Now[V].Origin + Walk.Drift[V]))
      fail("the model's state overflows, so it cannot be bounded");
    Found.Errors[V] = std::max(Found.Errors[V], Walk.Now[V].Error);
    Found.Drift[V] = Walk.Drift[V];
  }
}

void Surveyor::stay(const Step &S, const InputSignals &Inputs) {
  std::vector<HalfSpace> &Sides = Found.Stays[S.Location];
  const AffineMap &Flow = Setting.Model.Locations[S.Location].Flow;
  if (S.Until == Walk.Time)
    return admitAtInstant(Sides);
  // A line is furthest out at its ends, or at a knot of the inputs.
  std::span<const double> Knots = Inputs.times();
  for (double Until = Walk.Time; Until < S.Until;) {
    admit(Sides, Walk.point(Side::After));
    Until = S.Until;
    if (size_t Next = Inputs.pieceAt(Walk.Time) + 1;
        Flow.A.empty() && Inputs.count() > 0 && Next < Knots.size())
      Until = std::min(Until, Knots[Next]);
    Walk.stay({S.Location, NoIndex, Until}, {}, [&](const Curve &Cell) {
      for (HalfSpace &H : Sides)
        Cell.raise(H.Bound, H.Normal);
    });
    admit(Sides, Walk.point(Side::Before));
  }
}

void Surveyor::follow(const Execution &Run, const InputSignals &Inputs) {
  Walk.start(Run, Inputs);
  for (size_t K = 0; K < Run.Steps.size(); ++K) {
    const Step &S = Run.Steps[K];
    if (K > 0) {
      size_t Edge = Setting.Index.transition(Run.Steps[K - 1], S);
      admitAtInstant(Found.Guards[Edge]);
      Walk.includeIn(Found.Switches[Edge]);
      ++Found.Counts[Edge];
      Walk.take(Setting.Model.Transitions[Edge]);
      if (!Setting.Model.Transitions[Edge].Cause)
        admitAtInstant(Found.Arrivals[S.Location]);
    }
    const AffineMap &Flow = Setting.Model.Locations[S.Location].Flow;
    Walk.includeIn(Found.Entries[S.Location]);
    noteState(Flow, Inputs);
    stay(S, Inputs);
    noteState(Flow, Inputs);
  }
}

class BandBuilder {
public:
  explicit BandBuilder(Module &M);
  void run();
  void widen();

private:
  InputSignals inputsOf(const Execution &Run) const;
  void measureScales(const Box &Hull);
  void findStarts();
  void survey();
  void write(const std::vector<HalfSpace> &Sides, Box &Bounds,
             std::vector<HalfSpace> &Rest) const;
  void boundInvariants();
  void boundSpontaneous();
  void boundInitialSets();

  const Module &M;
  Automaton &A;
  size_t States;
  std::map<std::string_view, const Trace *> Traces;
  State Epsilons; ///< For all states.
  Extents Found;
  UrgencyEvidence Evidence;
};

BandBuilder::BandBuilder(Module &M)
    : M(M), A(*M.Model), States(A.countStates()), Epsilons(A.Epsilons),
      Found(A) {
  Epsilons.resize(States);
  for (const Trace &T : M.Traces)
    Traces.emplace(T.Name, &T);
}

InputSignals BandBuilder::inputsOf(const Execution &Run) const {
  if (auto Named = Traces.find(Run.TraceName); Named != Traces.end())
    return {*Named->second, A.Inputs};
  if (!A.Inputs.empty())
    fail("the execution of {} needs the inputs of its trace",
         quote(Run.TraceName));
  return {};
}

void BandBuilder::measureScales(const Box &Hull) {
  Evidence.Centres = Evidence.Units = Evidence.Bands = {};
  Evidence.Horizon.clear();
  for (size_t V = 0; V < States + A.Inputs.size(); ++V) {
    double Low = V < States ? Hull.Lower[V] : A.Inputs[V - States].Lower;
    double High = V < States ? Hull.Upper[V] : A.Inputs[V - States].Upper;
    if (!(High - Low >= 0) || std::isinf(High - Low))
      Low = High = 0;
    double Size = std::max(-Low, High);
    double Unit = High > Low ? High - Low : Size > 0 ? Size : 1;
    for (double Sign : {-1, 1})
      if (High > Low && !A.Executions.empty()) {
        HalfSpace &H = Evidence.Horizon.emplace_back(
            HalfSpace{State(States + A.Inputs.size()),
                      (Sign > 0 ? High : -Low) + HorizonRanges * Unit});
        H.Normal[V] = Sign;
      }
    Evidence.Centres.push_back((Low + High) / 2);
    Evidence.Units.push_back(Unit);
    Evidence.Bands.push_back(
        MarginsPerBand * numericalMargin(Low, Low + Unit, 0, 0) +
        numericalMargin(0, 0, 0, Found.Drift[V]) + 2 * Found.Errors[V] +
        TimeRoundings * Roundoff * Found.Motions[V]);
  }
}

/// A start inside a trigger is a start in its target, and widens no invariant.
void BandBuilder::findStarts() {
  // Without executions, nothing says where runs do not start.
  Evidence.HasStart.assign(A.Locations.size(), A.Executions.empty());
  std::set<std::string_view> Started;
  for (Execution &Run : A.Executions) {
    std::vector<Step> &Steps = Run.Steps;
    size_t First = 0;
    while (First + 1 < Steps.size() && Steps[First].Until == Run.Start &&
           !A.Transitions[A.transitionBetween(Steps[First], Steps[First + 1])]
                .Reset)
      ++First;
    if (Started.insert(Run.TraceName).second)
      for (size_t K = 0; K <= First; ++K)
        Evidence.HasStart[Steps[K].Location] = true;
    Steps.erase(Steps.begin(), Steps.begin() + static_cast<ptrdiff_t>(First));
    Steps.front().Via = NoIndex;
  }
}

void BandBuilder::survey() {
  WalkSetting Setting(M);
  measureScales(A.Seen.value_or(Box::nothing(States)));
  size_t Count = A.Executions.size(), Grain = walksPerTask(Count);
  std::vector<std::optional<Surveyor>> Tasks((Count + Grain - 1) / Grain);
  parallelChunks(Count, Grain, [&](size_t Begin, size_t End) {
    Surveyor &Task =
        Tasks[Begin / Grain].emplace(Setting, Evidence.Units, Found);
    for (size_t I = Begin; I < End; ++I)
      Task.follow(A.Executions[I], inputsOf(A.Executions[I]));
  });
  for (const std::optional<Surveyor> &Task : Tasks)
    Found.include(Task->Found);
  Found.Hull.include(A.Seen.value_or(Found.Hull));
  measureScales(Found.Hull);
}

/// Adds the band for rounding, and puts sides along an axis into the box.
void BandBuilder::write(const std::vector<HalfSpace> &Sides, Box &Bounds,
                        std::vector<HalfSpace> &Rest) const {
  Bounds = Box::everything(States);
  Rest.clear();
  auto IsUsed = [](double Weight) { return Weight != 0; };
  for (HalfSpace H : Sides) {
    H.Bound += reachOf(H.Normal, Evidence.Bands);
    size_t V = std::ranges::find_if(H.Normal, IsUsed) - H.Normal.begin();
    if (V >= States || std::ranges::count_if(H.Normal, IsUsed) > 1)
      Rest.push_back(std::move(H));
    else if (H.Normal[V] > 0)
      Bounds.Upper[V] = std::min(Bounds.Upper[V], H.Bound / H.Normal[V]);
    else
      Bounds.Lower[V] = std::max(Bounds.Lower[V], H.Bound / H.Normal[V]);
  }
}

void BandBuilder::boundInvariants() {
  size_t Count = A.Locations.size();
  Evidence.Candidates.resize(Count);
  std::vector<size_t> Next(Count);
  for (size_t Edge = 0; Edge < A.Transitions.size(); ++Edge) {
    const Transition &T = A.Transitions[Edge];
    for (size_t I = 0; I < Found.Guards[Edge].size(); ++I) {
      size_t Index = Next[T.Source]++;
      // Nothing says how deep in the trigger the next spontaneous entry is.
      const HalfSpace &Arrival = Found.Arrivals[T.Source][Index];
      HalfSpace Near = Found.Stays[T.Source][Index];
      if (bouncesOff(T, Near))
        Near.Bound = std::max(
            Near.Bound, RestingDepth * reachOf(Near.Normal, Evidence.Units) -
                            T.Cause->Conditions[I].Bound);
      if (Arrival.Bound + T.Cause->Conditions[I].Bound <=
          reachOf(Arrival.Normal, Epsilons) +
              reachOf(Arrival.Normal, Evidence.Bands))
        Evidence.Candidates[T.Source].push_back({Edge, I, std::move(Near)});
    }
  }
  Evidence.Entries = Found.Entries;

  std::vector<std::vector<HalfSpace>> Sides = proveUrgency(A, Evidence);
  for (size_t L = 0; L < Count; ++L)
    write(Sides[L], A.Locations[L].Invariant, A.Locations[L].HalfSpaces);
}

void BandBuilder::boundSpontaneous() {
  State Doubts = Epsilons;
  for (size_t V = 0; V < States; ++V)
    Doubts[V] += Evidence.Bands[V];
  SpontaneousGuards Guards(A, Found.Switches, Found.Counts, Doubts);
  if (Guards.isEmpty())
    return;
  for (const Execution &Run : A.Executions)
    Guards.watch(Run, inputsOf(Run));
  Guards.writeTo(A);
}

void BandBuilder::boundInitialSets() {
  if (A.Executions.empty())
    return;
  std::map<uint32_t, Box> Starts;
  for (const Execution &Run : A.Executions)
    Starts.try_emplace(Run.Steps.front().Location, Box::nothing(States))
        .first->second.include({Run.Initial, Run.Initial});
  A.Initials.clear();
  for (auto &[Location, Hull] : Starts) {
    bloat(Hull, A.Epsilons);
    A.Initials.push_back({Location, std::move(Hull)});
  }
}

void BandBuilder::run() {
  findStarts();
  survey();
  for (size_t Edge = 0; Edge < A.Transitions.size(); ++Edge)
    write(Found.Guards[Edge], A.Transitions[Edge].Guard,
          A.Transitions[Edge].HalfSpaces);
  boundSpontaneous();
  boundInvariants();
  boundInitialSets();
}

/// Sets the bounds of a guard or invariant, in the order of its faces, to those
/// that \p Moved returns for them.
void moveSides(Box &Bounds, std::vector<HalfSpace> &Rest,
               const std::function<double(size_t, double)> &Moved) {
  size_t Face = 0;
  for (HalfSpace &H : Rest)
    H.Bound = Moved(Face++, H.Bound);
  for (size_t V = 0; V < Bounds.Lower.size(); ++V) {
    if (std::isfinite(Bounds.Lower[V]))
      Bounds.Lower[V] = 0 - Moved(Face++, 0 - Bounds.Lower[V]);
    if (std::isfinite(Bounds.Upper[V]))
      Bounds.Upper[V] = Moved(Face++, Bounds.Upper[V]);
  }
  std::erase_if(Rest, [](const HalfSpace &H) { return H.Bound == Infinity; });
}

void BandBuilder::widen() {
  survey();
  // Starting inside by the band shows which sides the executions come near.
  auto Inside = [&](const ConvexSet &Set) {
    std::vector<HalfSpace> Sides = halfSpacesOf(Set, Evidence.Bands.size());
    for (HalfSpace &H : Sides)
      H.Bound -= reachOf(H.Normal, Evidence.Bands);
    return Sides;
  };
  for (size_t L = 0; L < A.Locations.size(); ++L)
    Found.Stays[L] = Inside(ConvexSet::invariantOf(A.Locations[L]));
  for (size_t Edge = 0; Edge < A.Transitions.size(); ++Edge)
    Found.Guards[Edge] = Inside(ConvexSet::guardOf(A.Transitions[Edge]));
  Extents Before = Found;
  survey();
  auto Widen = [&](Box &Bounds, std::vector<HalfSpace> &Rest, const auto &Was,
                   const auto &Is) {
    moveSides(Bounds, Rest, [&](size_t Face, double Bound) {
      const HalfSpace &H = Is[Face];
      return H == Was[Face]
                 ? Bound
                 : std::max(Bound, H.Bound + reachOf(H.Normal, Evidence.Bands));
    });
  };
  for (size_t L = 0; L < A.Locations.size(); ++L)
    Widen(A.Locations[L].Invariant, A.Locations[L].HalfSpaces, Before.Stays[L],
          Found.Stays[L]);
  for (size_t Edge = 0; Edge < A.Transitions.size(); ++Edge)
    Widen(A.Transitions[Edge].Guard, A.Transitions[Edge].HalfSpaces,
          Before.Guards[Edge], Found.Guards[Edge]);
}

/// Bounds what the automaton of \p M has beyond \p Old. An old location that a
/// new trigger leads into keeps only the sides that are still sound.
void boundAdditions(Module &M, const Automaton &Old) {
  Automaton &A = *M.Model;
  Module Bounded = M;
  boundByTriggers(Bounded);
  const Automaton &Fresh = *Bounded.Model;
  for (size_t L = Old.Locations.size(); L < A.Locations.size(); ++L)
    A.Locations[L] = Fresh.Locations[L];
  for (size_t Edge = Old.Transitions.size(); Edge < A.Transitions.size();
       ++Edge) {
    const Transition &T = A.Transitions[Edge] = Fresh.Transitions[Edge];
    if (!T.Cause)
      continue;
    Location &Entered = A.Locations[T.Target];
    ConvexSet Sound = ConvexSet::invariantOf(Fresh.Locations[T.Target]);
    std::vector<HalfSpace> Sides = halfSpacesOf(
        ConvexSet::invariantOf(Entered), A.countStates() + A.Inputs.size());
    moveSides(Entered.Invariant, Entered.HalfSpaces,
              [&](size_t Face, double Bound) {
                return std::max(
                    Bound, boundAlong(Sound, Sides[Face]).value_or(Infinity));
              });
  }
}

} // namespace

void boundByTriggers(Module &M) { BandBuilder(M).run(); }

void widenGuards(Module &M, const Automaton &Old) {
  Automaton &A = *M.Model;
  std::vector<Execution> All = std::move(A.Executions);
  A.Executions.assign(All.begin() + std::ssize(Old.Executions), All.end());
  if (A.Locations.size() > Old.Locations.size() ||
      A.Transitions.size() > Old.Transitions.size())
    boundAdditions(M, Old);
  if (std::ranges::any_of(traceCertificates(A), [&](const TraceCertificate &C) {
        auto T = std::ranges::find(M.Traces, C.Runs.front()->TraceName,
                                   &Trace::Name);
        return !replay(A, C, *T, A.Epsilons).IsExecution;
      }))
    BandBuilder(M).widen();
  for (const Execution &Run : A.Executions) {
    InitialSet Start{Run.Steps.front().Location, {Run.Initial, Run.Initial}};
    auto Set =
        std::ranges::find(A.Initials, Start.Location, &InitialSet::Location);
    if (Set == A.Initials.end())
      A.Initials.push_back(std::move(Start));
    else
      Set->States.include(Start.States);
  }
  A.Executions = std::move(All);
}

} // namespace hsynth
