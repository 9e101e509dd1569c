// Each trigger among the points at which the executions take its transition.

#include "../JSONList.h"
#include "../Narrator.h"
#include "Parts.h"
#include "Series.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>
#include <numeric>
#include <utility>

using namespace hsynth;

namespace {

constexpr size_t MostTriggerPlots = 24;
/// Fewer switches of a spontaneous transition show no pattern, nor its lack.
constexpr size_t FewestScattered = 3;
/// A plot spans this share of the data's range at least, so that rounding
/// errors do not look like scatter.
constexpr double LeastShown = 0.02;

/// A scatter plot, in which a condition is the line y = Level + Slope x.
struct TriggerPlot {
  size_t Via = 0;
  std::string Across, Up; ///< The labels of the axes.
  std::vector<std::pair<double, double>> Points;
  std::optional<Threshold> At;
  double Slope = 0;
};

} // namespace

/// A condition on two entries is a line in their plane. Any other is a level of
/// its left side, against the time spent in the location, or, if it is about
/// that time, against the first variable. Without a condition that is all.
static TriggerPlot plotSwitches(const Module &M, const Narrator &Words,
                                size_t Via, std::optional<Threshold> At,
                                std::span<const Switch> Switches) {
  const Transition &T = M.Model->Transitions[Via];
  std::vector<std::string> Names = M.pointNames();
  State Weights = At ? At->Weights : State(Names.size());
  Weights[At ? At->Leading : 0] = 1;
  TriggerPlot Plot{Via,
                   "time in " + displayName(M.Model->Locations[T.Source].Name),
                   At ? Words.quantity(T, *At) : displayName(Names[0])};
  auto IsUsed = [](double Weight) { return Weight != 0; };
  std::optional<size_t> Across;
  if (At && std::ranges::count_if(Weights, IsUsed) == 2) {
    Across = At->Leading + 1;
    while (!IsUsed(Weights[*Across]))
      ++*Across;
    Plot.Slope = -std::exchange(Weights[*Across], 0);
    Plot.Up = displayName(Names[At->Leading]);
  } else if (At && Words.isClock(At->Leading)) {
    Across = 0;
  }
  if (Across)
    Plot.Across = displayName(Names[*Across]);
  for (const Switch &S : Switches)
    Plot.Points.emplace_back(Across ? S.Point[*Across] : S.Dwell,
                             std::inner_product(Weights.begin(), Weights.end(),
                                                S.Point.begin(), 0.0));
  std::ranges::sort(Plot.Points);
  Plot.At = std::move(At);
  return Plot;
}

void report::writeTriggerPlots(const Module &M, const Narrator &Words,
                               Writer &Out) {
  std::vector<std::vector<Switch>> Switches = collectSwitches(M);
  std::vector<TriggerPlot> Plots;
  for (size_t I = 0; I < Switches.size(); ++I) {
    const Transition &T = M.Model->Transitions[I];
    if (Switches[I].empty())
      continue;
    if (!T.Cause && Switches[I].size() >= FewestScattered)
      Plots.push_back(plotSwitches(M, Words, I, std::nullopt, Switches[I]));
    for (size_t C = 0; T.Cause && C < T.Cause->Conditions.size(); ++C)
      if (std::optional<Threshold> At = Words.threshold(T, C))
        Plots.push_back(plotSwitches(M, Words, I, At, Switches[I]));
  }
  std::ranges::stable_sort(Plots, {},
                           [](const TriggerPlot &Plot) { return !Plot.At; });
  writeJSONList(Out, std::min(Plots.size(), MostTriggerPlots), [&](size_t I) {
    const TriggerPlot &Plot = Plots[I];
    std::vector<std::string> Labels = typeset({Plot.Across, Plot.Up});
    Out.print("\n{{\"transition\":{},\"across\":{},\"up\":{}", Plot.Via,
              scriptString(Labels[0]), scriptString(Labels[1]));
    auto Column = [&](std::string_view Key,
                      double std::pair<double, double>::*Axis) {
      Out.print(",\"{}\":", Key);
      writeJSONList(Out, Plot.Points.size(), [&](size_t K) {
        writeJSONNumber(Out, Plot.Points[K].*Axis);
      });
    };
    Column("t", &std::pair<double, double>::first);
    Column("y", &std::pair<double, double>::second);
    if (Plot.At) {
      auto [Early, Late] = Words.band(M.Model->Transitions[Plot.Via], *Plot.At);
      Out << R"(,"level":)" << Plot.At->Level << R"(,"slope":)" << Plot.Slope
          << R"(,"side":)" << (Plot.At->IsLower ? "1" : "-1") << R"(,"band":)";
      writeJSONNumbers(Out, State{Early, Late});
    }
    Out << R"(,"reach":)" << (Plot.At ? LeastShown * Words.span(*Plot.At) : 0);
    Out << "}";
  });
}
