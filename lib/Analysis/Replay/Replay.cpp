#include "hsynth/Analysis/Replay.h"

#include "SampleJudge.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Text.h"

#include <map>

namespace hsynth {
namespace {

using namespace exact;
using Kind = Violation::Kind;

/// Each reset can lengthen a rational; beyond this many bits it is cut short.
constexpr size_t LongestRational = 1U << 16;

bool isCurved(const AffineMap &Flow) {
  for (const State &Row : Flow.A)
    for (double Entry : Row)
      if (Entry != 0)
        return true;
  return false;
}

class Replayer {
public:
  Replayer(const Automaton &Model, const Execution &Run, const Trace &Samples,
           const State &Epsilons, Rounding Leeway)
      : Model(Model), Run(Run), Samples(Samples), Leeway(Leeway),
        Judge(Samples, Epsilons), Now(Run.Start),
        X(Run.Initial.begin(), Run.Initial.end()), Magnitudes(X.size(), 0),
        Drifts(X.size(), 0) {}

  ReplayResult run();

private:
  using Outcome = std::optional<Violation>;

  long double margin(size_t V) const {
    if (Leeway == Rounding::Allowed)
      return Magnitudes[V] * 0x1p-40L + Drifts[V];
    return Rounded ? Magnitudes[V] * 0x1p-52L : 0;
  }
  void allowForRate(size_t V, long double Rate, double Time) {
    Drifts[V] = std::max(Drifts[V], std::abs(Rate * Time) * 0x1p-51L);
  }
  Violation violation(Kind What) const { return {What, Now, Judge.Location}; }

  Outcome checkBox(const Box &Bounds, Kind What);
  Outcome checkCell(const WideFlow::Cell &C, const Box &Invariant);
  void reset(const AffineMap &Map);
  Outcome enter(const Step &To);
  Outcome stay(const Step &S);
  Outcome walk();

  const Automaton &Model;
  const Execution &Run;
  const Trace &Samples;
  Rounding Leeway;
  SampleJudge Judge;
  std::map<uint32_t, WideFlow> Flows;

  double Now;
  Point X;
  std::vector<Point> Instant; ///< The states that there have been at Now.
  std::vector<long double> Magnitudes, Drifts;
  bool Rounded = false, UsedMargin = false;
};

Replayer::Outcome Replayer::checkBox(const Box &Bounds, Kind What) {
  for (size_t V = 0; V < X.size(); ++V) {
    long double Value = toLongDouble(X[V]);
    Magnitudes[V] = std::max(Magnitudes[V], std::abs(Value));
    for (int Sign : {-1, 1}) {
      double Bound = Sign < 0 ? Bounds.Lower[V] : Bounds.Upper[V];
      if (std::isinf(Bound) ? Sign * Bound > 0 : Sign * cmp(X[V], Bound) <= 0)
        continue;
      long double Miss = std::isinf(Bound)
                             ? Infinity
                             : Sign * toLongDouble(Rational(X[V] - Bound));
      if (Miss < margin(V)) {
        UsedMargin = true;
        continue;
      }
      Violation Found = violation(What);
      Found.Variable = V;
      Found.Value = static_cast<double>(Value);
      Found.Reference = Bound;
      Found.Margin = roundUp(Miss);
      return Found;
    }
  }
  return std::nullopt;
}

Replayer::Outcome Replayer::checkCell(const WideFlow::Cell &C,
                                      const Box &Invariant) {
  for (size_t V = 0; V < X.size(); ++V) {
    const Polynomial &Curve = C.Curves[V];
    Magnitudes[V] = std::max(Magnitudes[V], Curve.size(C.Used));
    long double Steepest =
        std::abs(Curve.Terms[1]) + Curve.curvature(C.Used) * C.Used;
    allowForRate(V, Steepest / C.Length, C.End.get_d());
    for (int Sign : {-1, 1}) {
      double Bound = Sign < 0 ? Invariant.Lower[V] : Invariant.Upper[V];
      if (std::isinf(Bound))
        continue;
      if (auto Where = Curve.excess(C.Used, Sign, Bound + Sign * margin(V)))
        return Violation{.What = Kind::Invariant,
                         .Time = static_cast<double>(toLongDouble(C.Begin) +
                                                     *Where * C.Length),
                         .Location = Judge.Location,
                         .Variable = static_cast<uint32_t>(V),
                         .Value = static_cast<double>(Curve.at(*Where)),
                         .Reference = Bound,
                         .Margin = roundUp(Sign * (Curve.at(*Where) - Bound))};
    }
  }
  return std::nullopt;
}

void Replayer::reset(const AffineMap &Map) {
  Point After(Map.B.begin(), Map.B.end());
  std::vector<long double> Carried(X.size(), 0);
  for (size_t Row = 0; Row < Map.A.size(); ++Row) {
    for (size_t Column = 0; Column < X.size(); ++Column)
      if (double Entry = Map.A[Row][Column]; Entry != 0) {
        After[Row] += X[Column] * Entry;
        Carried[Row] += std::abs(Entry) * Drifts[Column];
      }
    if (mpz_sizeinbase(After[Row].get_den_mpz_t(), 2) > LongestRational) {
      Wide Short(After[Row], WideBits);
      After[Row] = toLongDouble(Short) == 0 ? Rational(0) : Rational(Short);
      Rounded = true;
    }
  }
  X = std::move(After);
  Drifts = std::move(Carried);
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
    Outcome Missed = checkBox(T.Guard, Kind::Guard);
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

Replayer::Outcome Replayer::stay(const Step &S) {
  const Location &Here = Model.Locations[S.Location];
  Judge.Location = S.Location;
  if (!(S.Until >= Now) || std::isinf(S.Until))
    return violation(Kind::Timing);
  if (Outcome Missed = checkBox(Here.Invariant, Kind::Invariant))
    return Missed;
  if (S.Until == Now)
    return std::nullopt;

  Judge.atInstant(Now, Instant);
  Outcome Left;
  if (isCurved(Here.Flow)) {
    Rounded = true;
    auto CanSkip = [&](const Rational &End, const Box &Hull) {
      for (size_t V = 0; V < X.size(); ++V)
        if (!(Hull.Lower[V] >= Here.Invariant.Lower[V] - margin(V) &&
              Hull.Upper[V] <= Here.Invariant.Upper[V] + margin(V)))
          return false;
      return !Judge.waitsBefore(End);
    };
    auto Visit = [&](const WideFlow::Cell &C) {
      Judge.alongCurve(C);
      Left = checkCell(C, Here.Invariant);
      return !Left;
    };
    Flows.try_emplace(S.Location, Here.Flow)
        .first->second.follow(X, Now, S.Until, {CanSkip, Visit});
  } else {
    Judge.alongLine(X, Here.Flow.B, Now, S.Until);
    Rational Dwell = Rational(S.Until) - Now;
    for (size_t V = 0; V < X.size(); ++V) {
      X[V] += Dwell * Here.Flow.B[V];
      allowForRate(V, Here.Flow.B[V], S.Until);
    }
  }
  Now = S.Until;
  Instant.assign(1, X);
  // A box is convex, so a line is in it if both ends are.
  return Left ? Left : checkBox(Here.Invariant, Kind::Invariant);
}

Replayer::Outcome Replayer::walk() {
  if (Run.Steps.empty() || Run.Start != Samples.Times.front())
    return violation(Kind::Timing);
  Instant.assign(1, X);
  for (const Step &S : Run.Steps) {
    if (&S != &Run.Steps.front())
      if (Outcome Missed = enter(S))
        return Missed;
    if (Outcome Missed = stay(S))
      return Missed;
  }
  Judge.atInstant(Now, Instant);
  if (Now < Samples.Times.back())
    return violation(Kind::Timing);
  return std::nullopt;
}

ReplayResult Replayer::run() {
  ReplayResult Result;
  Result.Failure = walk();
  Result.IsExecution = !Result.Failure;
  Result.Exact = !Rounded && !UsedMargin;
  if (Result.IsExecution)
    Result.Deviations = Judge.Deviations;
  if (Judge.FirstMiss &&
      (!Result.Failure || Judge.FirstMiss->Time < Result.Failure->Time))
    Result.Failure = Judge.FirstMiss;
  return Result;
}

} // namespace

ReplayResult replay(const Automaton &Model, const Execution &Run,
                    const Trace &Samples, const State &Epsilons,
                    Rounding Leeway) {
  if (Run.Initial.size() != Samples.Values.size() ||
      Epsilons.size() != Samples.Values.size())
    fail("the execution, the trace and epsilon differ in their variables");
  for (double Value : Run.Initial)
    if (!std::isfinite(Value))
      fail("the execution of {} starts at {}", quote(Run.TraceName), Value);
  return Replayer(Model, Run, Samples, Epsilons, Leeway).run();
}

std::string describe(const Violation &V, const Automaton &Model,
                     std::span<const std::string> Variables) {
  std::string When = fmt::format("at time {:.12g}, ", V.Time);
  std::string Here = quoteIfNeeded(Model.Locations[V.Location].Name);
  std::string There = quoteIfNeeded(Model.Locations[V.Target].Name);
  if (V.What == Kind::Timing)
    return When + "the steps do not cover the trace's times in order";
  if (V.What == Kind::Transition)
    return When + fmt::format("no transition leads from {} to {}", Here, There);

  When += fmt::format("{} = {} is {} ", quoteIfNeeded(Variables[V.Variable]),
                      approximate(V.Value), approximate(V.Margin));
  if (V.What == Kind::Sample)
    return When + fmt::format("more than epsilon from the sample {}",
                              approximate(V.Reference));
  // Rounded to a double, the value can equal the bound that it misses.
  When += V.Value < V.Reference   ? "below"
          : V.Value > V.Reference ? "above"
                                  : "outside";
  if (V.What == Kind::Guard)
    return When + fmt::format(" the guard of {} -> {}", Here, There);
  return When + " the invariant of " + Here;
}

} // namespace hsynth
