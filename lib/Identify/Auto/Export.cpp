#include "Export.h"

#include "Binomials.h"
#include "hsynth/Identify/Tuning.h"

#include <fmt/core.h>

#include <cassert>
#include <cmath>
#include <utility>

namespace hsynth::identify {
namespace {

class Exporter {
public:
  Exporter(const Observations &Seen, const DataSet &Data, const Candidate &D,
           std::span<const ParametricMap> Errors);
  Automaton run();

private:
  /// The column of the automaton's point for one of the data set.
  size_t columnOf(size_t J) const { return J < Data.States ? J : J + HasClock; }
  bool isTimed(uint32_t Mode) const;
  double toUser(const ParametricMap &L, size_t Row, size_t Column,
                double Entry) const;
  AffineMap mapOf(const ParametricMap &L,
                  const ParametricMap *Deviations) const;
  AffineMap mapOf(size_t Index) const {
    return mapOf(D.Maps[Index], Errors.empty() ? nullptr : &Errors[Index]);
  }
  void addCondition(Condition C, Trigger &To) const;
  bool holdsThroughout(const HalfSpace &Half) const;
  Trigger triggerOf(const SwitchingRule &Rule, const AffineMap &Flow) const;
  uint32_t locationOf(uint32_t Mode);
  int32_t transitionOf(int32_t Index);
  double timeOf(const Run &R, const Stay &S) const;
  Execution executionOf(const Run &R);

  const Observations &Seen;
  const DataSet &Data;
  const Candidate &D;
  std::span<const ParametricMap> Errors;
  bool HasClock = false;
  size_t States;
  Automaton Model;
  std::map<uint32_t, uint32_t> Locations; ///< By mode.
  std::map<int32_t, int32_t> Transitions; ///< By rule.
};

/// A sample at the very time of a jump could be taken for its other side, so a
/// jump keeps this share of its step away.
constexpr double JumpClearance = 1e-7;

} // namespace

Exporter::Exporter(const Observations &Seen, const DataSet &Data,
                   const Candidate &D, std::span<const ParametricMap> Errors)
    : Seen(Seen), Data(Data), D(D), Errors(Errors) {
  for (const Run &R : D.Runs) {
    for (const Stay &S : R.Stays) {
      for (int32_t Rule : {S.Rule, S.Detour})
        if (Rule != NoIndex)
          Transitions[Rule] = 0;
    }
  }
  for (uint32_t Mode = 0; Mode < D.Modes.size(); ++Mode)
    HasClock |= isTimed(Mode);
  States = Data.States + HasClock;
}

bool Exporter::isTimed(uint32_t Mode) const {
  return std::ranges::any_of(Transitions, [&](auto &Used) {
    const SwitchingRule &Rule = D.Rules[Used.first];
    return Rule.Source == Mode &&
           std::ranges::any_of(Rule.When, [&](Condition C) {
             return D.Surfaces[C.Surface].Kind == MapKind::Timer;
           });
  });
}

double Exporter::toUser(const ParametricMap &L, size_t Row, size_t Column,
                        double Entry) const {
  double Unit = Column < Data.Width ? Data.Ranges[Column] : 1;
  for (size_t J = 0; J < Data.Width && Column > Data.Width; ++J)
    Unit *=
        std::pow(Data.Ranges[J], Data.Monomials[Column - Data.Width - 1][J]);
  return Entry * (Data.Ranges[Row] / Unit) / (L.isFlow() ? Data.TimeUnit : 1);
}

AffineMap Exporter::mapOf(const ParametricMap &L,
                          const ParametricMap *Deviations) const {
  size_t Inputs = Data.Holds.size(), Point = States + Inputs;
  AffineMap Map{Matrix(States, State(States)), State(States),
                Matrix(States, State(Inputs))};
  Matrix Spread(States, State(Point + 1));
  auto SpreadOf = [&](size_t I, size_t J) {
    return Deviations ? toUser(L, I, J, Deviations->entry(I, J)) : 0;
  };
  for (size_t I = 0; I < Data.States; ++I) {
    for (size_t J = 0; J < Data.Width; ++J) {
      bool IsOne = !L.isFree(I, J) && L.entry(I, J) != 0 &&
                   L.entry(I, J) == L.plainEntry(Data, I, J);
      (J < Data.States ? Map.A[I][J] : Map.Gains[I][J - Data.States]) =
          IsOne ? 1 : toUser(L, I, J, L.entry(I, J));
      Spread[I][columnOf(J)] = SpreadOf(I, J);
    }
    if (L.isFree(I, Data.Width))
      Map.B[I] = toUser(L, I, Data.Width, L.userOffset(Data, I));
    Spread[I][Point] = SpreadOf(I, Data.Width);
  }
  for (size_t T = 0; T < L.Map.Terms.size(); ++T) {
    PolynomialTerm Term{L.Map.Terms[T].Powers, State(States)};
    size_t Column = Data.Width + 1 + T;
    for (size_t I = 0; I < Data.States; ++I)
      Term.Coefficients[I] = toUser(L, I, Column, L.entry(I, Column));
    if (Term.Coefficients == State(States))
      continue;
    Term.Powers.insert(Term.Powers.begin() + Data.States, HasClock, 0);
    Map.Terms.push_back(std::move(Term));
    for (size_t I = 0; I < States; ++I)
      Spread[I].push_back(I < Data.States ? SpreadOf(I, Column) : 0);
  }
  if (Deviations)
    Map.StandardErrors = std::move(Spread);
  State Origin(Point);
  for (size_t J = 0; J < L.Shifts.size(); ++J)
    Origin[columnOf(J)] = (Data.Centres[J] - L.Shifts[J]) * Data.Ranges[J];
  multiplyOut(Map, Origin);
  if (HasClock)
    (L.isFlow() ? Map.B.back() : Map.A.back().back()) = 1;
  if (Map.Gains == Matrix(States, State(Inputs)))
    Map.Gains.clear();
  if (L.isFlow() && Map.Gains.empty() && Map.Terms.empty() &&
      Map.A == Matrix(States, State(States)))
    Map.A.clear();
  return Map;
}

/// \p Value, or the short decimal that it is but for rounding.
static double tidied(double Value, double Scale) {
  constexpr double Rounding = 1e-13;
  double Short = *parseNumber(fmt::format("{:.9g}", Value));
  return std::abs(Value) < Rounding * Scale           ? 0
         : std::abs(Short - Value) < Rounding * Scale ? Short
                                                      : Value;
}

void Exporter::addCondition(Condition C, Trigger &To) const {
  const ParametricMap &Surface = D.Surfaces[C.Surface];
  HalfSpace Half{State(States + Data.Holds.size())};
  double Unit = Data.TimeUnit, Scale = 1;
  if (Surface.Kind == MapKind::Timer) {
    Half.Normal[Data.States] = -C.Sign;
  } else {
    // The term that was not fitted gets the coefficient 1 or -1.
    for (size_t J = 0; J < Data.Width; ++J)
      if (Surface.entry(0, J) != 0 && !Surface.isFree(0, J))
        std::tie(Unit, Scale) =
            std::pair(Data.Ranges[J] / std::abs(Surface.entry(0, J)),
                      1 + std::abs(Data.Centres[J]));
    for (size_t J = 0; J < Data.Width; ++J)
      if (std::abs(Surface.entry(0, J)) > Resolution)
        Half.Normal[columnOf(J)] =
            C.Sign * (Surface.isFree(0, J)
                          ? Surface.entry(0, J) * Unit / Data.Ranges[J]
                          : std::copysign(1, Surface.entry(0, J)));
  }
  Half.Bound =
      0 - C.Sign * tidied(Surface.userOffset(Data, 0) * Unit, Scale * Unit);
  To.Conditions.push_back(std::move(Half));
  bool IsRigid = std::ranges::any_of(D.Runs, [&](const Run &R) {
    return std::ranges::count(R.Stays, int32_t(C.Surface), &Stay::Crosses) > 0;
  });
  To.StandardErrors.push_back(
      Unit * (IsRigid && !Errors.empty()
                  ? std::min(Errors[D.Maps.size() + C.Surface].Map.B[0],
                             tuning::ScatterBound * D.SurfaceErrors[C.Surface])
                  : D.SurfaceErrors[C.Surface]));
}

/// The points at which \p Flow moves into \p Half, if they form a half-space.
static std::optional<HalfSpace> inwardSide(const HalfSpace &Half,
                                           const AffineMap &Flow,
                                           std::span<const InputHold> Holds) {
  size_t States = Flow.B.size();
  HalfSpace Side{State(Half.Normal.size())};
  for (size_t I = 0; I < Half.Normal.size(); ++I) {
    double Weight = Half.Normal[I];
    if (Weight == 0 || (I >= States && Holds[I - States] == InputHold::Step))
      continue;
    if (I >= States || Flow.A.empty() ||
        std::ranges::any_of(Flow.Terms,
                            [&](auto &T) { return T.Coefficients[I] != 0; }))
      return std::nullopt;
    for (size_t J = 0; J < States + (Flow.Gains.empty() ? 0 : Holds.size());
         ++J)
      Side.Normal[J] +=
          Weight * (J < States ? Flow.A[I][J] : Flow.Gains[I][J - States]);
    Side.Bound -= Weight * Flow.B[I];
  }
  if (Side.Normal == State(Side.Normal.size()))
    return std::nullopt;
  return Side;
}

/// Whether \p Half has the whole range of the data.
bool Exporter::holdsThroughout(const HalfSpace &Half) const {
  double Most = 0;
  for (size_t J = 0; J < Data.Width; ++J) {
    double Weight = Half.Normal[columnOf(J)] * Data.Ranges[J];
    Most += Weight * Data.Centres[J] + std::abs(Weight) / 2;
  }
  return Most <= Half.Bound;
}

Trigger Exporter::triggerOf(const SwitchingRule &Rule,
                            const AffineMap &Flow) const {
  Trigger Result;
  for (Condition C : Rule.When)
    addCondition(C, Result);
  if (auto Side = inwardSide(Result.Conditions[0], Flow, Data.Holds);
      Side && Rule.NeedsDirection && !holdsThroughout(*Side)) {
    Result.Conditions.push_back(std::move(*Side));
    Result.StandardErrors.push_back(0);
  }
  if (D.Period > 0) {
    constexpr double SamplingRounding = 1e3;
    double Period = D.Period * Data.TimeUnit;
    Result.Period = tidied(Period, SamplingRounding * Period);
    double Phase = Seen.timeOf(0) + D.Phase * Data.TimeUnit;
    Result.Phase = tidied(std::remainder(Phase, Result.Period),
                          SamplingRounding * Period + 10 * std::abs(Phase));
  }
  return Result;
}

/// Locations are numbered in the order in which the executions reach them.
uint32_t Exporter::locationOf(uint32_t Mode) {
  auto [It, IsNew] = Locations.try_emplace(Mode, Locations.size());
  if (IsNew)
    Model.Locations.push_back({fmt::format("l{}", Locations.size()),
                               mapOf(D.Modes[Mode]), Box::everything(States)});
  return It->second;
}

int32_t Exporter::transitionOf(int32_t Index) {
  const SwitchingRule &Rule = D.Rules[Index];
  Transition T{locationOf(Rule.Source), locationOf(Rule.Target),
               Box::everything(States)};
  if (Rule.Via != NoIndex)
    T.Reset = mapOf(Rule.Via);
  else if (isTimed(Rule.Target) || Rule.Source == Rule.Target)
    T.Reset = mapOf(ParametricMap::neutral(Data, MapKind::Reset), nullptr);
  if (isTimed(Rule.Target))
    T.Reset->A.back().back() = 0;
  if (!Rule.When.empty())
    T.Cause = triggerOf(Rule, Model.Locations[T.Source].Flow);
  Model.Transitions.push_back(std::move(T));
  return Model.Transitions.size() - 1;
}

double Exporter::timeOf(const Run &R, const Stay &S) const {
  size_t K = Data.sampleAt(S.Start, S.First);
  double Time = Seen.timeOf(K) + (S.Start - Data.Times[K]) * Data.TimeUnit;
  if (S.Via == NoIndex || D.Maps[S.Via].Kind != MapKind::Reset || S.IsPinned)
    return std::min(Time, Seen.timeOf(R.Range.End - 1));
  double Low = Seen.timeOf(S.First - 1), High = Seen.timeOf(S.First);
  double Gap = JumpClearance * (High - Low);
  Time = std::max({Time, Low + Gap, std::nextafter(Low, High)});
  return std::min({Time, High - Gap, std::nextafter(High, Low)});
}

Execution Exporter::executionOf(const Run &R) {
  Execution Result{
      Seen.Traces[Seen.Pieces[Seen.pieceOf(R.Range.Begin)].Trace].Name,
      std::nullopt, Seen.timeOf(R.Range.Begin), State(States)};
  for (size_t V = 0; V < Data.States; ++V)
    Result.Initial[V] =
        (R.Stays[0].Entry[V] + Data.Centres[V]) * Data.Ranges[V];
  // A timer that ends the first stay was started before the trace.
  if (R.Stays.size() > 1 && R.Stays[1].Crosses == NoIndex)
    for (Condition C : D.Rules[R.Stays[1].Rule].When)
      if (const ParametricMap &L = D.Surfaces[C.Surface];
          L.Kind == MapKind::Timer && C.Sign > 0)
        Result.Initial.back() =
            std::max(L.Map.B[0] - R.Stays[1].Start, 0.0) * Data.TimeUnit;
  double Time = Result.Start, End = Seen.timeOf(R.Range.End - 1);
  Result.Steps.push_back({locationOf(R.Stays[0].Mode), NoIndex, End});
  for (const Stay &S : std::span(R.Stays).subspan(1)) {
    assert(S.Rule != NoIndex && "every switch has a rule");
    Time = std::max(Time, timeOf(R, S));
    for (int32_t Rule : {S.Rule, S.Detour}) {
      if (Rule == NoIndex)
        continue;
      Result.Steps.back().Until = Time;
      Result.Steps.push_back({locationOf(D.Rules[Rule].Target), Rule, End});
    }
  }
  return Result;
}

std::vector<InputSignal> inputSignalsOf(const DataSet &Data) {
  std::vector<InputSignal> Inputs;
  for (size_t J = Data.States; J < Data.Width; ++J)
    Inputs.push_back({Data.Holds[J - Data.States],
                      (Data.Centres[J] - 0.5) * Data.Ranges[J],
                      (Data.Centres[J] + 0.5) * Data.Ranges[J]});
  return Inputs;
}

Automaton Exporter::run() {
  for (const Run &R : D.Runs)
    Model.Executions.push_back(executionOf(R));
  // Rules keep their order within a location, since that decides between them.
  std::vector<int32_t> Order;
  Order.reserve(Transitions.size());
  for (auto [Rule, Number] : Transitions)
    Order.push_back(Rule);
  std::ranges::stable_sort(Order, {}, [&](int32_t Rule) {
    return locationOf(D.Rules[Rule].Source);
  });
  for (int32_t Rule : Order)
    Transitions[Rule] = transitionOf(Rule);
  for (Execution &Run : Model.Executions)
    for (Step &S : std::span(Run.Steps).subspan(1))
      S.Via = Transitions[S.Via];
  Model.Inputs = inputSignalsOf(Data);
  Box &Hull = Model.Seen.emplace(Box::everything(States));
  for (size_t V = 0; V < Data.States; ++V)
    std::tie(Hull.Lower[V], Hull.Upper[V]) =
        std::pair((Data.Centres[V] - 0.5) * Data.Ranges[V],
                  (Data.Centres[V] + 0.5) * Data.Ranges[V]);
  identify::Errors Found = errorsOf(Data, D);
  for (size_t V = 0; V < Data.Variables; ++V) {
    Model.Epsilons.push_back(Found.Largest[V] * Data.Ranges[V]);
    Model.Noise.push_back(std::sqrt(Found.Squares[V] / Data.size()) *
                          Data.Ranges[V]);
  }
  return std::move(Model);
}

Automaton exportModel(const Observations &Seen, const DataSet &Data,
                      const Candidate &D,
                      std::span<const ParametricMap> Errors) {
  return Exporter(Seen, Data, D, Errors).run();
}

} // namespace hsynth::identify
