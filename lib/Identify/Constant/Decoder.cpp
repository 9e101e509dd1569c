#include "Decoder.h"

#include "hsynth/Support/Lanes.h"

#include <cassert>
#include <cmath>

namespace hsynth::identify::constant {
namespace {

/// The last stay of a path.
struct Link {
  int32_t Previous = NoIndex;
  uint32_t Location = 0;
  double Start = 0;
};

/// The paths that end in one location, one in each lane. The covariance of a
/// path's state, in units of a sample's, is Along in the Direction in which its
/// last switch moves it, and Across in all others.
struct Beam {
  UnalignedLanes Cost{0, Infinity, Infinity, Infinity}, Along{1}, Across{1};
  std::array<Link, LaneCount> Last;
  /// Where each of Last is in the history, if it is.
  std::array<int32_t, LaneCount> Saved{NoIndex};
  size_t Best = 0, Worst = 1;
};
struct BeamVariable {
  UnalignedLanes Value{}, Direction{};
};

/// A switch from one location to another.
struct Turn {
  double Cost = Infinity;
  double InverseLength = 0; ///< Of the change of slope.
  /// The variance that it adds, per squared step. Moving the switch by a whole
  /// step later on then costs as much as the switch.
  double Slack = 0;
};

class Decoder {
public:
  Decoder(const DataSet &Data, const ConstantFit &Flows,
          const TransitionCosts &Costs)
      : Data(Data), Flows(Flows), Costs(Costs), Width(Data.Width),
        Locations(Flows.Locations), InverseKnee(1 / (Costs.Knee * Costs.Knee)),
        Beams(Locations), States(Locations * Width), Least(Locations) {
    assert(Costs.Factors.size() == Locations * Locations);
    for (size_t To = 0; To < Locations; ++To)
      for (size_t From = 0; From < Locations; ++From) {
        double Square = 1e-200;
        for (size_t V = 0; V < Width; ++V)
          Square += std::pow(Flows.slope(From)[V] - Flows.slope(To)[V], 2);
        double Factor = To == From || To == Costs.Barred
                            ? Infinity
                            : Costs.Factors[From * Locations + To];
        Turns.push_back({Costs.Switch * Factor, 1 / std::sqrt(Square),
                         Square / Costs.Switch});
      }
  }

  /// The cheapest execution along \p Trace.
  Run run(Span Trace);

  [[gnu::always_inline]] void observe(size_t K) {
    for (uint32_t L = 0; L < Locations && Data.step(K - 1) > 0; ++L)
      enter(L, K);
    for (uint32_t L = 0; L < Locations; ++L)
      advance(L, K);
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
  /// before sample \p K.
  [[gnu::always_inline]] void enter(uint32_t Target, size_t K) {
    double Cost = Infinity;
    size_t Source = 0;
    for (size_t L = 0; L < Locations; ++L) {
      double Offer = Least[L] + Turns[Target * Locations + L].Cost;
      Source = Offer < Cost ? L : Source;
      Cost = std::min(Cost, Offer);
    }
    if (Cost == Infinity)
      return;
    Beam &From = Beams[Source], &To = Beams[Target];
    const double *Before = Flows.slope(Source), *After = Flows.slope(Target);
    const BeamVariable *X = &States[Source * Width];
    size_t Old = From.Best, New = To.Worst;
    double Step = Data.step(K - 1), Pull = 0;
    auto [Price, Norm, Slack] = Turns[Target * Locations + Source];
    for (size_t V = 0; V < Width; ++V)
      Pull += (Before[V] - After[V]) *
              (Data.at(K)[V] - X[V].Value[Old] - After[V] * Step);
    double Delay = std::min(std::max(Pull * Norm * Norm, 0.0), Step);
    for (size_t V = 0; V < Width; ++V) {
      double Gap = Before[V] - After[V];
      States[Target * Width + V].Value[New] = X[V].Value[Old] + Gap * Delay;
      States[Target * Width + V].Direction[New] = Gap * Norm;
    }
    double Spread =
        From.Across[Old] + (From.Along[Old] - From.Across[Old]) / Width;
    To.Cost[New] = Cost;
    To.Along[New] = Spread + Slack * Step * Step;
    To.Across[New] = Spread;
    To.Last[New] = {saveBest(From), Target, Data.Times[K - 1] + Delay};
    To.Saved[New] = NoIndex;
  }

  /// Lets the paths in \p Location flow to sample \p K, and filters them.
  [[gnu::always_inline]] void advance(uint32_t Location, size_t K) {
    const double *Slope = Flows.slope(Location), *Sample = Data.at(K);
    double Step = Data.step(K - 1);
    Beam &B = Beams[Location];
    BeamVariable *X = &States[Location * Width];
    Lanes Square{}, Ahead{};
    for (size_t V = 0; V < Width; ++V) {
      Lanes Off = Sample[V] - Slope[V] * Step - X[V].Value;
      Square += Off * Off;
      Ahead += Off * X[V].Direction;
      X[V].Value = Off;
    }
    Lanes Along = 1 / (1 + B.Along), Across = 1 / (1 + B.Across);
    Lanes Shift = (Along - Across) * Ahead;
    for (size_t V = 0; V < Width; ++V)
      X[V].Value = Sample[V] - Across * X[V].Value - Shift * X[V].Direction;
    Square = Across * Square + Shift * Ahead;
    B.Cost += Square * (1 + Square * InverseKnee);
    B.Along *= Along;
    B.Across *= Across;
    size_t Low = 0, High = 0;
    for (size_t I = 1; I < LaneCount; ++I) {
      Low = B.Cost[I] < B.Cost[Low] ? I : Low;
      High = B.Cost[I] >= B.Cost[High] ? I : High;
    }
    B.Best = Low;
    B.Worst = High;
    Least[Location] = B.Cost[Low];
  }

  const DataSet &Data;
  const ConstantFit &Flows;
  const TransitionCosts &Costs;
  size_t Width, Locations;
  double InverseKnee;
  std::vector<Beam> Beams;
  std::vector<BeamVariable> States; ///< [location * Width + variable]
  std::vector<double> Least;        ///< The cost of each beam's best.
  std::vector<Turn> Turns;          ///< [target * Locations + source]
  std::vector<Link> History;
};

} // namespace

HSYNTH_VECTORIZED static void observeTrace(Decoder &Search, Span Trace) {
  for (size_t K = Trace.Begin + 1; K < Trace.End; ++K)
    Search.observe(K);
}

Run Decoder::run(Span Trace) {
  History.clear();
  for (uint32_t L = 0; L < Locations; ++L) {
    Beams[L] = Beam();
    Beams[L].Cost[0] = Least[L] = L == Costs.Barred ? Infinity : 0;
    Beams[L].Last[0].Location = L;
    for (size_t V = 0; V < Width; ++V)
      States[L * Width + V] = {Lanes{} + Data.at(Trace.Begin)[V]};
  }
  observeTrace(*this, Trace);
  Beam &Winner = Beams[std::ranges::min_element(Least) - Least.begin()];
  std::vector<int32_t> Path;
  for (int32_t I = saveBest(Winner); I != NoIndex; I = History[I].Previous)
    Path.push_back(I);
  Run R{Trace};
  R.Stays.reserve(Path.size());
  for (; !Path.empty(); Path.pop_back())
    extend(Data, R, History[Path.back()].Location, History[Path.back()].Start);
  return R;
}

TransitionCosts costsFor(const DataSet &Data, const ConstantFit &Fit,
                         double Price, double Novelty) {
  constexpr double Least = tuning::LeastDecodedError;
  TransitionCosts Costs{std::max(tuning::KneeShare * Fit.Error, Least)};
  double Total = 0, InverseKnee = 1 / (Costs.Knee * Costs.Knee);
  for (double Error : sampleErrors(Data, Fit))
    Total += Error * Error * (1 + Error * Error * InverseKnee);
  Costs.Switch = std::max(Price * Total / Fit.countStays(), Least * Least);
  for (size_t Count : Fit.switchesByPair())
    Costs.Factors.push_back(Count ? 1 : Novelty);
  return Costs;
}

ConstantFit decode(const DataSet &Data, const ConstantFit &Flows,
                   const TransitionCosts &Costs) {
  ConstantFit Fit{
      {Flows.Maps, Flows.Locations, std::vector<Run>(Data.Traces.size())}};
  forEachTask(Data, [&](size_t, Span Traces) {
    Decoder Search(Data, Flows, Costs);
    for (size_t T = Traces.Begin; T < Traces.End; ++T)
      Fit.Runs[T] = Search.run(Data.Traces[T]);
  });
  Fit.compact();
  return Fit;
}

} // namespace hsynth::identify::constant
