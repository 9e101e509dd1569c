// How probable a start is, given the first rows of a scenario, and the most
// probable one near a guess.
//
// The errors of each variable follow Student's t distribution, so outliers
// weigh little. Its scale is what most errors stay within, but no less than a
// share of the model's noise: a model is not exact just because the rows are.

#ifndef HSYNTH_LIB_ANALYSIS_PREDICTION_STARTFIT_H
#define HSYNTH_LIB_ANALYSIS_PREDICTION_STARTFIT_H

#include "Prior.h"
#include "Runner.h"
#include "hsynth/Solver/LevenbergMarquardt.h"

namespace hsynth {

class StartFit : private DampedProblem {
public:
  /// A face that the run must reach at a row.
  struct Pin {
    const HalfSpace *Face = nullptr;
    size_t Row = 0;
  };

  /// \p Known is PredictionOptions::Initial, and \p WarmUp the most rows that
  /// will be asked for. All arguments must outlive this.
  StartFit(const Automaton &Model, const Trace &Scenario,
           const StartPrior &Prior, const State &Known, size_t WarmUp,
           Runner &Runs);

  /// Moves \p Start to the nearest optimum for that many \p Rows.
  void fit(RunStart &Start, size_t Rows);
  /// The same while the run stays in its location whatever the triggers say.
  void fitStay(RunStart &Start, size_t Rows, std::optional<Pin> Reaches = {});

  /// The negative logarithm of the probability, up to a constant; infinity if
  /// the run escapes.
  double costOf(const RunStart &Start, size_t Rows);
  // These describe the last call of costOf().
  const Prediction &run() const { return Base; }
  const State &scatter() const { return Scatter; }
  /// The part of the cost that a perfect fit would not have.
  double misfit() const { return Misfit; }

  /// The states of which the rows tell less than the prior does.
  std::vector<uint32_t> assumedStates(const RunStart &Start, size_t Rows);

private:
  struct Cell {
    size_t Row, Variable;
  };

  double linearize() override;
  double tryStep(double Damping) override;
  void accept() override;
  bool isSolved() const override { return Solved; }

  void minimize(RunStart &Start);
  void select(size_t Rows, bool FollowsTriggers, std::optional<Pin> Reaches);
  bool measure(const RunStart &Start, Prediction &Run, State &Into);
  void findScales();
  double scaleOf(size_t Residual) const;
  double dataCost(const State &Of) const;
  double &unknown(RunStart &Start, size_t Index) const;
  double unitOf(size_t Index) const;
  size_t countUnknowns() const { return Free.size() + Current.Switches.size(); }
  void differentiate(size_t Index, double *Column);

  const Automaton &Model;
  const Trace &Scenario;
  const StartPrior &Prior;
  Runner &Runs;
  std::vector<uint32_t> Free; ///< The states to estimate.
  std::vector<Cell> Cells;    ///< With a value, by row.
  State Floors;               ///< Of each variable's scale.

  RunOptions Options;
  std::optional<Pin> Pinned;
  size_t Used = 0; ///< Of the cells.
  RunStart Current, Trial;
  Prediction Base, Other;
  State Residuals, Moved, Scatter, Scales, Sorted;
  double Misfit = 0;
  bool Solved = false;
  /// The weighted least-squares problem after a QR decomposition: the triangle
  /// by columns, with the right-hand side as one column more.
  State Triangle, Jacobian;
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_PREDICTION_STARTFIT_H
