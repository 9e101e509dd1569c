// Chooses the number of locations.
//
// Data from an automaton with affine flows leaves only noise at the right size.
// So the search first labels ever more locations, which is cheap, and fits only
// where the labels suggest that. If no size leaves only noise, the data can
// merely be approximated. The search then starts again, blind to small details,
// and weighs each size's error against its structure.

#ifndef HSYNTH_IDENTIFY_SIZING_H
#define HSYNTH_IDENTIFY_SIZING_H

#include "hsynth/Identify/Fit.h"
#include "hsynth/Support/Progress.h"

#include <functional>

namespace hsynth::identify {

struct Request {
  Freedom May;
  std::optional<size_t> Locations; ///< The most to use.
  /// The error of each variable that counts as 1, in ranges.
  State Scales;
  bool ScalesAreTargets = false;
};

struct SizedFit {
  Candidate Fit;
  double Error = 0; ///< The largest, in scales.
  /// Whether the errors are mostly noise or rounding, which no location can
  /// explain; and whether they are not quite.
  bool IsComplete = false;
  bool DriftsSomewhere = false;
  double LogVariance = 0; ///< Summed over the variables, of least squares.
};

enum class Reason {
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
};

/// The best constant flows without resets, with at most so many locations or
/// with as many as suit them.
using ConstantSearch = std::function<Candidate(std::optional<size_t>)>;

/// Develops and polishes \p D, which has stays and flows.
Candidate fitSchedule(const DataSet &Data, Candidate D, const Request &Wanted);

Sizing chooseSize(const DataSet &Data, const Request &Wanted,
                  const ConstantSearch &Constant, Progress &Bar);

/// A sentence on why this size was chosen.
std::string explain(const Sizing &Sizes, const Request &Wanted);
/// The curve as a table; \p Unit heads the errors.
std::string tabulate(const Sizing &Sizes, std::string_view Unit);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_SIZING_H
