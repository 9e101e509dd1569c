#include "Descent.h"

#include "Newton.h"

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

/// Sums up the powers of the residuals, in units of \p Unit, and expands them
/// to second order.
Totals expand(const Sketch &S, const Samples &Data, Round R, double Unit,
              LocalModel &Model) {
  Model.Costs.resize(S.Stays.size() * S.Width);
  Model.Plain.resize(S.Stays.size());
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
      for (size_t V = 0; V < S.Width; ++V) {
        LineCost C;
        double Cost = 0, Largest = 0;
        for (size_t I = L.Begin; I < L.End; ++I) {
          double Time = Data.Times[I] - L.Since, Off = L.residual(Data, I, V);
          double Square = Off * Off;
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
        C.G *= Shrink;
        C.GS *= Shrink;
        Model.Costs[L.Index * S.Width + V] = C;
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

} // namespace

void descend(Sketch &S, const Samples &Data, Effort How) {
  // A round ends when a step gains less than this share of the norm.
  double Enough = How == Effort::Full || How == Effort::Finish ? 2e-4 : 4e-3;
  LocalModel Model, NextModel;
  std::vector<double> Gains;
  if (How == Effort::Finish)
    S.Error = expand(S, Data, {}, 1, Model).Error;
  Sketch Now = S, Next = S;
  if (How != Effort::Finish)
    S.Error = Infinity;
  for (Round R : plan(How)) {
    double Unit = R.Level ? std::max(Now.Error, Exact) : 1;
    double Caution = R.Level ? 0.1 : 1e-4;
    Totals Here = expand(Now, Data, R, Unit, Model);
    for (int Step = 0; Step < R.Steps && Here.Error > Exact; ++Step) {
      Damping Damp{Caution * Here.Weight / Data.Values.size(),
                   (Caution + 0.05) * Here.Cost / Now.Stays.size()};
      newtonStep(Now, Data, Model, Damp, Gains, Next);
      Totals There = expand(Next, Data, R, Unit, NextModel);
      if (!(There.Cost < Here.Cost)) {
        Caution = std::max(8 * Caution, 0.3);
        continue;
      }
      bool Settled = There.Cost > Here.Cost * (1 - Enough * R.power());
      std::swap(Now, Next);
      std::swap(Model, NextModel);
      Here = There;
      if (Settled && Caution < 1)
        break;
      Caution /= 3;
    }
    Now.Error = Here.Error;
    if (Now.Error < S.Error)
      S = Now;
    if (!std::isfinite(Now.Error))
      return;
  }
}

} // namespace hsynth::refine
