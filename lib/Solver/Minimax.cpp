#include "hsynth/Solver/Minimax.h"

#include "PairProgram.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>
#include <memory>

namespace hsynth {

RateFit centerStarts(const RateProblem &Problem, std::vector<double> Rates) {
  const Timelines &Lines = Problem.Lines;
  RateFit Fit{std::move(Rates)};
  std::vector<Timelines::Extent> Extents;
  for (size_t C = 0; C < Problem.Channels.size(); ++C) {
    const Channel &Values = Problem.Channels[C];
    Lines.scan(Values,
               std::span(Fit.Rates).subspan(C * Lines.rates(), Lines.rates()),
               Extents);
    std::vector<double> &Starts = Fit.Starts.emplace_back();
    double &Deviation = Fit.Deviations.emplace_back();
    for (size_t S = 0; S < Values.size(); ++S) {
      double Low = Infinity, High = -Infinity;
      for (size_t B = Lines.firstBlock(S); B < Lines.firstBlock(S + 1); ++B) {
        Low = std::min(Low, Extents[B].Low);
        High = std::max(High, Extents[B].High);
      }
      Starts.push_back(Values[S].front() + (Low + High) / 2);
      Deviation = std::max(Deviation, (High - Low) / 2);
    }
  }
  return Fit;
}

/// Solves \p Program, and returns the samples that bind.
static std::vector<RateFit::Place> minimize(const RateProblem &Problem,
                                            PairProgram &Program) {
  size_t Channels = Problem.Channels.size();
  if (Channels == 1) {
    constexpr size_t ManyRates = 10;
    Program.LP.setCost(Program.deviationColumn(0), 1);
    if (Problem.Constraints.empty() && Program.unknowns() >= ManyRates)
      Program.approach();
    Program.solve();
    return Program.binding();
  }
  std::vector<double> Weights(Channels);
  for (size_t C = 0; C < Channels; ++C)
    Weights[C] = Program.unit(C) / Problem.Scales[C];
  double Heaviest = std::ranges::max(Weights);
  size_t Largest = Program.LP.addColumn(0, Infinity, 1);
  for (size_t C = 0; C < Channels; ++C) {
    LinearTerm Terms[] = {{Program.deviationColumn(C), Weights[C] / Heaviest},
                          {Largest, -1}};
    Program.addRow(Terms, -Infinity, 0);
  }
  Program.solve();
  std::vector<RateFit::Place> Binding = Program.binding();

  Program.LP.setColumnBounds(Largest, 0, Program.LP.value(Largest) + 2e-9);
  Program.LP.setCost(Largest, 0);
  for (size_t C = 0; C < Channels; ++C)
    Program.LP.setCost(Program.deviationColumn(C),
                       std::max(Weights[C] / Heaviest, 1e-4));
  Program.solve();
  std::ranges::copy(Program.binding(), std::back_inserter(Binding));
  return Binding;
}

/// Raises the deviations of \p Fit to the sizes to expect, since constraints
/// can pull a channel far from a perfect fit.
static void allowForConstraints(const RateProblem &Problem, RateFit &Fit) {
  double Pull = 0;
  for (const LinearConstraint &C : Problem.Constraints) {
    double Value = 0, Size = 0;
    for (const LinearTerm &T : C.Terms) {
      Value += T.Coefficient * Fit.Rates[T.Column];
      Size = std::max(Size, std::abs(T.Coefficient));
    }
    if (Size > 0)
      Pull =
          std::max({Pull, (C.Lower - Value) / Size, (Value - C.Upper) / Size});
  }
  size_t Count = Problem.Lines.rates();
  for (size_t U = 0; U < Fit.Rates.size(); ++U)
    Fit.Deviations[U / Count] =
        std::max(Fit.Deviations[U / Count],
                 1e-3 * std::max(std::abs(Fit.Rates[U]), Pull) *
                     Problem.Lines.span(U % Count));
}

RateFit fitMinimax(const RateProblem &Problem) {
  std::vector<double> Means;
  for (const Channel &Values : Problem.Channels)
    std::ranges::copy(Problem.Lines.meanRates(Values),
                      std::back_inserter(Means));
  RateFit Fit = centerStarts(Problem, std::move(Means));
  if (Problem.Constraints.empty() && std::ranges::max(Fit.Deviations) == 0)
    return Fit;

  if (!Problem.Constraints.empty())
    allowForConstraints(Problem, Fit);

  auto Program =
      std::make_unique<PairProgram>(Problem, Fit.Rates, Fit.Deviations);
  std::vector<RateFit::Place> Binding = minimize(Problem, *Program);
  // The tolerance is relative to the unit. When the deviation turns out far
  // smaller than that, solve again around the result in a finer unit.
  constexpr double Finer = 100;
  auto Shrinks = [&](auto Smaller) {
    for (size_t C = 0; C < Problem.Channels.size(); ++C)
      if (Finer * Smaller(C) < Program->unit(C))
        return true;
    return false;
  };
  while (Shrinks([&](size_t C) { return Program->Measured[C]; }) &&
         std::ranges::max(Program->Measured) > 0) {
    auto Next = std::make_unique<PairProgram>(Problem, Program->Rates,
                                              Program->Measured);
    if (!Shrinks([&](size_t C) { return Next->unit(C); }))
      break;
    Next->inherit(*Program);
    Program = std::move(Next);
    Binding = minimize(Problem, *Program);
  }

  Fit = centerStarts(Problem, Program->Rates);
  Fit.Binding = std::move(Binding);
  Fit.Rounds = Program->Rounds;
  Fit.Rows = Program->RowsAdded;
  return Fit;
}

} // namespace hsynth
