#include "Problem.h"

#include "../Motion.h"
#include "hsynth/Flow/Flow.h"

#include <cmath>

namespace hsynth::search {

Matrix jacobianOf(const AffineMap &Map, const State &Point) {
  size_t States = Map.B.size();
  Matrix Rows(States, State(States));
  State Along(Point.size()), Column(States);
  for (size_t J = 0; J < States; ++J) {
    Along[J] = 1;
    differentiateMap(Map, Point.data(), Along.data(), Column.data());
    Along[J] = 0;
    for (size_t I = 0; I < States; ++I)
      Rows[I][J] = Column[I];
  }
  return Rows;
}

static bool leavesAlone(const Transition &T, size_t V) {
  if (!T.Reset || V >= T.Reset->B.size())
    return true;
  const AffineMap &Map = *T.Reset;
  for (size_t J = 0; J < Map.A.size(); ++J)
    if (Map.A[V][J] != (J == V ? 1 : 0))
      return false;
  auto IsZero = [](double Gain) { return Gain == 0; };
  auto IsIdle = [&](const PolynomialTerm &P) { return P.Coefficients[V] == 0; };
  return Map.B[V] == 0 && std::ranges::all_of(Map.Terms, IsIdle) &&
         (Map.Gains.empty() || std::ranges::all_of(Map.Gains[V], IsZero));
}

/// One slab for each face of \p Set that says anything.
static Slabs slabsOf(const ConvexSet &Set) {
  Slabs Result;
  for (ConvexSet::Face F : Set.faces()) {
    if (F.Terms.empty()) {
      if (F.Bound < 0)
        Result.push_back({{{{0, 1.0}}}, 1, 0});
      continue;
    }
    double Lead = F.Terms.front().second;
    for (auto &Term : F.Terms)
      Term.second /= Lead;
    Slab &S = Result.emplace_back(Slab{F});
    (Lead < 0 ? S.Low : S.High) = F.Bound / Lead;
  }
  return Result;
}

static Slabs::iterator findParallel(Slabs &Among, const Slab &S) {
  return std::ranges::find_if(
      Among, [&](const Slab &Other) { return Other.Sum.Terms == S.Sum.Terms; });
}

/// Joins the slabs that are parallel. None if that leaves no room.
static std::optional<Slabs> joinSlabs(const Slabs &Parts) {
  Slabs Result;
  for (const Slab &S : Parts) {
    auto Same = findParallel(Result, S);
    if (Same == Result.end())
      Same = Result.insert(Same, S);
    Same->Low = std::max(Same->Low, S.Low);
    Same->High = std::min(Same->High, S.High);
    if (Same->Low > Same->High)
      return std::nullopt;
  }
  std::ranges::sort(Result, {}, [](const Slab &S) { return S.Sum.Terms; });
  return Result;
}

/// How much \p V varies, judged by the model alone.
static double rangeInModel(const Automaton &Model, size_t V, double Duration) {
  if (Model.Seen && std::isnormal(Model.Seen->Upper[V] - Model.Seen->Lower[V]))
    return Model.Seen->Upper[V] - Model.Seen->Lower[V];
  double Largest = 0, Steepest = 0;
  auto Include = [&](const Box &B) {
    for (double Bound : {B.Lower[V], B.Upper[V]})
      if (std::isfinite(Bound))
        Largest = std::max(Largest, std::abs(Bound));
  };
  for (const Location &L : Model.Locations) {
    Include(L.Invariant);
    Steepest = std::max(Steepest, std::abs(L.Flow.B[V]));
  }
  for (const Transition &T : Model.Transitions)
    Include(T.Guard);
  return Largest > 0 ? Largest : Steepest * Duration;
}

/// Where the model's own runs start, on average.
static double startInModel(const Automaton &Model, size_t V) {
  double Mean = 0;
  for (const Execution &Run : Model.Executions)
    Mean += Run.Initial[V] / static_cast<double>(Model.Executions.size());
  return Mean;
}

void Problem::measure(size_t V) {
  std::span<const double> Cells;
  if (V >= Variables)
    Cells = Samples.Inputs[V - Variables];
  else if (V < Samples.Values.size())
    Cells = Samples.Values[V];
  double Low = Infinity, High = -Infinity;
  for (double Value : Cells) {
    Low = std::min(Low, Value);
    High = std::max(High, Value);
  }
  if (Low > High) {
    Bounds[V] = Infinity;
    Low = High = startInModel(Model, V);
    Guess.push_back(Low);
  } else if (V < Variables) {
    Guess.push_back(*std::ranges::find_if(
        Cells, [](double Value) { return !std::isnan(Value); }));
  }
  double Range = High - Low;
  if (V < Variables && (Range == 0 || !isObserved(V)))
    Range = std::max(Range, rangeInModel(Model, V, duration()));
  if (isObserved(V))
    Range = std::max(Range, std::min(Bounds[V], std::abs(High)));
  Ranges.push_back(Range > 0 ? Range : 1);
  Magnitudes.push_back(std::max({Ranges[V], -Low, High}));
  Bounds[V] = std::max(Bounds[V], Magnitudes[V] * 0x1p-52);
}

std::vector<double> Problem::stepsOf(const Slabs &Gate) const {
  std::vector<size_t> Held;
  for (const Slab &S : Gate)
    for (auto [V, Weight] : S.Sum.Terms)
      if (V >= Variables && Model.Inputs[V - Variables].Hold == InputHold::Step)
        Held.push_back(V - Variables);
  std::vector<double> Steps;
  for (size_t K = 1; K < Samples.size() && !Held.empty(); ++K)
    if (std::ranges::any_of(Held, [&](size_t U) {
          return Inputs.values(K)[U] != Inputs.values(K - 1)[U];
        }))
      Steps.push_back(Samples.Times[K]);
  return Steps;
}

/// A band is there to absorb the difference between our arithmetic and the
/// replay's, so the search keeps off its edges.
void Problem::aimAtTrigger(Slabs &Gate, const Trigger &Cause) const {
  // The shares of the band, the ranges and the bounds that are given up at
  // most.
  constexpr double OfBand = 0.8, OfRange = 1e-5, OfBound = 0.01;
  State Units = units(1, 0);
  for (const Slab &Condition : slabsOf(ConvexSet(Cause.Conditions))) {
    auto S = findParallel(Gate, Condition);
    double Level = std::isinf(Condition.Low) ? Condition.High : Condition.Low;
    if (S == Gate.end() || Level < S->Low || Level > S->High)
      continue;
    double Most =
        std::min(OfRange * S->Sum.reach(Ranges), OfBound * S->Sum.reach(Units));
    S->Low += std::min(OfBand * (Level - S->Low), Most);
    S->High -= std::min(OfBand * (S->High - Level), Most);
  }
}

Problem::Way Problem::wayOf(const Transition &T) const {
  Way W;
  for (size_t V = 0; V < Variables; ++V)
    W.Jumps |= isObserved(V) && !leavesAlone(T, V);
  Slabs Around = Invariants[T.Source];
  for (const Slab &S : Invariants[T.Target])
    if (std::ranges::all_of(S.Sum.Terms, [&](const auto &Term) {
          return leavesAlone(T, Term.first);
        }))
      Around.push_back(S);
  Slabs Guard = slabsOf(ConvexSet::guardOf(T)), All = Guard;
  All.insert(All.end(), Around.begin(), Around.end());
  W.Gate = joinSlabs(All);
  if (W.Gate && T.Cause)
    aimAtTrigger(*W.Gate, *T.Cause);
  W.Steps = stepsOf(All);
  if (W.Steps.empty())
    return W;
  for (const Slab &S : Around)
    if (!usesInputs(S))
      Guard.push_back(S);
  W.StepGate = joinSlabs(Guard);
  return W;
}

Problem::Problem(const Automaton &Model, const Trace &Samples,
                 const State &Epsilons, const std::vector<InitialSet> &From)
    : Model(Model), Samples(Samples), Inputs(Samples, Model.Inputs),
      Variables(Model.countStates()), Bounds(Epsilons),
      Starts(admissibleStarts(Model, From)), Exits(Model.Locations.size()) {
  Bounds.resize(Variables + Inputs.count(), Infinity);
  for (size_t V = 0; V < Bounds.size(); ++V)
    measure(V);
  for (const Location &L : Model.Locations) {
    Slabs Sides = slabsOf(ConvexSet::invariantOf(L));
    std::optional<Slabs> Joined = joinSlabs(Sides);
    if (!Joined)
      std::erase_if(Starts, [&](const InitialSet &Set) {
        return Set.Location == Invariants.size();
      });
    InvariantSteps.push_back(stepsOf(Sides));
    Invariants.push_back(Joined.value_or(Sides));
  }
  for (const Transition &T : Model.Transitions) {
    Way W = wayOf(T);
    if ((W.Gate || W.StepGate) && (T.Source != T.Target || T.Reset))
      Exits[T.Source].push_back(Ways.size());
    Ways.push_back(std::move(W));
  }
}

State Problem::units(double Level, double Least) const {
  State Units(Bounds.size());
  double Share = 1;
  for (size_t V = 0; V < Units.size(); ++V)
    if (isObserved(V)) {
      Units[V] = std::max(
          {Bounds[V] * Level, Ranges[V] * Least, Magnitudes[V] * 0x1p-46});
      Share = std::min(Share, Units[V] / Ranges[V]);
    }
  for (size_t V = 0; V < Units.size(); ++V)
    if (!isObserved(V))
      Units[V] = Ranges[V] * Share;
  return Units;
}

std::vector<Trail> Problem::trails(bool Sensitive) const {
  std::vector<Trail> Trails;
  Trails.reserve(Model.Locations.size());
  for (const Location &L : Model.Locations)
    Trails.emplace_back(L.Flow, Inputs,
                        std::span(Ranges).first(Sensitive ? Variables : 0));
  return Trails;
}

void Problem::locate(const AffineMap &Flow, const double *X, double Time,
                     Side Of, State &Point, State &Velocity) const {
  Point.resize(Bounds.size());
  Velocity.resize(Bounds.size());
  std::copy_n(X, Variables, Point.data());
  if (Inputs.count() > 0) {
    size_t Piece = Inputs.pieceAt(Time, Of);
    Inputs.evaluate(Piece, Time, &Point[Variables]);
    std::ranges::copy(Inputs.slopes(Piece), &Velocity[Variables]);
  }
  evaluateMap(Flow, Point.data(), Velocity.data());
}

} // namespace hsynth::search
