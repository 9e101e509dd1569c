#include "hsynth/Identify/Constant/Descent.h"

#include "hsynth/Identify/Constant/Newton.h"

#include "hsynth/Solver/LevenbergMarquardt.h"
#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <cmath>

namespace hsynth::refine {
namespace {

/// Residuals below this are rounding errors.
constexpr double Exact = 1e-14;

/// The power is 2 + 2^Level, so that a weight takes only squarings; but 2 at
/// level 0.
struct Round {
  int Level = 0, Steps = 0;

  double power() const { return Level ? 2 + (1 << Level) : 2; }
};

std::vector<Round> plan(Effort How) {
  switch (How) {
  case Effort::Squares:
    return {{0, 4}};
  case Effort::Quick:
    return {{0, 4}, {2, 4}, {4, 5}};
  case Effort::Full:
    return {{0, 10}, {1, 4}, {2, 6}, {3, 8}, {4, 10}, {5, 12}, {6, 12}};
  case Effort::Finish:
    return {{4, 4}, {5, 6}, {6, 8}, {7, 8}};
  }
  return {};
}

struct Totals {
  double Cost = 0, Weight = 0, Error = 0;
};

/// A switch that passes a sample hands it to the other line, which matters once
/// the two are \p Error apart. This holds the edges of a jump in their place.
double leeway(const Sketch &S, const Samples &Data, const Leg &L,
              double Error) {
  if (L.End == Data.size() || L.Index + 1 == S.Stays.size())
    return 1;
  Stay Here = S.Stays[L.Index];
  double Turn = S.turn(Here.Location, S.Stays[L.Index + 1].Location);
  return std::min(Here.Until - Data.Times[L.End - 1],
                  std::abs(Data.Times[L.End] - Here.Until)) +
         2 * Error / (Turn + 1e-30) + 1e-12;
}

/// Sums up the powers of the residuals, in units of \p Unit, and expands them
/// to second order.
Totals expand(const Sketch &S, const Samples &Data, Round R, double Unit,
              const State &Emphasis, LocalModel &Model) {
  Model.Costs.resize(S.Stays.size() * S.Width);
  Model.Plain.resize(S.Stays.size());
  Model.Leeway.resize(S.Stays.size());
  double Scale = 1 / (Unit * Unit), Shrink = 1 / (R.power() - 1);
  // Keeps the weights clear of subnormal numbers, which are slow.
  double Least = std::pow(1e-30, 2 / R.power());
  size_t Grain = runsPerTask(Data);
  std::vector<Totals> Parts((Data.runs() + Grain - 1) / Grain);
  parallelChunks(Data.runs(), Grain, [&](size_t Begin, size_t End) {
    Totals Sum;
    forEachLeg(S, Data, Begin, End, [&](const Leg &L) {
      LineCost Plain{static_cast<double>(L.End - L.Begin)};
      for (size_t I = L.Begin; I < L.End; ++I) {
        double Time = Data.Times[I] - L.Since;
        Plain.WS += Time;
        Plain.WSS += Time * Time;
      }
      Model.Plain[L.Index] = Plain;
      Model.Leeway[L.Index] = leeway(S, Data, L, Unit);
      for (size_t V = 0; V < S.Width; ++V) {
        LineCost C;
        double Cost = 0, Largest = 0;
        double Stress = Emphasis.empty() ? 1 : Emphasis[V] * Emphasis[V];
        for (size_t I = L.Begin; I < L.End; ++I) {
          double Time = Data.Times[I] - L.Since, Off = L.residual(Data, I, V);
          double Square = Off * Off * Stress;
          double W = R.Level ? std::max(Square * Scale, Least) : 1;
          for (int K = 1; K < R.Level; ++K)
            W *= W;
          Largest = std::max(Largest, Square);
          Cost += W * Square;
          C.W += W;
          C.WS += W * Time;
          C.WSS += W * Time * Time;
          C.G += W * Off;
          C.GS += W * Time * Off;
        }
        Model.Costs[L.Index * S.Width + V] = {
            C.W * Stress, C.WS * Stress, C.WSS * Stress, C.G * Stress * Shrink,
            C.GS * Stress * Shrink};
        Sum = {Sum.Cost + Cost, Sum.Weight + C.W, std::max(Sum.Error, Largest)};
      }
    });
    Parts[Begin / Grain] = Sum;
  });
  Totals Sum;
  for (Totals Part : Parts)
    Sum = {Sum.Cost + Part.Cost, Sum.Weight + Part.Weight,
           std::max(Sum.Error, Part.Error)};
  Sum.Error = std::isnan(Sum.Cost) ? Infinity : std::sqrt(Sum.Error);
  return Sum;
}

/// The sum of one power of the residuals.
class PowerSum final : public DampedProblem {
public:
  PowerSum(Sketch Start, const Samples &Data, const Conditions &Given)
      : Now(std::move(Start)), Data(Data), Given(Given), Next(Now) {}

  /// Minimises it for the power of \p R, until a step gains less than the share
  /// \p Enough of the norm.
  void minimize(Round R, double Enough) {
    if (!R.Level)
      Now.Error = std::ranges::max(variableErrors(Now, Data));
    Current = R;
    Unit = std::max(Now.Error, Exact);
    Here = expand(Now, Data, R, Unit, Given.Emphasis, Model);
    levenbergMarquardt(*this, {.Name = "constant flows",
                               .MaxTrials = R.Steps,
                               .MaxRejections = R.Steps,
                               .Tolerance = Enough * R.power(),
                               .HeavyDamping = 1,
                               .InitialDamping = R.Level ? 0.1 : 1e-4,
                               .Growth = 8,
                               .RetryDamping = 0.3,
                               .Decay = 1.0 / 3,
                               .SlowDecay = 1.0 / 3});
    Now.Error = Here.Error;
  }

  Sketch Now;

private:
  // Each trial is expanded as its cost is summed up.
  double linearize() override { return Here.Cost; }
  double tryStep(double Caution) override {
    Damping Damp{Caution * Here.Weight / Data.Values.size(),
                 (Caution + 0.05) * Here.Cost / Now.Stays.size(),
                 (Caution + 0.01) * Here.Cost / Now.Stays.size()};
    newtonStep(Now, Data, Model, Damp, Given.Bounds, Gains, Next);
    There = expand(Next, Data, Current, Unit, Given.Emphasis, NextModel);
    return There.Cost;
  }
  void accept() override {
    std::swap(Now, Next);
    std::swap(Model, NextModel);
    Here = There;
  }
  bool isSolved() const override { return Here.Error <= Exact; }

  const Samples &Data;
  const Conditions &Given;
  Sketch Next;
  Round Current;
  double Unit = 1;
  Totals Here, There;
  LocalModel Model, NextModel;
  std::vector<double> Gains;
};

} // namespace

void descend(Sketch &S, const Samples &Data, Effort How,
             const Conditions &Given) {
  const auto &[Emphasis, Bounds] = Given;
  // A round ends when a step gains less than this share of the norm.
  double Enough = How == Effort::Full || How == Effort::Finish ? 2e-4 : 4e-3;
  LocalModel Model;
  std::vector<double> Gains;
  if (!Bounds.empty() && How != Effort::Finish) {
    // The step into the bounds is taken whatever it costs.
    expand(S, Data, {}, 1, Emphasis, Model);
    newtonStep(Sketch(S), Data, Model, {.Lines = 1e-4}, Bounds, Gains, S);
  }
  if (How == Effort::Finish)
    S.Error = expand(S, Data, {}, 1, Emphasis, Model).Error;
  PowerSum Fit(S, Data, Given);
  if (How != Effort::Finish)
    S.Error = Infinity;
  for (Round R : plan(How)) {
    Fit.minimize(R, Enough);
    if (Fit.Now.Error < S.Error)
      S = Fit.Now;
    if (!std::isfinite(Fit.Now.Error))
      return;
  }
}

void balance(Sketch &S, const Samples &Data, double Target,
             std::span<const LinearConstraint> Bounds) {
  constexpr double Slack = 1.015, MostEmphasis = 10;
  if (S.Width == 1)
    return;
  Sketch Even = S;
  descend(Even, Data, Effort::Squares, {.Bounds = Bounds});
  State Emphasis = variableErrors(Even, Data);
  for (double &Entry : Emphasis)
    Entry =
        Entry * MostEmphasis > Even.Error ? Even.Error / Entry : MostEmphasis;
  descend(Even, Data, Effort::Quick, {Emphasis, Bounds});
  double Limit = Slack * S.Error;
  if (S.Error <= Target)
    Limit = std::min(Limit, Target);
  for (int Try = 0; Try < 3; ++Try) {
    descend(Even, Data, Effort::Finish, {Emphasis, Bounds});
    Even.Error = std::ranges::max(variableErrors(Even, Data));
    if (Even.Error <= Limit) {
      S = std::move(Even);
      return;
    }
    // Eases the others by twice what the largest is over.
    double Excess = std::pow(Even.Error / S.Error, 2);
    for (double &Entry : Emphasis)
      Entry = std::max(Entry / Excess, 1.0);
    if (std::ranges::max(Emphasis) == 1)
      return;
  }
}

} // namespace hsynth::refine
