#include "Decode.h"

#include "Newton.h"

#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <cmath>

namespace hsynth::refine {
namespace {

/// The executions kept for each location.
constexpr size_t BeamWidth = 4;
/// Residuals below this are not worth a switch.
constexpr double Resolution = 1e-6;

double charge(double Square, double InverseKnee) {
  return Square * (1 + Square * InverseKnee);
}

/// The last stay of an execution.
struct Link {
  int32_t Previous = NoIndex;
  uint32_t Location = 0;
  double Since = 0;
};

/// The covariance of the state, in units of a sample's, is Along in the
/// direction in which the last switch moves it, and Across in all others.
struct Path {
  double Cost = Infinity, Along = 0, Across = 0;
  Link Last;
  int32_t Saved = NoIndex; ///< Where Last is in the history, if it is.
};

class Decoder {
public:
  Decoder(const std::vector<double> &Slopes, const Samples &Data,
          const Tariff &Prices)
      : Slopes(Slopes), Data(Data), Prices(Prices), Width(Data.Width),
        Locations(Slopes.size() / Width),
        InverseKnee(1 / (Prices.Knee * Prices.Knee)),
        Paths(Locations * BeamWidth), States(Paths.size() * Width),
        Directions(States.size()), Best(Locations), Worst(Locations) {}

  /// The stays of the cheapest execution, last first.
  std::vector<Stay> run(size_t Run) {
    History.clear();
    std::ranges::fill(Paths, Path());
    std::ranges::fill(Directions, 0.0);
    for (uint32_t L = 0; L < Locations; ++L) {
      Best[L] = L * BeamWidth;
      Worst[L] = Best[L] + 1;
      Paths[Best[L]] = {0, 1, 1, {NoIndex, L, 0}};
      std::copy_n(Data.at(Data.First[Run]), Width, &States[Best[L] * Width]);
    }
    for (size_t I = Data.First[Run] + 1; I < Data.First[Run + 1]; ++I) {
      if (Data.Times[I] > Data.Times[I - 1])
        for (uint32_t L = 0; L < Locations; ++L)
          enter(L, I);
      for (uint32_t L = 0; L < Locations; ++L)
        advance(L, I);
    }
    size_t Winner =
        std::ranges::min_element(Paths, {}, &Path::Cost) - Paths.begin();
    std::vector<Stay> Stays;
    double Until = Data.endOf(Run);
    for (int32_t I = save(Paths[Winner]); I != NoIndex;
         I = History[I].Previous) {
      Stays.push_back({History[I].Location, Until});
      Until = History[I].Since;
    }
    return Stays;
  }

private:
  int32_t save(Path &P) {
    if (P.Saved == NoIndex) {
      P.Saved = static_cast<int32_t>(History.size());
      History.push_back(P.Last);
    }
    return P.Saved;
  }

  /// Replaces the worst path in \p Target with one that switches to it just
  /// before sample \p I.
  void enter(uint32_t Target, size_t I) {
    double Cost = Infinity;
    size_t Source = 0;
    for (size_t L = 0; L < Locations; ++L) {
      double Offer = Paths[Best[L]].Cost +
                     Prices.Switch * Prices.Factors[L * Locations + Target];
      if (Offer < Cost) {
        Cost = Offer;
        Source = L;
      }
    }
    if (Cost == Infinity)
      return;
    const double *Before = &Slopes[Source * Width];
    const double *After = &Slopes[Target * Width];
    const double *X = &States[Best[Source] * Width];
    double Step = Data.Times[I] - Data.Times[I - 1], Gap = 1e-200, Pull = 0;
    for (size_t V = 0; V < Width; ++V) {
      double Turn = Before[V] - After[V];
      Gap += Turn * Turn;
      Pull += Turn * (Data.at(I)[V] - X[V] - After[V] * Step);
    }
    double Delay = std::clamp(Pull / Gap, 0.0, Step);
    double Norm = 1 / std::sqrt(Gap);
    size_t Slot = Worst[Target];
    for (size_t V = 0; V < Width; ++V) {
      double Turn = Before[V] - After[V];
      States[Slot * Width + V] = X[V] + Turn * Delay;
      Directions[Slot * Width + V] = Turn * Norm;
    }
    // Moving the switch by a whole step later on costs as much as the switch.
    Path &Old = Paths[Best[Source]];
    double Spread = Old.Across + (Old.Along - Old.Across) / Width;
    Paths[Slot] = {Cost,
                   Spread + Gap * Step * Step / Prices.Switch,
                   Spread,
                   {save(Old), Target, Data.Times[I - 1] + Delay}};
  }

  /// Lets the paths in \p Location flow to sample \p I, and observe it.
  void advance(uint32_t Location, size_t I) {
    const double *Slope = &Slopes[Location * Width], *Sample = Data.at(I);
    double Step = Data.Times[I] - Data.Times[I - 1];
    size_t Begin = Location * BeamWidth, Low = Begin, High = Begin;
    for (size_t Slot = Begin; Slot < Begin + BeamWidth; ++Slot) {
      Path &P = Paths[Slot];
      double *X = &States[Slot * Width];
      const double *Direction = &Directions[Slot * Width];
      double Square = 0, Ahead = 0;
      for (size_t V = 0; V < Width; ++V) {
        X[V] = Sample[V] - X[V] - Slope[V] * Step;
        Square += X[V] * X[V];
        Ahead += X[V] * Direction[V];
      }
      double Along = 1 / (1 + P.Along), Across = 1 / (1 + P.Across);
      for (size_t V = 0; V < Width; ++V)
        X[V] =
            Sample[V] - Across * X[V] - (Along - Across) * Ahead * Direction[V];
      P.Cost += charge(Across * Square + (Along - Across) * Ahead * Ahead,
                       InverseKnee);
      P.Along *= Along;
      P.Across *= Across;
      Low = P.Cost < Paths[Low].Cost ? Slot : Low;
      High = P.Cost >= Paths[High].Cost ? Slot : High;
    }
    Best[Location] = Low;
    Worst[Location] = High;
  }

  const std::vector<double> &Slopes;
  const Samples &Data;
  const Tariff &Prices;
  size_t Width, Locations;
  double InverseKnee;
  std::vector<Path> Paths;
  std::vector<double> States, Directions; ///< [path * Width + variable]
  std::vector<size_t> Best, Worst;        ///< Of each location's paths.
  std::vector<Link> History;
};

} // namespace

Tariff makeTariff(const Sketch &S, const Samples &Data, double Price,
                  double Novelty) {
  Tariff Prices{std::max(S.Error / 2, Resolution)};
  double Total = 0, InverseKnee = 1 / (Prices.Knee * Prices.Knee);
  for (double Error : sampleErrors(S, Data))
    Total += charge(Error * Error, InverseKnee);
  Prices.Switch =
      std::max(Price * Total / S.Stays.size(), Resolution * Resolution);
  for (size_t Count : S.countSwitches())
    Prices.Factors.push_back(Count ? 1 : Novelty);
  for (size_t L = 0; L < S.locations(); ++L)
    Prices.Factors[L * S.locations() + L] = Infinity;
  return Prices;
}

Sketch decode(const std::vector<double> &Slopes, const Samples &Data,
              const Tariff &Prices) {
  std::vector<std::vector<Stay>> Runs(Data.runs());
  parallelChunks(Data.runs(), runsPerTask(Data), [&](size_t Begin, size_t End) {
    Decoder Search(Slopes, Data, Prices);
    for (size_t Run = Begin; Run < End; ++Run)
      Runs[Run] = Search.run(Run);
  });
  Sketch S{Data.Width, Slopes};
  for (size_t Run = 0; Run < Data.runs(); ++Run) {
    S.Stays.insert(S.Stays.end(), Runs[Run].rbegin(), Runs[Run].rend());
    S.endRun(Data, Run);
  }
  S.dropUnusedLocations();
  return S;
}

} // namespace hsynth::refine
