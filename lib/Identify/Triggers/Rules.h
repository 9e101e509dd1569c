// From the events of each location to the modes, rules and surfaces of a
// candidate.

#ifndef HSYNTH_LIB_IDENTIFY_TRIGGERS_RULES_H
#define HSYNTH_LIB_IDENTIFY_TRIGGERS_RULES_H

#include "Course.h"

namespace hsynth::identify {

struct RuleReport {
  double Blur = 0; ///< That few switches exceed.
  /// For each surface, the errors of its switching times in multiples of their
  /// blur, and the deviation of its value at them.
  State Slacks, Scatter;
};

/// Sets the modes, rules and surfaces of \p D, and those of each stay. Changes
/// no time and no state. \p Weights are those of the errors.
RuleReport findRules(const DataSet &Data, Candidate &D, const State &Weights,
                     Leaning Leans);

/// The periods and phases of the grids that all switches of \p D lie near, the
/// coarsest first.
std::vector<std::pair<double, double>>
findPeriods(const DataSet &Data, const Candidate &D, const State &Weights);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_TRIGGERS_RULES_H
