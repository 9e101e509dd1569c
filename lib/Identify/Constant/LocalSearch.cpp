#include "LocalSearch.h"

#include "Descent.h"
#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Parallel.h"

#include <cmath>

namespace hsynth::identify::constant {

std::vector<ConstantFit> rank(std::span<const Move> Moves) {
  std::vector<ConstantFit> Results(Moves.size());
  parallelFor(Moves.size(), [&](size_t I) { Results[I] = Moves[I](); });
  std::ranges::stable_sort(Results, {}, &ConstantFit::Score);
  return Results;
}

bool keepBetter(ConstantFit &Best, ConstantFit Other) {
  if (!(Other.Score < Best.Score))
    return false;
  Best = std::move(Other);
  return true;
}

std::string describe(const ConstantFit &Fit) {
  return fmt::format(
      "{} locations, {} transitions, {} switches: error {:.4g}, score {:.4g}",
      Fit.Locations, Fit.countTransitions(), Fit.countSwitches(), Fit.Error,
      Fit.Score);
}

ConstantFit LocalSearch::fit(ConstantFit Fit,
                             const tuning::Descent &Plan) const {
  descend(Data, Fit, Plan);
  if (dropIdleStays(Data, Fit))
    descend(Data, Fit, Plan);
  Fit.Score = score(Fit);
  HSYNTH_DEBUG(Search, "on {} samples, {}", Data.size(), describe(Fit));
  return Fit;
}

ConstantFit LocalSearch::redecode(const ConstantFit &Flows,
                                  const TransitionCosts &Costs) const {
  return confine(fit(decode(Data, Flows, Costs)));
}

ConstantFit LocalSearch::redecodeAt(const ConstantFit &Fit,
                                    double Price) const {
  bool Room = Fit.countTransitions() < Goal.Transitions;
  return redecode(
      Fit, costsFor(Data, Fit, Price, Room ? tuning::Novelty : Infinity));
}

ConstantFit LocalSearch::prune(const ConstantFit &Fit, size_t Skip,
                               size_t Count) const {
  std::vector<size_t> Counts = Fit.switchesByPair(), Order;
  for (size_t I = 0; I < Counts.size(); ++I)
    if (Counts[I])
      Order.push_back(I);
  std::ranges::stable_sort(Order, {}, [&](size_t I) { return Counts[I]; });
  TransitionCosts Costs = costsFor(Data, Fit, tuning::FairSwitch, Infinity);
  for (size_t I = Skip; I < std::min(Skip + Count, Order.size()); ++I)
    Costs.Factors[Order[I]] = Infinity;
  ConstantFit Pruned = decode(Data, Fit, Costs);
  // Where only noise is left, further stays can only follow that.
  if (Fit.Error <= Goal.NoisePeak && Pruned.countStays() > Fit.countStays()) {
    Costs.Switch *= tuning::DearSwitch / tuning::FairSwitch;
    Pruned = decode(Data, Fit, Costs);
  }
  return fit(std::move(Pruned));
}

ConstantFit LocalSearch::confine(ConstantFit Fit) const {
  while (Fit.countTransitions() > Goal.Transitions && Fit.Error < Infinity)
    Fit = prune(Fit, 0, (Fit.countTransitions() - Goal.Transitions + 1) / 2);
  if (Fit.countSwitches() <= Goal.Switches || Fit.Error == Infinity)
    return Fit;
  TransitionCosts Costs = costsFor(Data, Fit, tuning::FairSwitch, Infinity);
  double Excess = (Fit.countSwitches() + 1.0) / (Goal.Switches + 1.0);
  for (int Try = 0; Try < tuning::PriceRises; ++Try) {
    // The switches fall about with the cube root of their price.
    Costs.Switch *= std::clamp(std::pow(Excess, 3), tuning::LeastPriceRise,
                               tuning::MostPriceRise);
    ConstantFit Fewer = decode(Data, Fit, Costs);
    if (Fewer.countSwitches() <= Goal.Switches)
      return fit(std::move(Fewer));
  }
  return Fit;
}

ConstantFit LocalSearch::start(ConstantFit Fit) const {
  Fit = fit(std::move(Fit));
  if (Fit.Error < Infinity)
    keepBetter(Fit, redecodeAt(Fit, tuning::FairSwitch));
  return Fit;
}

ConstantFit LocalSearch::improve(ConstantFit Fit, int Rounds) const {
  using namespace tuning;
  for (int Round = 0; Round < Rounds && Fit.Error < Infinity; ++Round) {
    std::vector<Move> Moves;
    for (double Price : {CheapSwitch, FairSwitch, DearSwitch})
      Moves.emplace_back([&, Price] { return redecodeAt(Fit, Price); });
    // Transitions beyond a single cycle may not all be needed.
    size_t Spare =
        std::max(Fit.countTransitions(), Fit.Locations) - Fit.Locations;
    Moves.emplace_back([&] { return confine(prune(Fit, 0, 1)); });
    if (Spare > 2)
      Moves.emplace_back([&] { return confine(prune(Fit, 0, Spare / 2)); });
    else if (Spare > 0)
      Moves.emplace_back([&] { return confine(prune(Fit, 1, 1)); });
    double Before = Fit.Score;
    keepBetter(Fit, std::move(rank(Moves).front()));
    if (!(Fit.Score < Before - LeastScoreGain))
      break;
  }
  return Fit;
}

ConstantFit LocalSearch::addLocation(ConstantFit Fit,
                                     const double *Slope) const {
  Fit.addLocation(Data, Slope);
  return redecode(Fit,
                  costsFor(Data, Fit, tuning::CheapSwitch, tuning::Novelty));
}

ConstantFit LocalSearch::removeLocation(const ConstantFit &Fit,
                                        size_t Location) const {
  TransitionCosts Costs =
      costsFor(Data, Fit, tuning::FairSwitch, tuning::Novelty);
  Costs.Barred = Location;
  return redecode(Fit, Costs);
}

} // namespace hsynth::identify::constant
