#include "TriggerWatch.h"

#include "hsynth/Analysis/Prediction.h"
#include "hsynth/Flow/Flow.h"
#include "hsynth/Support/Numbers.h"

#include <cmath>

namespace hsynth {

/// A face is in doubt by the noise and by so many of its standard errors.
static constexpr double DoubtfulErrors = 3;
/// A trigger that is held back fires so many tolerances deeper.
static constexpr double HoldBackDepth = 16;
/// A look falls on a sample if it is within both of these shares of it.
static constexpr double LookOfPeriod = 1e-4, LookOfStep = 1e-3;
/// A controller that looks more often per sample is as good as continuous.
static constexpr double MostLooks = 1e4;

State doubtsOf(const Automaton &Model, const Trigger &Cause) {
  State Doubts(Cause.Conditions.size());
  for (size_t F = 0; F < Doubts.size(); ++F) {
    if (!Cause.StandardErrors.empty())
      Doubts[F] = DoubtfulErrors * Cause.StandardErrors[F];
    for (size_t V = 0; V < Model.Noise.size(); ++V)
      Doubts[F] += std::abs(Cause.Conditions[F].Normal[V]) * Model.Noise[V];
  }
  return Doubts;
}

TriggerWatch::TriggerWatch(const Automaton &Model, double Step)
    : Model(Model), Step(Step), Exits(Model.Locations.size()) {
  for (const hsynth::Location &L : Model.Locations)
    Invariants.push_back(ConvexSet::invariantOf(L));
  for (size_t I = 0; I < Model.Transitions.size(); ++I) {
    const Transition &T = Model.Transitions[I];
    if (!T.Cause)
      continue;
    Exit &E = Exits[T.Source].emplace_back();
    E.Via = static_cast<int32_t>(I);
    E.Set = ConvexSet(T.Cause->Conditions);
    E.Doubts = doubtsOf(Model, *T.Cause);
    E.Period = T.Cause->Period * MostLooks >= Step ? T.Cause->Period : 0;
    E.Phase = T.Cause->Phase;
  }
}

/// The face of \p E, in which \p Point lies, that the point is about to leave
/// by, if the data cannot tell that it is inside at all.
std::optional<size_t> TriggerWatch::faceOfLeaving(const Scan &Path,
                                                  const Exit &E,
                                                  const State &Point) {
  uint32_t Source = Model.Transitions[E.Via].Source;
  Spare = Path.Right.Rate;
  evaluateMap(Model.Locations[Source].Flow, Point.data(), Spare.data());
  for (size_t I = 0; I < E.Doubts.size(); ++I) {
    const ConvexSet::Face &F = E.Set.faces()[I];
    double Depth = -F.excess(Point.data()) - Path.tolerance(F, Point);
    if (F.along(Spare.data()) > 0 &&
        (Depth <= 0 ||
         (Depth <= E.Doubts[I] && Path.holds(Invariants[Source], Point))))
      return I;
  }
  return std::nullopt;
}

/// Whether taking \p First leads to taking it again in the same instant.
bool TriggerWatch::comesBack(const Scan &Path, const Exit &First) {
  Trial = Path.Right.Point;
  const Exit *Taken = &First;
  for (size_t Count = 0; Count < Model.Transitions.size(); ++Count) {
    const Transition &T = Model.Transitions[Taken->Via];
    if (T.Reset) {
      Spare = Trial;
      evaluateMap(*T.Reset, Spare.data(), Trial.data());
    }
    auto Next = std::ranges::find_if(Exits[T.Target], [&](const Exit &E) {
      return E.Period == 0 && Path.holds(E.Set, Trial) &&
             !faceOfLeaving(Path, E, Trial);
    });
    if (Next == Exits[T.Target].end())
      return false;
    Taken = &*Next;
    if (Taken == &First)
      return true;
  }
  return false;
}

/// The face that \p Point is least deep in, for the sizes of its entries.
static size_t shallowestFace(const Scan &Path, const ConvexSet &Set,
                             const State &Point) {
  auto Faces = Set.faces();
  auto Depth = [&](const ConvexSet::Face &F) {
    double Excess = F.excess(Point.data());
    return Excess >= 0 ? 0 : -Excess / Path.tolerance(F, Point);
  };
  return std::ranges::min_element(Faces, {}, Depth) - Faces.begin();
}

void TriggerWatch::holdBack(const Scan &Path, Exit &E, size_t Face) {
  const ConvexSet::Face &F = E.Set.faces()[Face];
  const State &Point = Path.Right.Point;
  E.Deeper = E.Set;
  E.Deeper.setBound(Face, F.along(Point.data()) -
                              HoldBackDepth * Path.tolerance(F, Point) -
                              std::numeric_limits<double>::min());
  E.IsHeldBack = AnyHeldBack = true;
  Watched.push_back(&E.Deeper);
}

/// Arms the triggers that the point has left.
void TriggerWatch::release(const Scan &Path) {
  AnyHeldBack = false;
  for (Exit &E : Exits[Location]) {
    if (E.IsHeldBack && !Path.holds(E.Set, Path.Right.Point)) {
      E.IsHeldBack = false;
      std::erase(Watched, &E.Deeper);
    }
    AnyHeldBack |= E.IsHeldBack;
  }
}

double TriggerWatch::lookTolerance(const Exit &E, double Time) const {
  return std::min(LookOfPeriod * E.Period, LookOfStep * Step) +
         std::abs(Time) * 0x1p-50;
}

void TriggerWatch::scheduleLook(Exit &E, double After) const {
  double Next =
      E.Phase + (std::floor((After - E.Phase) / E.Period) + 1) * E.Period;
  E.NextLook = std::max(Next, After);
}

int32_t TriggerWatch::enter(const Scan &Path, int32_t Via) {
  const State &Point = Path.Right.Point;
  double Now = Path.Right.Time;
  // A controller acts once per look.
  if (Via == NoIndex || (Model.Transitions[Via].Cause &&
                         Model.Transitions[Via].Cause->Period > 0))
    LastLook = Now;
  else if (LastLook > Now) // The caller has gone back.
    LastLook = -Infinity;
  Location = Path.location();
  AnyHeldBack = AnyPeriodic = false;
  Watched.clear();
  for (Exit &E : Exits[Location]) {
    E.IsHeldBack = false;
    if (E.Period > 0) {
      AnyPeriodic = true;
      double Margin = lookTolerance(E, Now);
      scheduleLook(E, std::max(Now - Margin, LastLook + Margin));
      if (E.NextLook > Now + Margin)
        continue;
      if (Path.holds(E.Set, Point))
        return E.Via;
      scheduleLook(E, Now + 2 * Margin);
      continue;
    }
    Watched.push_back(&E.Set);
    if (!Path.holds(E.Set, Point))
      continue;
    if (std::optional<size_t> Face = faceOfLeaving(Path, E, Point))
      holdBack(Path, E, *Face);
    else if (comesBack(Path, E))
      holdBack(Path, E, shallowestFace(Path, E.Set, Point));
    else
      return E.Via;
  }
  return NoIndex;
}

double TriggerWatch::limit(double Target) const {
  double Limit = Target;
  if (AnyPeriodic)
    for (const Exit &E : Exits[Location])
      if (E.Period > 0 && E.NextLook < Target - lookTolerance(E, Target))
        Limit = std::min(Limit, E.NextLook);
  return Limit;
}

int32_t TriggerWatch::findCrossing(Scan &Path) {
  int32_t Via = NoIndex;
  double Time = Infinity;
  for (const Exit &E : Exits[Location]) {
    if (E.Period > 0 || !Path.isNear())
      continue;
    auto [From, To] = Path.within(E.armed());
    // One that only holds where the piece begins is being left.
    if (From <= To && To > Path.Left.Time && From < Time) {
      Time = From;
      Via = E.Via;
    }
  }
  if (Via != NoIndex)
    Path.cut(Time);
  else if (AnyHeldBack)
    release(Path);
  return Via;
}

/// How many entries that \p Set depends on differ between \p P and \p Q, up to
/// two.
static size_t countSteps(const ConvexSet &Set, const State &P, const State &Q) {
  std::optional<size_t> First;
  for (const ConvexSet::Face &F : Set.faces())
    for (auto [Entry, Weight] : F.Terms)
      if (P[Entry] != Q[Entry] &&
          std::exchange(First, Entry).value_or(Entry) != Entry)
        return 2;
  return First ? 1 : 0;
}

int32_t TriggerWatch::findAtInstant(const Scan &Path, bool Stepped) {
  const State &Before = Path.Left.Point, &After = Path.Right.Point;
  double Now = Path.Right.Time;
  int32_t Passed = NoIndex;
  for (Exit &E : Exits[Location]) {
    if (E.Period > 0) {
      double Margin = lookTolerance(E, Now);
      if (E.NextLook > Now + Margin)
        continue;
      if (Path.holds(E.Set, After))
        return E.Via;
      scheduleLook(E, Now + 2 * Margin);
    } else if (Stepped) {
      size_t Steps = countSteps(E.Set, Before, After);
      if (Steps > 0 && Path.holds(E.armed(), After))
        return E.Via;
      // Inputs that step together do so in no known order.
      if (Steps == 1 && Passed == NoIndex && E.armed().meets(Before, After))
        Passed = E.Via;
    }
  }
  if (Stepped && AnyHeldBack)
    release(Path);
  return Passed;
}

} // namespace hsynth
