// The least sum of deviations, by cutting planes in a trust region.
//
// For given rates the best start of a series is the median of its residuals,
// moved if need be to respect the largest deviation. The sum that remains is
// convex and piecewise linear in the rates, and the signs of the residuals give
// a plane that supports it. So the program needs no column per sample.

#include "PairProgram.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>

namespace hsynth {
namespace {

/// Series are pooled into so many groups, each with planes of its own.
constexpr size_t MaxGroups = 4;
constexpr size_t MaxRounds = 20000;

/// The sum over some series at given rates, and its slope there.
struct Plane {
  long double Sum = 0;
  std::vector<long double> Slope;
  double Largest = 0;
};

/// Adds series \p S to \p Into, and returns its best start.
double addSeries(const Timelines &Lines, const Channel &Values, size_t S,
                 std::span<const double> Rates, double Limit, Plane &Into) {
  std::vector<double> Residuals;
  for (size_t B = Lines.firstBlock(S); B < Lines.firstBlock(S + 1); ++B)
    Lines.residuals(Lines.blocks()[B], Values, Rates, Residuals);
  std::vector<double> Signs = Residuals;
  auto Middle = Signs.begin() + Signs.size() / 2;
  std::nth_element(Signs.begin(), Middle, Signs.end());
  double Offset = *Middle;

  // The offset follows one sample, which takes up the sum of the signs.
  auto [Low, High] = std::ranges::minmax_element(Residuals);
  auto Anchor = std::ranges::find(Residuals, Offset);
  if (Offset < *High - Limit)
    Offset = *(Anchor = High) - Limit;
  else if (Offset > *Low + Limit)
    Offset = *(Anchor = Low) + Limit;
  double Balance = 0;
  for (size_t I = 0; I < Residuals.size(); ++I) {
    double Deviation = Residuals[I] - Offset;
    Balance += Signs[I] = (Deviation < 0) - (Deviation > 0);
    Into.Sum += std::abs(Deviation);
    Into.Largest = std::max(Into.Largest, std::abs(Deviation));
  }
  for (size_t I = 0; I < Residuals.size() && Balance != 0; ++I)
    if (Signs[I] == 0)
      Balance += Signs[I] = Balance > 0 ? -1 : 1;
  Signs[Anchor - Residuals.begin()] -= Balance;
  Lines.addDwells(S, Signs, Into.Slope);
  return Values[S].front() + Offset;
}

class LeastSum {
public:
  LeastSum(const RateProblem &Problem, const RateFit &Best, bool KeepLargest)
      : Problem(Problem), Program(Problem, Best.Rates, Best.Deviations),
        Groups(std::min(MaxGroups, Problem.Lines.series().size())),
        FirstColumn(Program.LP.columns()) {
    for (const Series &S : Problem.Lines.series())
      Samples += static_cast<double>(S.Times.size());
    for (size_t C = 0; C < Problem.Channels.size(); ++C)
      Weights.push_back(Program.unit(C) / Problem.Scales[C]);
    double Heaviest = std::ranges::max(Weights);
    for (size_t C = 0; C < Weights.size(); ++C) {
      Weights[C] /= Heaviest;
      for (size_t G = 0; G < Groups; ++G)
        Program.LP.addColumn(0, Infinity, Weights[C]);
      double Limit = Best.Deviations[C] + 1e-9 * Program.unit(C);
      size_t Count = Problem.Lines.rates();
      double Rounding = roundingOfResiduals(
          Problem.Lines, std::span(Best.Rates).subspan(C * Count, Count),
          Best.Deviations[C]);
      Precision += 8 * Weights[C] * Rounding / Program.unit(C);
      Limits.push_back(KeepLargest ? Limit : Infinity);
      Program.LP.setColumnBounds(Program.deviationColumn(C),
                                 Limit / Program.unit(C),
                                 Limit / Program.unit(C));
    }
  }

  RateFit run(bool KeepLargest) {
    RateFit Best, Trial;
    double Least = addPlanes(Best), Radius = 0.25;
    for (size_t Round = 0; Round < MaxRounds; ++Round) {
      for (size_t U = 0; U < Program.unknowns(); ++U) {
        double At = (Best.Rates[U] - Program.center(U)) / Program.step(U);
        Program.LP.setColumnBounds(U, At - Radius, At + Radius);
      }
      if (KeepLargest)
        Program.solve();
      else
        Program.solveRelaxed();
      double Promised = Least - Program.LP.objective();
      if (Promised <= Precision) {
        // By convexity, a wider region promises at most proportionally more.
        if (Radius >= 1) {
          Best.Rounds = Program.Rounds;
          Best.Rows = Program.RowsAdded;
          return Best;
        }
        Radius *= 16;
        continue;
      }
      double Sum = addPlanes(Trial);
      if (Least - Sum > 0.5 * Promised)
        Radius *= 2;
      else if (Sum - Least > Promised)
        Radius = std::max(0.7 * Radius, 1e-6);
      if (Sum < Least) {
        Least = Sum;
        std::swap(Best, Trial);
        if (Program.LP.rows() > 12 * Program.LP.columns())
          Program.dropSlackRows();
      }
    }
    fail("the least summed deviation was not found in {} rounds", MaxRounds);
  }

private:
  /// Adds the planes at the program's rates, and returns the objective there.
  double addPlanes(RateFit &Fit) {
    const Timelines &Lines = Problem.Lines;
    size_t Count = Lines.rates(), Total = Lines.series().size();
    Fit = {Program.Rates};
    double Objective = 0;
    for (size_t C = 0; C < Weights.size(); ++C) {
      std::span<const double> Own(Fit.Rates.data() + C * Count, Count);
      std::vector<double> &Starts = Fit.Starts.emplace_back(Total);
      double &Largest = Fit.Deviations.emplace_back();
      double Unit = Samples * Program.unit(C);
      for (size_t G = 0; G < Groups; ++G) {
        Plane P{0, std::vector<long double>(Count)};
        for (size_t S = G; S < Total; S += Groups)
          Starts[S] =
              addSeries(Lines, Problem.Channels[C], S, Own, Limits[C], P);
        Largest = std::max(Largest, P.Largest);
        Objective += Weights[C] * static_cast<double>(P.Sum) / Unit;
        std::vector<LinearTerm> Terms{{FirstColumn + C * Groups + G, 1}};
        for (size_t R = 0, U = C * Count; R < Count; ++R, ++U) {
          P.Sum -= P.Slope[R] * (Own[R] - Program.center(U));
          double Slope =
              static_cast<double>(P.Slope[R]) * Program.step(U) / Unit;
          if (std::abs(Slope) > 1e-14)
            Terms.push_back({U, -Slope});
        }
        Program.addRow(Terms, static_cast<double>(P.Sum) / Unit, Infinity,
                       true);
      }
    }
    return Objective;
  }

  const RateProblem &Problem;
  PairProgram Program;
  size_t Groups, FirstColumn;
  double Samples = 0;
  /// A smaller gain is lost in the solver's tolerance or in rounding.
  double Precision = 2e-9;
  std::vector<double> Weights, Limits;
};

} // namespace

RateFit fitLeastSum(const RateProblem &Problem, const RateFit &Best,
                    bool KeepLargest) {
  if (std::ranges::max(Best.Deviations) == 0)
    return Best;
  RateFit Fit = LeastSum(Problem, Best, KeepLargest).run(KeepLargest);
  if (KeepLargest)
    Fit.Binding = Best.Binding;
  Fit.Rounds += Best.Rounds;
  Fit.Rows += Best.Rows;
  return Fit;
}

} // namespace hsynth
