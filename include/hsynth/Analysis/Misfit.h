// What keeps a model from fitting its data better.

#ifndef HSYNTH_ANALYSIS_MISFIT_H
#define HSYNTH_ANALYSIS_MISFIT_H

#include "hsynth/IR/Module.h"

namespace hsynth {

/// A sentence on a variable that curves within stays or jumps, although the
/// model has no way to, and on the flags that allow that. Empty if there is
/// none. Needs a solution.
std::string suggestRicherModel(const Module &M);

/// For each variable whose epsilon is half the gap between two values at one
/// time, the later of them. Needs a solution.
std::vector<SampleRef> findLimitingRepeats(const Module &M);

struct BindingSample {
  SampleRef Where;
  uint32_t LocationIndex = 0;
  /// Whether it is further than epsilon from the line between its neighbours,
  /// and far further than the samples around those are from theirs.
  bool StandsOut = false;
};

/// The solution's binding samples of \p Variable, those first that are furthest
/// from the line between their neighbours. None if epsilon is only rounding.
std::vector<BindingSample> rankBindingSamples(const Module &M, size_t Variable);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_MISFIT_H
