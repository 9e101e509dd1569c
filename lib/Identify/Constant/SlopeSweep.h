// One damped Gauss-Newton step on slopes, initial states and switching times.
// ConstantFit.h has the mathematics.

#ifndef HSYNTH_LIB_IDENTIFY_CONSTANT_SLOPESWEEP_H
#define HSYNTH_LIB_IDENTIFY_CONSTANT_SLOPESWEEP_H

#include "ConstantFit.h"
#include "hsynth/Solver/Minimax.h"

namespace hsynth::identify::constant {

/// The cost: the sum of (emphasis * residual)^p / Unit^(p - 2).
struct PowerNorm {
  /// Such powers take only squarings.
  double power() const { return Level ? 2 + (1 << Level) : 2; }

  int Level = 0;
  double Unit = 1;
  State Emphasis; ///< Of each variable, or empty for 1.
};

/// The cost of moving the line of one stay in one variable by y + m s, where s
/// is the time since the stay began: sum of w (y + m s)^2 / 2 - g (y + m s).
struct LineCost {
  double W = 0, WS = 0, WSS = 0, G = 0, GS = 0;
};

/// The cost to second order around a fit, divided by p (p - 1).
struct LocalModel {
  double Cost = 0;   ///< At the fit, and not divided.
  double Weight = 0; ///< The sum of all w.
  double Error = 0;  ///< The largest emphasised residual.
  /// For each stay, one per variable, and then one with w = 1 whose G is how
  /// far the stay's end can move before the model stops being true.
  std::vector<LineCost> Lines;
};

struct Damping {
  double Lines = 0;     ///< Added to each sample's w.
  double Durations = 0; ///< The w of a stay's relative change in length.
  double Switches = 0;  ///< The w of a switch's move, relative to its leeway.
};

/// Serves the fits that have the sequences of locations of one.
class SlopeSweep {
public:
  SlopeSweep(const DataSet &Data, const ConstantFit &Fit);

  void expand(const ConstantFit &Fit, const PowerNorm &Norm,
              LocalModel &Model) const;
  /// Writes the moved \p From to \p To. Its slopes obey \p Bounds, whose
  /// columns are location * variables + variable.
  void step(const ConstantFit &From, const LocalModel &Model, Damping Damp,
            std::span<const LinearConstraint> Bounds, ConstantFit &To);

private:
  const DataSet &Data;
  std::vector<size_t> Offsets{0}; ///< The stays before each run.
  std::vector<double> Gains;
};

} // namespace hsynth::identify::constant

#endif // HSYNTH_LIB_IDENTIFY_CONSTANT_SLOPESWEEP_H
