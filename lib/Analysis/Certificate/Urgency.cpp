#include "Urgency.h"

#include "hsynth/Solver/LinearProgram.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace hsynth {

namespace {

/// A side that keeps moving outward is being pushed around a cycle.
constexpr int MostWidenings = 4;
/// How many sides may be carried back for the sake of one.
constexpr size_t MostCarried = 32;
/// The share of the band for rounding that the proofs may use up.
constexpr double ProofShare = 0.1;
/// A prediction moves a look to a nearby sample, so in periods it may take
/// this.
constexpr double LatestLook = 1.001;
/// A rate below this share of its typical size is the rounding of a zero.
constexpr double NoRate = 1e-12;

/// A half-space also stands for the function Normal . p - Bound, its excess.
using Region = std::vector<HalfSpace>;

class UrgencyProver {
public:
  UrgencyProver(const Automaton &Model, const UrgencyEvidence &Seen);
  std::vector<Region> prove();

private:
  enum class Reason {
    Threshold, ///< The only condition of a trigger without a period.
    Conjunct,
    Periodic,
    Carried
  };
  struct Claim {
    HalfSpace Near;
    Reason Why = Reason::Carried;
    size_t Edge = 0, Condition = 0;
    int Widenings = 0;
  };

  double tolerance(const HalfSpace &H) const {
    return ProofShare * reachOf(H.Normal, Seen.Bands);
  }
  bool usesInputs(const State &Normal, bool OnlyHeld) const;
  bool resetUsesHeldInputs(const Transition &T) const;
  double highest(const HalfSpace &Excess, const Region &Within) const;
  std::optional<HalfSpace> compose(const HalfSpace &H, const AffineMap &Map,
                                   bool IsFlow) const;
  Region whileFlowing(uint32_t L) const;
  Region whileTaking(size_t Edge, Reason For) const;
  double depthOfConjunct(uint32_t L, const Claim &C) const;
  double overshoot(uint32_t L, const Claim &C) const;
  double excessOnEntry(uint32_t L, const HalfSpace &Near, Reason For);
  bool carry(uint32_t L, const HalfSpace &Near);
  double neededShift(uint32_t L, const Claim &C);
  bool settle();

  const Automaton &Model;
  const UrgencyEvidence &Seen;
  size_t States;
  std::vector<std::vector<Claim>> Claims;
  std::vector<Region> Carried;
  size_t CarriesLeft = 0;
};

UrgencyProver::UrgencyProver(const Automaton &Model,
                             const UrgencyEvidence &Seen)
    : Model(Model), Seen(Seen), States(Model.countStates()),
      Claims(Model.Locations.size()) {
  for (size_t L = 0; L < Claims.size(); ++L)
    for (const FarSide &S : Seen.Candidates[L]) {
      const Trigger &Cause = *Model.Transitions[S.Edge].Cause;
      bool IsAlone = Cause.Conditions.size() == 1;
      if (IsAlone && Cause.Period == 0)
        Claims[L].push_back({S.Near, Reason::Threshold, S.Edge, 0});
      // Nothing limits how fast an input moves.
      else if ((IsAlone || Cause.Period == 0) &&
               !usesInputs(S.Near.Normal, /*OnlyHeld=*/false))
        Claims[L].push_back({S.Near,
                             IsAlone ? Reason::Periodic : Reason::Conjunct,
                             S.Edge, S.Condition});
    }
}

bool UrgencyProver::usesInputs(const State &Normal, bool OnlyHeld) const {
  for (size_t U = 0; U < Model.Inputs.size(); ++U)
    if (Normal[States + U] != 0 &&
        (!OnlyHeld || Model.Inputs[U].Hold == InputHold::Step))
      return true;
  return false;
}

bool UrgencyProver::resetUsesHeldInputs(const Transition &T) const {
  return T.Reset && std::ranges::any_of(T.Reset->Gains, [&](State Row) {
           Row.insert(Row.begin(), States, 0);
           return usesInputs(Row, /*OnlyHeld=*/true);
         });
}

/// Infinite if the solver fails; minus infinity if there is no point.
double UrgencyProver::highest(const HalfSpace &Excess,
                              const Region &Within) const {
  auto AtCentre = [&](const HalfSpace &H) {
    return std::inner_product(H.Normal.begin(), H.Normal.end(),
                              Seen.Centres.begin(), -H.Bound);
  };
  auto IsFinite = [&](const HalfSpace &H) {
    return std::isfinite(AtCentre(H) + reachOf(H.Normal, Seen.Units));
  };
  if (!IsFinite(Excess) || !std::ranges::all_of(Within, IsFinite))
    return Infinity;
  double Scale = reachOf(Excess.Normal, Seen.Units);
  if (Scale == 0)
    return -Excess.Bound;
  LinearProgram Program;
  for (size_t V = 0; V < Seen.Units.size(); ++V)
    Program.addColumn(-Infinity, Infinity,
                      -Excess.Normal[V] * Seen.Units[V] / Scale);
  for (const HalfSpace &H : Within) {
    double Reach = reachOf(H.Normal, Seen.Units);
    if (Reach == 0 && H.Bound < 0)
      return -Infinity;
    std::vector<LinearTerm> Terms;
    for (size_t V = 0; V < H.Normal.size(); ++V)
      if (H.Normal[V] != 0)
        Terms.push_back({V, H.Normal[V] * Seen.Units[V] / Reach});
    if (Reach > 0)
      Program.addRow(Terms, -Infinity, -AtCentre(H) / Reach);
  }
  if (Program.rows() == 0)
    return Infinity;
  LPStatus Status = Program.solve();
  if (Status == LPStatus::Optimal)
    return AtCentre(Excess) - Program.objective() * Scale;
  return Status == LPStatus::Infeasible ? -Infinity : Infinity;
}

/// The excess of \p H after a reset, or its rate along a flow, if that is
/// affine. A rate leaves out the motion of the inputs.
std::optional<HalfSpace> UrgencyProver::compose(const HalfSpace &H,
                                                const AffineMap &Map,
                                                bool IsFlow) const {
  HalfSpace Result{State(H.Normal.size()), IsFlow ? 0 : H.Bound};
  for (size_t V = States; !IsFlow && V < H.Normal.size(); ++V)
    Result.Normal[V] = H.Normal[V];
  for (size_t Row = 0; Row < States; ++Row) {
    double Weight = H.Normal[Row];
    if (Weight == 0)
      continue;
    for (const PolynomialTerm &Term : Map.Terms)
      if (Term.Coefficients[Row] != 0)
        return std::nullopt;
    Result.Bound -= Weight * Map.B[Row];
    for (size_t V = 0; V < States && !Map.A.empty(); ++V)
      Result.Normal[V] += Weight * Map.A[Row][V];
    for (size_t V = States; V < H.Normal.size() && !Map.Gains.empty(); ++V)
      Result.Normal[V] += Weight * Map.Gains[Row][V - States];
  }
  return Result;
}

/// Where time can pass in \p L. This rests on the triggers alone, so that no
/// two sides can vouch for each other.
Region UrgencyProver::whileFlowing(uint32_t L) const {
  Region Within;
  for (const Transition &T : Model.Transitions)
    if (T.Source == L && T.Cause && T.Cause->Period == 0 &&
        T.Cause->Conditions.size() == 1)
      Within.push_back(opposite(T.Cause->Conditions.front()));
  return Within;
}

/// Holds a point of each switch along \p Edge. Where an input steps into a
/// threshold, that is the point at which it crosses.
Region UrgencyProver::whileTaking(size_t Edge, Reason For) const {
  const Transition &T = Model.Transitions[Edge];
  Region Within = T.Cause->Conditions;
  // A step may pass right through a conjunction, and a reset sees where it
  // ends.
  if (Within.size() > 1 && resetUsesHeldInputs(T))
    std::erase_if(Within, [&](const HalfSpace &H) {
      return usesInputs(H.Normal, /*OnlyHeld=*/true);
    });
  Within.insert(Within.end(), Carried[T.Source].begin(),
                Carried[T.Source].end());
  // A start deep in a trigger is a start in its target, where no carried side
  // should shut it out.
  if (For == Reason::Carried)
    return Within;
  for (const Claim &C : Claims[T.Source])
    if (!usesInputs(C.Near.Normal, /*OnlyHeld=*/true) ||
        (C.Edge == Edge && !resetUsesHeldInputs(T)))
      Within.push_back(C.Near);
  return Within;
}

/// How far the flow can go beyond one condition while another does not hold.
double UrgencyProver::depthOfConjunct(uint32_t L, const Claim &C) const {
  const AffineMap &Flow = Model.Locations[L].Flow;
  const Region &Conditions = Model.Transitions[C.Edge].Cause->Conditions;
  std::optional<HalfSpace> Rate = compose(C.Near, Flow, /*IsFlow=*/true);
  if (!Rate)
    return Infinity;
  double Deepest = 0;
  for (const HalfSpace &Other : Conditions) {
    if (&Other == &Conditions[C.Condition])
      continue;
    Region Within = whileFlowing(L);
    Within.push_back(opposite(C.Near));
    Within.push_back(opposite(Other));
    double Fastest = highest(*Rate, Within);
    if (Fastest <= NoRate * reachOf(Rate->Normal, Seen.Units))
      continue;
    Within.push_back(opposite(*Rate));
    double Depth = highest(C.Near, Within);
    // Fitted numbers leave a sliver between the other condition and the turn of
    // the flow, which does no harm if the flow hurries through it.
    if (auto Retreat = compose(Other, Flow, /*IsFlow=*/true);
        Retreat && std::isinf(Depth) && !usesInputs(Other.Normal, false)) {
      double Speed = -highest(*Retreat, Within);
      if (Speed > 0 &&
          Fastest * highest(Other, Within) <= Speed * tolerance(C.Near))
        continue;
    }
    Deepest = std::max(Deepest, Depth);
  }
  return Deepest;
}

/// How far the flow can go into a trigger between two looks at it.
double UrgencyProver::overshoot(uint32_t L, const Claim &C) const {
  const Trigger &Cause = *Model.Transitions[C.Edge].Cause;
  auto Rate = compose(C.Near, Model.Locations[L].Flow, /*IsFlow=*/true);
  Region Within = whileFlowing(L);
  Within.push_back(Cause.Conditions.front());
  return Rate
             ? LatestLook * Cause.Period * std::max(0.0, highest(*Rate, Within))
             : Infinity;
}

double UrgencyProver::excessOnEntry(uint32_t L, const HalfSpace &Near,
                                    Reason For) {
  double Most = -Infinity;
  for (size_t Edge = 0; Edge < Model.Transitions.size(); ++Edge) {
    const Transition &T = Model.Transitions[Edge];
    if (T.Target != L || !T.Cause)
      continue;
    std::optional<HalfSpace> Before =
        T.Reset ? compose(Near, *T.Reset, /*IsFlow=*/false) : Near;
    if (!Before)
      return Infinity;
    Region Within = whileTaking(Edge, For);
    double Excess = highest(*Before, Within);
    // Fitted thresholds that are all but parallel cross somewhere far away.
    Within.insert(Within.end(), Seen.Horizon.begin(), Seen.Horizon.end());
    if (Excess == Infinity)
      if (double Nearby = highest(*Before, Within);
          Nearby <= 0 && Nearby > -Infinity)
        continue;
    if (Excess == Infinity && !carry(T.Source, *Before))
      return Infinity;
    Most = std::max(Most, Excess == Infinity ? 0 : Excess);
  }
  return Most;
}

/// Adds \p Near to the invariant of \p L, and tells whether that was sound.
bool UrgencyProver::carry(uint32_t L, const HalfSpace &Near) {
  auto EntersAnyhow = [&](const Transition &T) {
    return T.Target == L && !T.Cause;
  };
  if (Seen.HasStart[L] ||
      std::ranges::any_of(Model.Transitions, EntersAnyhow) ||
      usesInputs(Near.Normal, /*OnlyHeld=*/false) || CarriesLeft == 0)
    return false;
  --CarriesLeft;
  // The flow will keep the executions inside if they enter inside.
  double Entered = -Near.Bound;
  for (size_t V = 0; V < States; ++V)
    if (double Weight = Near.Normal[V]; Weight != 0)
      Entered += Weight * (Weight > 0 ? Seen.Entries[L].Upper[V]
                                      : Seen.Entries[L].Lower[V]);
  auto Rate = compose(Near, Model.Locations[L].Flow, /*IsFlow=*/true);
  if (!(Entered <= 0) || !Rate || !(highest(*Rate, {opposite(Near)}) <= 0))
    return false;
  Carried[L].push_back(Near);
  return excessOnEntry(L, Near, Reason::Carried) <= tolerance(Near);
}

/// How far the side has to move outward, assuming that all sides hold so far.
double UrgencyProver::neededShift(uint32_t L, const Claim &C) {
  CarriesLeft = MostCarried;
  if (C.Why != Reason::Periodic) {
    double Depth = C.Why == Reason::Conjunct ? depthOfConjunct(L, C) : 0;
    return Depth == Infinity ? Depth
                             : std::max(Depth, excessOnEntry(L, C.Near, C.Why));
  }
  HalfSpace Surface =
      opposite(Model.Transitions[C.Edge].Cause->Conditions.front());
  return overshoot(L, C) + std::max(0.0, excessOnEntry(L, Surface, C.Why)) -
         (C.Near.Bound - Surface.Bound);
}

/// One round of induction. Returns whether all sides held as they were.
bool UrgencyProver::settle() {
  bool Held = true;
  Carried.assign(Claims.size(), {});
  for (uint32_t L = 0; L < Claims.size(); ++L)
    for (size_t I = Claims[L].size(); I-- > 0;) {
      Claim &C = Claims[L][I];
      std::vector<Region> Before = Carried;
      double Shift = neededShift(L, C);
      if (Shift <= tolerance(C.Near))
        continue;
      Held = false;
      Carried = std::move(Before);
      if (Shift < Infinity && ++C.Widenings <= MostWidenings)
        C.Near.Bound += Shift;
      else
        Claims[L].erase(Claims[L].begin() + static_cast<ptrdiff_t>(I));
    }
  return Held;
}

std::vector<Region> UrgencyProver::prove() {
  while (!settle())
    continue;
  for (size_t L = 0; L < Claims.size(); ++L)
    for (const Claim &C : Claims[L])
      Carried[L].push_back(C.Near);
  return std::move(Carried);
}

} // namespace

std::vector<std::vector<HalfSpace>> proveUrgency(const Automaton &Model,
                                                 const UrgencyEvidence &Seen) {
  return UrgencyProver(Model, Seen).prove();
}

} // namespace hsynth
