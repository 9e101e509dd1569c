// The criterion for the size of an automaton, whatever its class of flow.
//
// The right size leaves only noise: residuals as rough as they are large. If no
// size does, the data can merely be approximated, and a size is worth its error
// plus a price for each location and transition. A class of flow adds what else
// it holds against a candidate, such as frequent switching. Either way a larger
// size has to gain more than its parameters would by chance.

#ifndef HSYNTH_IDENTIFY_SELECTION_H
#define HSYNTH_IDENTIFY_SELECTION_H

#include "hsynth/Identify/Candidate.h"

namespace hsynth::identify {

struct SizedFit {
  Candidate Fit;
  double Error = 0; ///< The largest, as the search weighs the variables.
  State Largest;    ///< The error of each variable.
  /// Whether the errors are mostly noise or rounding, which no location can
  /// explain; and whether they are not quite.
  bool IsComplete = false;
  bool DriftsSomewhere = false;
  /// Whether it owes much of its accuracy to switching often.
  bool SwitchesOften = false;
  double LogVariance = 0; ///< Summed over the variables, of least squares.
};

enum class Reason {
  Exact,    ///< No error is left.
  Complete, ///< The fewest locations that leave only noise.
  Reached,  ///< The fewest that reach the targets.
  Missed,   ///< The closest to the targets.
  Given,    ///< The best within the number asked for.
  Flat      ///< More locations buy too little.
};

struct Sizing {
  std::vector<SizedFit> Curve; ///< By number of locations.
  size_t Chosen = 0;
  Reason Why = Reason::Flat;
  size_t Tried = 1;     ///< The most locations that were tried.
  double ErrorUnit = 1; ///< The share of the range that an Error of 1 is.
  bool IsFromExcerpt = false;
  bool HasFallenBack = false; ///< From flows that could not be certified.
};

struct NoiseVerdict {
  bool IsComplete = true;  ///< See SizedFit.
  bool Drifts = false;     ///< Somewhere, by more than chance would.
  bool IsFiltered = false; ///< Whether some pass as noise behind a filter.
};

/// Whether the errors \p Found of the least-squares fit \p D are noise.
/// Deviations below \p Negligible pass, and a drift has to be \p Leniency times
/// as clear.
NoiseVerdict judgeErrors(const DataSet &Data, const Candidate &D,
                         const Errors &Found, double Negligible = 0,
                         double Leniency = 1);

/// Tells whether \p D, a least-squares fit without defects, leaves only noise.
/// The Error is left at zero.
SizedFit assessResiduals(const DataSet &Data, Candidate D);

/// The locations and transitions of \p D, counted in locations.
double structureOf(const Candidate &D);

/// The share of the values that no parameter of \p D accounts for.
double spareShare(const DataSet &Data, const Candidate &D);

/// The error to expect on other samples, of a fit that has the share \p Spare
/// of the values to spare. With few, a small \p Error may be luck.
double expectedError(double Error, double Spare);

/// What the choice among approximations minimises. \p Error is a share of the
/// range, and \p Surcharge counts locations.
double approximationCost(const Candidate &D, double Error, double Surcharge);

/// Whether \p Larger, which divides the expected error of \p Smaller by
/// \p Gain, does better than its further parameters would by chance.
bool isSignificant(const DataSet &Data, const SizedFit &Smaller,
                   const Candidate &Larger, double Gain);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_SELECTION_H
