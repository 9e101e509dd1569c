// Linear programs along a chain, solved in time linear in its length.
//
// Link i has a state z_i and one control u_i, with y_i = (z_i, u_i):
//
//   minimise c.z_0   subject to   R_i y_i <= r_i,   z_(i+1) = F_i y_i + f_i.
//
// An unknown that all links share is a state that F passes on unchanged. The
// method is Mehrotra's predictor and corrector, each a Riccati recursion.
// Unlike the simplex method, it leaves what the optimum does not determine well
// inside its bounds.

#ifndef HSYNTH_SOLVER_CHAINPROGRAM_H
#define HSYNTH_SOLVER_CHAINPROGRAM_H

#include <cstddef>
#include <span>
#include <vector>

namespace hsynth {

class ChainProgram {
public:
  /// One entry of \p Cost per state.
  explicit ChainProgram(std::vector<double> Cost)
      : States(Cost.size()), Width(States + 1), Cost(std::move(Cost)) {}

  /// Starts a link whose F and f are zero.
  void addLink();
  /// Row \p Index of the last link's F, and sets that entry of f.
  std::span<double> nextState(size_t Index, double Offset = 0);
  /// Adds a row of zeros to the last link, for the caller to fill in at once.
  /// Scale it so that a slack of 1 is moderate.
  std::span<double> addRow(double Bound);

  /// Starts with every state at \p Guess, which need not be feasible, and
  /// returns y of all links, once the cost is within \p Gap of the least. Short
  /// of that, it returns the last finite iterate.
  std::vector<double> solve(std::span<const double> Guess, double Gap) const;

private:
  class Iteration;

  size_t States, Width;
  std::vector<double> Cost, Rows, Bounds, Maps, Offsets;
  std::vector<size_t> Ends; ///< Of each link's rows.
};

} // namespace hsynth

#endif // HSYNTH_SOLVER_CHAINPROGRAM_H
