// The linear program of a RateProblem, whose rows are added on demand.
//
// Its columns are the change of each rate from a centre, and then each
// channel's deviation. Both are counted in a unit near the deviation, so the
// solver's absolute tolerances are relative ones whatever the data's units.

#ifndef HSYNTH_LIB_SOLVER_PAIRPROGRAM_H
#define HSYNTH_LIB_SOLVER_PAIRPROGRAM_H

#include "hsynth/Solver/Minimax.h"

#include <optional>

namespace hsynth {

/// How much rounding can change a residual under \p Rates.
double roundingOfResiduals(const Timelines &Lines,
                           std::span<const double> Rates, double Deviation);

class PairProgram {
public:
  /// \p Deviations are the sizes to expect, from which the units are chosen.
  PairProgram(const RateProblem &Problem, std::vector<double> Center,
              const std::vector<double> &Deviations);

  size_t unknowns() const { return Center.size(); }
  size_t deviationColumn(size_t C) const { return unknowns() + C; }
  double unit(size_t C) const { return Units[C]; }
  /// The change of a rate that one unit of its column stands for.
  double step(size_t Unknown) const { return Steps[Unknown]; }
  double center(size_t Unknown) const { return Center[Unknown]; }

  /// Rows must be added here, not to LP. A temporary one may be dropped.
  void addRow(std::span<const LinearTerm> Terms, double Lower, double Upper,
              bool Temporary = false);
  /// Takes over the pairs that the optimum of \p Other rests on.
  void inherit(const PairProgram &Other);

  /// Solves with the rows so far, and sets Rates.
  void solveRelaxed();
  /// Adds violated pairs, and returns whether there were any. Sets Measured to
  /// the deviations under Rates if not, and otherwise to lower bounds.
  bool addViolatedPairs();
  /// Repeats both until no pair is violated.
  void solve();
  /// Gathers rows for solve() when one channel's deviation is the cost, by
  /// rounds of a DenseSimplex. With many rates the early optima swing widely,
  /// so it takes the pairs from a point between the optimum and the best rates
  /// so far.
  void approach();
  /// Drops temporary rows that have been slack, if there are many.
  void dropSlackRows();

  std::vector<RateFit::Place> binding() const;

  LinearProgram LP;
  std::vector<double> Rates, Measured;
  size_t Rounds = 0, RowsAdded = 0;

private:
  struct Pair {
    uint32_t ChannelIndex, HighBlock, High, LowBlock, Low;
    bool operator==(const Pair &) const = default;
  };
  struct Row {
    std::optional<Pair> Samples;
    bool Temporary = false;
    unsigned Idle = 0; ///< For how many solves it has been slack.
  };

  void addConstraint(const LinearConstraint &C);
  LinearConstraint rowOf(const Pair &P) const;
  bool addPair(const Pair &P);
  /// The worst pairs of channel \p C that Rates leave more than \p Bound units
  /// apart; see Timelines::scan() for \p Only. Sets Measured.
  std::vector<Pair> violatedPairs(uint32_t C, double Bound,
                                  std::span<const char> Only);

  const RateProblem &Problem;
  std::vector<double> Center, Units, Steps;
  std::vector<Row> Rows;
  std::vector<Timelines::Extent> Extents;
  /// [channel][block]: whether a full scan has found it among the worst. Empty
  /// where there is so little data that every scan is a full one.
  std::vector<std::vector<char>> Suspects;
};

} // namespace hsynth

#endif // HSYNTH_LIB_SOLVER_PAIRPROGRAM_H
