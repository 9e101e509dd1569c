// Sums up the powers of the residuals, and expands them to second order.

#include "SlopeSweep.h"
#include "hsynth/Support/Lanes.h"

#include <cassert>
#include <cmath>

namespace hsynth::identify::constant {
namespace {

/// A PowerNorm as the inner loop wants it, and that loop's totals.
struct PowerSum {
  int Level = 0;
  double Scale = 1, Shrink = 1, LeastBase = 0;
  std::array<double, tuning::MostFollowedVariables> Stress{};
  double Cost = 0, Weight = 0, LargestSquare = 0;
};

} // namespace

/// Expands the \p Count variables from \p First on, one in each lane.
template <size_t Count>
[[gnu::always_inline]] static inline void
expandLanes(const DataSet &Data, const Line &L, size_t First, PowerSum &Sum,
            LineCost *Out) {
  auto Load = [First](const double *From, Lanes &Into) {
    From += First;
    Into = Lanes{From[0], Count > 1 ? From[1] : 0, Count > 2 ? From[2] : 0,
                 Count > 3 ? From[3] : 0};
  };
  Lanes Entry{}, Slope{}, Stress{}, Value{}, Least = Lanes{} + Sum.LeastBase;
  Load(L.Entry, Entry);
  Load(L.Slope, Slope);
  Load(Sum.Stress.data(), Stress);
  Lanes Cost{}, Largest{}, W{}, WS{}, WSS{}, G{}, GS{};
  for (size_t K = L.Samples.Begin; K < L.Samples.End; ++K) {
    double Time = Data.Times[K] - L.Start;
    Load(Data.at(K), Value);
    Lanes Off = Value - Entry - Slope * Time, Square = Off * Off * Stress;
    Lanes Own = Lanes{} + 1;
    if (Sum.Level) {
      Own = Square * Sum.Scale;
      Own = Own > Least ? Own : Least;
      for (int I = 1; I < Sum.Level; ++I)
        Own *= Own;
    }
    Largest = Square > Largest ? Square : Largest;
    Cost += Own * Square;
    W += Own;
    G += Own * Off;
    Own *= Time;
    WS += Own;
    WSS += Own * Time;
    GS += Own * Off;
  }
  for (size_t I = 0; I < Count; ++I) {
    double Factor = Stress[I], Shrunk = Factor * Sum.Shrink;
    Out[First + I] = {W[I] * Factor, WS[I] * Factor, WSS[I] * Factor,
                      G[I] * Shrunk, GS[I] * Shrunk};
    Sum.Cost += Cost[I];
    Sum.Weight += W[I];
    Sum.LargestSquare = std::max(Sum.LargestSquare, Largest[I]);
  }
}

HSYNTH_VECTORIZED static void expandLine(const DataSet &Data, const Line &L,
                                         PowerSum &Sum, LineCost *Out) {
  for (size_t V = 0; V < Data.Width; V += LaneCount) {
    if (V + 1 == Data.Width)
      expandLanes<1>(Data, L, V, Sum, Out);
    else if (V + 2 == Data.Width)
      expandLanes<2>(Data, L, V, Sum, Out);
    else if (V + 3 == Data.Width)
      expandLanes<3>(Data, L, V, Sum, Out);
    else
      expandLanes<4>(Data, L, V, Sum, Out);
  }
  LineCost Plain{static_cast<double>(L.Samples.size())};
  for (size_t K = L.Samples.Begin; K < L.Samples.End; ++K) {
    double Time = Data.Times[K] - L.Start;
    Plain.WS += Time;
    Plain.WSS += Time * Time;
  }
  Out[Data.Width] = Plain;
}

void SlopeSweep::expand(const ConstantFit &Fit, const PowerNorm &Norm,
                        LocalModel &Model) const {
  assert(Fit.countStays() == Offsets.back());
  // The floor keeps the weights clear of subnormal numbers, which are slow.
  PowerSum Blank{Norm.Level, 1 / (Norm.Unit * Norm.Unit),
                 1 / (Norm.power() - 1), std::pow(1e-30, 2 / Norm.power())};
  for (size_t V = 0; V < Data.Width; ++V)
    Blank.Stress[V] = Norm.Emphasis.empty() ? 1 : std::pow(Norm.Emphasis[V], 2);
  // A switch that passes a sample hands it to the other line, which matters
  // once the two are an error apart. This holds the edges of a jump in place.
  std::vector<double> Slacks;
  for (size_t From = 0; From < Fit.Locations; ++From)
    for (size_t To = 0; To < Fit.Locations; ++To)
      Slacks.push_back(2 * Norm.Unit / (Fit.turn(From, To) + Tiny) + 1e-12);

  Model.Lines.resize(Offsets.back() * (Data.Width + 1));
  std::array<PowerSum, MostTasks> Parts;
  forEachTask(Data, [&](size_t Task, Span Runs) {
    PowerSum Sum = Blank;
    LineCost *Out = &Model.Lines[Offsets[Runs.Begin] * (Data.Width + 1)];
    for (const Run &R : std::span(Fit.Runs).subspan(Runs.Begin, Runs.size()))
      forEachLine(Data, Fit, R, [&](const Line &L) {
        expandLine(Data, L, Sum, Out);
        if (L.Index + 1 < R.Stays.size()) {
          const Stay &Next = R.Stays[L.Index + 1];
          size_t After = std::min(Next.First, R.Range.End - 1);
          Out[Data.Width].G =
              Slacks[L.Location * Fit.Locations + Next.Location] +
              std::min(L.End - Data.Times[Next.First - 1],
                       Data.Times[After] - L.End);
        }
        Out += Data.Width + 1;
      });
    Parts[Task] = Sum;
  });
  Model.Cost = Model.Weight = Model.Error = 0;
  for (const PowerSum &Part : Parts) {
    Model.Cost += Part.Cost;
    Model.Weight += Part.Weight;
    Model.Error = std::max(Model.Error, std::sqrt(Part.LargestSquare));
  }
  if (std::isnan(Model.Cost))
    Model.Error = Infinity;
}

} // namespace hsynth::identify::constant
