// Why constant flows without resets fit some data badly.

#ifndef HSYNTH_ANALYSIS_MISFIT_H
#define HSYNTH_ANALYSIS_MISFIT_H

#include "hsynth/IR/Module.h"

namespace hsynth {

struct Misfit {
  /// A variable whose epsilon is well above its noise, and which bends within
  /// stays or jumps between samples.
  std::optional<size_t> Curves, Jumps;
};

/// Needs a solution.
Misfit diagnoseMisfit(const Module &M);

/// For each variable whose epsilon is half the gap between two values at one
/// time, the later of them. Needs a solution.
std::vector<SampleRef> findLimitingRepeats(const Module &M);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_MISFIT_H
