#include "hsynth/Identify/Constant/Decode.h"

#include "hsynth/Identify/Constant/Newton.h"

#include "hsynth/Support/Parallel.h"

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>

namespace hsynth::refine {
namespace {

/// The executions kept for each location.
constexpr size_t BeamWidth = 4;
/// Residuals below this are not worth a switch.
constexpr double Resolution = 1e-6;

template <typename Number>
Number charge(const Number &Square, double InverseKnee) {
  return Square * (1 + Square * InverseKnee);
}

/// The last stay of an execution.
struct Link {
  int32_t Previous = NoIndex;
  uint32_t Location = 0;
  double Since = 0;
};

/// One number for each path of a beam, so that they are computed side by side.
using Lanes = Eigen::Array<double, BeamWidth, 1>;

/// The paths that end in one location. The covariance of a path's state, in
/// units of a sample's, is Along in the direction in which its last switch
/// moves it, and Across in all others.
struct Beam {
  Lanes Cost = Lanes::Constant(Infinity);
  Lanes Along = Lanes::Zero(), Across = Lanes::Zero();
  std::array<Link, BeamWidth> Last;
  /// Where each of Last is in the history, if it is.
  std::array<int32_t, BeamWidth> Saved{};
  size_t Best = 0, Worst = 1;
};

/// The change of slope at a switch.
struct Bend {
  double InverseLength = 0;
  /// The variance that it adds, per squared step. Moving the switch by a whole
  /// step later on then costs as much as the switch.
  double Slack = 0;
};

class Decoder {
public:
  Decoder(const std::vector<double> &Slopes, const Samples &Data,
          const Tariff &Prices)
      : Slopes(Slopes), Data(Data), Width(Data.Width),
        Locations(Slopes.size() / Width),
        InverseKnee(1 / (Prices.Knee * Prices.Knee)), Beams(Locations),
        States(Slopes.size()), Directions(Slopes.size()), Least(Locations) {
    for (size_t To = 0; To < Locations; ++To)
      for (size_t From = 0; From < Locations; ++From) {
        double Square = 1e-200;
        for (size_t V = 0; V < Width; ++V)
          Square +=
              std::pow(Slopes[From * Width + V] - Slopes[To * Width + V], 2);
        Tolls.push_back(Prices.Switch * Prices.Factors[From * Locations + To]);
        Turns.push_back({1 / std::sqrt(Square), Square / Prices.Switch});
      }
  }

  /// The stays of the cheapest execution, last first.
  std::vector<Stay> run(size_t Run) {
    History.clear();
    std::ranges::fill(Directions, Lanes::Zero());
    for (uint32_t L = 0; L < Locations; ++L) {
      Beam &B = Beams[L] = Beam();
      B.Cost[0] = Least[L] = 0;
      B.Along[0] = B.Across[0] = 1;
      B.Last[0] = {NoIndex, L, 0};
      B.Saved[0] = NoIndex;
      for (size_t V = 0; V < Width; ++V)
        States[L * Width + V].fill(Data.at(Data.First[Run])[V]);
    }
    for (size_t I = Data.First[Run] + 1; I < Data.First[Run + 1]; ++I) {
      if (Data.Times[I] > Data.Times[I - 1])
        for (uint32_t L = 0; L < Locations; ++L)
          enter(L, I);
      for (uint32_t L = 0; L < Locations; ++L)
        advance(L, I);
    }
    Beam &Winner = Beams[std::ranges::min_element(Least) - Least.begin()];
    std::vector<Stay> Stays;
    double Until = Data.endOf(Run);
    for (int32_t I = saveBest(Winner); I != NoIndex; I = History[I].Previous) {
      Stays.push_back({History[I].Location, Until});
      Until = History[I].Since;
    }
    return Stays;
  }

private:
  int32_t saveBest(Beam &B) {
    if (B.Saved[B.Best] == NoIndex) {
      B.Saved[B.Best] = static_cast<int32_t>(History.size());
      History.push_back(B.Last[B.Best]);
    }
    return B.Saved[B.Best];
  }

  /// Replaces the worst path in \p Target with one that switches to it just
  /// before sample \p I.
  void enter(uint32_t Target, size_t I) {
    double Cost = Infinity;
    size_t Source = 0;
    for (size_t L = 0; L < Locations; ++L) {
      double Offer = Least[L] + Tolls[Target * Locations + L];
      Source = Offer < Cost ? L : Source;
      Cost = std::min(Cost, Offer);
    }
    if (Cost == Infinity)
      return;
    Beam &From = Beams[Source], &To = Beams[Target];
    const double *Before = &Slopes[Source * Width];
    const double *After = &Slopes[Target * Width];
    const Lanes *X = &States[Source * Width];
    size_t Old = From.Best, New = To.Worst;
    double Step = Data.Times[I] - Data.Times[I - 1], Pull = 0;
    auto [Norm, Slack] = Turns[Target * Locations + Source];
    for (size_t V = 0; V < Width; ++V)
      Pull += (Before[V] - After[V]) *
              (Data.at(I)[V] - X[V][Old] - After[V] * Step);
    double Delay = std::min(std::max(Pull * Norm * Norm, 0.0), Step);
    for (size_t V = 0; V < Width; ++V) {
      double Turn = Before[V] - After[V];
      States[Target * Width + V][New] = X[V][Old] + Turn * Delay;
      Directions[Target * Width + V][New] = Turn * Norm;
    }
    double Spread =
        From.Across[Old] + (From.Along[Old] - From.Across[Old]) / Width;
    To.Cost[New] = Cost;
    To.Along[New] = Spread + Slack * Step * Step;
    To.Across[New] = Spread;
    To.Last[New] = {saveBest(From), Target, Data.Times[I - 1] + Delay};
    To.Saved[New] = NoIndex;
  }

  /// Lets the paths in \p Location flow to sample \p I, and observe it.
  void advance(uint32_t Location, size_t I) {
    const double *Slope = &Slopes[Location * Width], *Sample = Data.at(I);
    double Step = Data.Times[I] - Data.Times[I - 1];
    Beam &B = Beams[Location];
    Lanes *X = &States[Location * Width];
    const Lanes *Direction = &Directions[Location * Width];
    Lanes Square = Lanes::Zero(), Ahead = Lanes::Zero();
    for (size_t V = 0; V < Width; ++V) {
      Lanes Off = Sample[V] - Slope[V] * Step - X[V];
      Square += Off * Off;
      Ahead += Off * Direction[V];
      X[V] = Off;
    }
    Lanes Along = 1 / (1 + B.Along), Across = 1 / (1 + B.Across);
    Lanes Shift = (Along - Across) * Ahead;
    for (size_t V = 0; V < Width; ++V)
      X[V] = Sample[V] - Across * X[V] - Shift * Direction[V];
    B.Cost += charge<Lanes>(Across * Square + Shift * Ahead, InverseKnee);
    B.Along *= Along;
    B.Across *= Across;
    size_t Low = 0, High = 0;
    for (size_t K = 1; K < BeamWidth; ++K) {
      Low = B.Cost[K] < B.Cost[Low] ? K : Low;
      High = B.Cost[K] >= B.Cost[High] ? K : High;
    }
    B.Best = Low;
    B.Worst = High;
    Least[Location] = B.Cost[Low];
  }

  const std::vector<double> &Slopes;
  const Samples &Data;
  size_t Width, Locations;
  double InverseKnee;
  std::vector<Beam> Beams;
  std::vector<Lanes> States, Directions; ///< [location * Width + variable]
  std::vector<double> Least;             ///< The cost of each beam's best.
  std::vector<double> Tolls;             ///< [target * Locations + source]
  std::vector<Bend> Turns;               ///< Likewise.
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
