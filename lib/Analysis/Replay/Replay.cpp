#include "hsynth/Analysis/Replay.h"

#include "ExactInputs.h"
#include "RegionJudge.h"
#include "SampleJudge.h"
#include "SeriesFlow.h"
#include "WideFlow.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Text.h"

#include <map>

namespace hsynth {
namespace {

using namespace exact;
using Kind = Violation::Kind;

/// Each reset can lengthen a rational; beyond this many bits it is cut short.
constexpr size_t LongestRational = 1U << 16;

/// Of the two solutions of a polynomial flow. If it amplifies errors until they
/// matter, the solutions part, and one of them fails.
constexpr long double FineTolerance = 0x1p-64L, CoarseTolerance = 0x1p-54L;

bool hasEntries(const Matrix &Rows) {
  for (const State &Row : Rows)
    for (double Entry : Row)
      if (Entry != 0)
        return true;
  return false;
}

bool isCurved(const AffineMap &Flow) {
  return hasEntries(Flow.A) || hasEntries(Flow.Gains) || !Flow.Terms.empty();
}

/// Whether a stay in \p Here has to stop at the knots of the inputs.
bool heedsInputs(const Location &Here) {
  return hasEntries(Here.Flow.Gains) || !Here.Flow.Terms.empty() ||
         std::ranges::any_of(Here.HalfSpaces, [&](const HalfSpace &Side) {
           return std::any_of(Side.Normal.begin() + std::ssize(Here.Flow.B),
                              Side.Normal.end(),
                              [](double Weight) { return Weight != 0; });
         });
}

Point applyExactly(const AffineMap &Map, const Point &X, const Point &Inputs) {
  Point Result(Map.B.begin(), Map.B.end());
  auto AddProduct = [&](const Matrix &Rows, const Point &Column) {
    for (size_t Row = 0; Row < Rows.size(); ++Row)
      for (size_t J = 0; J < Column.size(); ++J)
        if (Rows[Row][J] != 0)
          Result[Row] += Column[J] * Rows[Row][J];
  };
  AddProduct(Map.A, X);
  AddProduct(Map.Gains, Inputs);
  for (const PolynomialTerm &Term : Map.Terms) {
    Rational Monomial = 1;
    for (size_t V = 0; V < Term.Powers.size(); ++V)
      for (uint32_t Power = 0; Power < Term.Powers[V]; ++Power)
        Monomial *= V < X.size() ? X[V] : Inputs[V - X.size()];
    for (size_t Row = 0; Row < Result.size(); ++Row)
      Result[Row] += Monomial * Term.Coefficients[Row];
  }
  return Result;
}

class Replayer {
public:
  Replayer(const Automaton &Model, const TraceCertificate &Claim,
           const Trace &Samples, const State &Epsilons, Rounding Leeway,
           long double Tolerance)
      : Model(Model), Claim(Claim), Samples(Samples), Tolerance(Tolerance),
        Inputs(Samples, Model.Inputs), Judge(Samples, Epsilons, Claim.Outliers),
        Regions(Model.countStates() + Model.Inputs.size(), Leeway),
        Now(Samples.Times.front()) {}

  ReplayResult run();

private:
  using Outcome = std::optional<Violation>;

  Violation violation(Kind What) const { return {What, Now, Judge.Location}; }
  Outcome place(Outcome Missed, Kind What, double Time) const;
  void setTime(double Time);
  Outcome check(const Box &Bounds, std::span<const HalfSpace> Sides, Kind What,
                const Point &From, const Point &To);
  Outcome checkInvariant(const Location &Here, const Point &From,
                         const Point &To) {
    return check(Here.Invariant, Here.HalfSpaces, Kind::Invariant, From, To);
  }
  void reset(const AffineMap &Map);
  Outcome enter(const Step &To);
  Outcome followCurve(uint32_t Index, double Until);
  void followLine(const State &Slopes, double Until);
  Outcome stay(const Step &S);
  Outcome walk(const Execution &Run);
  Outcome walk();

  const Automaton &Model;
  const TraceCertificate &Claim;
  const Trace &Samples;
  long double Tolerance;
  ExactInputs Inputs;
  SampleJudge Judge;
  RegionJudge Regions;
  std::map<uint32_t, WideFlow> AffineFlows;
  std::map<uint32_t, SeriesFlow> PolynomialFlows;

  double Now;
  Point X;
  Point Before;               ///< The inputs until Now,
  Ramp After;                 ///< and from then on.
  std::vector<Point> Instant; ///< The states that there have been at Now.
};

Replayer::Outcome Replayer::place(Outcome Missed, Kind What,
                                  double Time) const {
  if (Missed) {
    Missed->What = What;
    Missed->Time = Time;
    Missed->Location = Judge.Location;
  }
  return Missed;
}

void Replayer::setTime(double Time) {
  Now = Time;
  After = Inputs.after(Now);
  Before = Inputs.before(Now, After);
  for (size_t U = 0; U < Before.size(); ++U)
    Regions.allowForRate(X.size() + U, toLongDouble(After.Slopes[U]), Now);
}

Replayer::Outcome Replayer::check(const Box &Bounds,
                                  std::span<const HalfSpace> Sides, Kind What,
                                  const Point &From, const Point &To) {
  Outcome Missed = Regions.checkBox(Bounds, X);
  return place(Missed ? Missed : Regions.checkSides(Sides, X, From, To), What,
               Now);
}

void Replayer::reset(const AffineMap &Map) {
  X = applyExactly(Map, X, After.Values);
  for (Rational &Value : X) {
    if (mpz_sizeinbase(Value.get_den_mpz_t(), 2) > LongestRational) {
      Wide Short(Value, WideBits);
      Value = toLongDouble(Short) == 0 ? Rational(0) : Rational(Short);
      Regions.Rounded = true;
    }
    if (!Map.Terms.empty() && std::isinf(toLongDouble(Value)))
      fail("a polynomial reset grows too fast to be replayed");
  }
  Regions.carryThrough(Map);
  Instant.push_back(X);
}

Replayer::Outcome Replayer::enter(const Step &To) {
  Violation Found = violation(Kind::Transition);
  size_t First = To.Via == NoIndex ? 0 : To.Via;
  size_t Last = To.Via == NoIndex ? Model.Transitions.size() : First + 1;
  for (size_t I = First; I < std::min(Last, Model.Transitions.size()); ++I) {
    const Transition &T = Model.Transitions[I];
    if (T.Source != Judge.Location || T.Target != To.Location)
      continue;
    Outcome Missed =
        check(T.Guard, T.HalfSpaces, Kind::Guard, Before, After.Values);
    if (!Missed) {
      if (T.Reset)
        reset(*T.Reset);
      return std::nullopt;
    }
    if (Found.What == Kind::Transition)
      Found = *Missed;
  }
  Found.Target = To.Location;
  return Found;
}

Replayer::Outcome Replayer::followCurve(uint32_t Index, double Until) {
  const Location &Here = Model.Locations[Index];
  Regions.Rounded = true;
  Outcome Left;
  auto CanSkip = [&](const Rational &End, const Box &Hull) {
    return Regions.contains(Here, Hull) && !Judge.waitsBefore(End);
  };
  auto Visit = [&](const Cell &C) {
    Judge.alongCurve(C);
    Left = Regions.checkCell(Here, C);
    return !Left;
  };
  if (Here.Flow.Terms.empty())
    AffineFlows.try_emplace(Index, Here.Flow, Before.size())
        .first->second.follow(X, After, Now, Until, {CanSkip, Visit});
  else if (auto Escape =
               PolynomialFlows
                   .try_emplace(Index, Here.Flow, Before.size(), Tolerance)
                   .first->second.follow(X, After, Now, Until, Visit))
    return Violation{Kind::Escape, *Escape, Index};
  return Left ? place(Left, Kind::Invariant, Left->Time) : Left;
}

void Replayer::followLine(const State &Slopes, double Until) {
  Judge.alongLine(X, Slopes, Now, Until);
  Rational Dwell = Rational(Until) - Now;
  for (size_t V = 0; V < X.size(); ++V) {
    X[V] += Dwell * Slopes[V];
    Regions.allowForRate(V, Slopes[V], Until);
  }
}

Replayer::Outcome Replayer::stay(const Step &S) {
  const Location &Here = Model.Locations[S.Location];
  Judge.Location = S.Location;
  if (!(S.Until >= Now) || std::isinf(S.Until))
    return violation(Kind::Timing);
  if (S.Until == Now)
    return checkInvariant(Here, Before, After.Values);
  if (Outcome Missed = checkInvariant(Here, After.Values, After.Values))
    return Missed;

  Judge.atInstant(Now, Instant);
  bool Curved = isCurved(Here.Flow), Driven = heedsInputs(Here);
  while (true) {
    double Until = Driven ? std::min(S.Until, Inputs.nextKnot(Now)) : S.Until;
    if (!Curved)
      followLine(Here.Flow.B, Until);
    else if (Outcome Left = followCurve(S.Location, Until))
      return Left;
    setTime(Until);
    if (Now == S.Until)
      break;
    // An invariant is convex, so a line is in it if both ends are.
    for (const Point *Values : {&Before, &After.Values})
      if (Outcome Missed =
              Curved ? Outcome() : checkInvariant(Here, *Values, *Values))
        return Missed;
  }
  Instant.assign(1, X);
  return checkInvariant(Here, Before, Before);
}

Replayer::Outcome Replayer::walk(const Execution &Run) {
  if (Run.Steps.empty() || !(Run.Start >= Now) || std::isinf(Run.Start))
    return Violation{Kind::Timing, Run.Start};
  if (Run.Start > Now) {
    if (!Instant.empty())
      Judge.atInstant(Now, Instant);
    Instant.clear();
    if (Judge.skipBefore(Run.Start))
      return Violation{Kind::Timing, Run.Start};
  }
  X.assign(Run.Initial.begin(), Run.Initial.end());
  Instant.push_back(X);
  setTime(Run.Start);
  for (const Step &S : Run.Steps) {
    if (&S != &Run.Steps.front())
      if (Outcome Missed = enter(S))
        return Missed;
    if (Outcome Missed = stay(S))
      return Missed;
  }
  return std::nullopt;
}

Replayer::Outcome Replayer::walk() {
  for (const Execution *Run : Claim.Runs)
    if (Outcome Missed = walk(*Run))
      return Missed;
  Judge.atInstant(Now, Instant);
  if (Judge.skipBefore(Infinity))
    return violation(Kind::Timing);
  return std::nullopt;
}

ReplayResult Replayer::run() {
  ReplayResult Result;
  Result.Failure = walk();
  Result.IsExecution = !Result.Failure;
  Result.Exact = !Regions.Rounded && !Regions.UsedMargin;
  Result.Excused = Judge.Excused;
  if (Result.IsExecution)
    Result.Deviations = Judge.Deviations;
  if (Judge.FirstMiss &&
      (!Result.Failure || Judge.FirstMiss->Time < Result.Failure->Time))
    Result.Failure = Judge.FirstMiss;
  return Result;
}

} // namespace

ReplayResult replay(const Automaton &Model, const TraceCertificate &Claim,
                    const Trace &Samples, const State &Epsilons,
                    Rounding Leeway) {
  if (Claim.Runs.empty())
    fail("the certificate of {} has no execution", quote(Samples.Name));
  for (const Execution *Run : Claim.Runs) {
    if (Run->Initial.size() != Model.countStates() ||
        Run->Initial.size() < Samples.Values.size() ||
        Epsilons.size() != Samples.Values.size())
      fail("the execution, the trace and epsilon differ in their variables");
    for (double Value : Run->Initial)
      if (!std::isfinite(Value))
        fail("the execution of {} starts at {}", quote(Run->TraceName), Value);
  }
  for (const Outlier &Value : Claim.Outliers)
    if (Value.Variable >= Epsilons.size())
      fail("an outlier of {} is not of a measured variable",
           quote(Value.TraceName));

  ReplayResult Fine =
      Replayer(Model, Claim, Samples, Epsilons, Leeway, FineTolerance).run();
  if (!Fine.IsExecution || !Model.hasPolynomialFlows())
    return Fine;
  ReplayResult Coarse =
      Replayer(Model, Claim, Samples, Epsilons, Leeway, CoarseTolerance).run();
  for (size_t V = 0; V < Coarse.Deviations.size(); ++V)
    Coarse.Deviations[V] = std::max(Coarse.Deviations[V], Fine.Deviations[V]);
  if (Fine.Failure)
    Coarse.Failure = Fine.Failure;
  return Coarse;
}

ReplayResult replay(const Automaton &Model, const Execution &Run,
                    const Trace &Samples, const State &Epsilons,
                    Rounding Leeway) {
  return replay(Model, TraceCertificate{{&Run}, {}}, Samples, Epsilons, Leeway);
}

std::vector<TraceCertificate> traceCertificates(const Automaton &Model) {
  std::multimap<std::string_view, const Outlier *> Outliers;
  for (const Outlier &Value : Model.Outliers)
    Outliers.emplace(Value.TraceName, &Value);
  std::vector<TraceCertificate> Claims;
  std::map<std::string_view, size_t> Latest;
  for (const Execution &Run : Model.Executions) {
    if (auto Found = Latest.find(Run.TraceName); Found != Latest.end()) {
      std::vector<const Execution *> &Runs = Claims[Found->second].Runs;
      const Execution &Last = *Runs.back();
      if (Last.Digest == Run.Digest && !Last.Steps.empty() &&
          Run.Start >= Last.Steps.back().Until) {
        Runs.push_back(&Run);
        continue;
      }
    }
    Latest[Run.TraceName] = Claims.size();
    Claims.push_back({{&Run}, {}});
    for (auto [I, End] = Outliers.equal_range(Run.TraceName); I != End; ++I)
      Claims.back().Outliers.push_back(*I->second);
  }
  return Claims;
}

size_t sampleOf(const Outlier &Value, const Trace &Samples) {
  const std::vector<double> &Times = Samples.Times;
  auto Next = std::ranges::lower_bound(Times, Value.Time);
  if (Next == Times.end() ||
      (Next != Times.begin() && Value.Time - Next[-1] <= *Next - Value.Time))
    Next = std::ranges::lower_bound(Times, Next[-1]);
  return Next - Times.begin();
}

} // namespace hsynth
