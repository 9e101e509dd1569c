// The search over classes of flows, and the choice among their trials.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_CHOICE_H
#define HSYNTH_LIB_IDENTIFY_AUTO_CHOICE_H

#include "Trial.h"
#include "hsynth/Identify/Auto.h"

namespace hsynth::identify {

struct Choice {
  Trial Chosen;
  /// The best trial of each class that was searched, the simplest class first.
  std::vector<Trial> Rivals;
  std::string Table; ///< Of all trials.
};

/// \p M is needed only for its schedules, if \p Options keeps them.
Choice chooseModel(const Module &M, const Observations &Seen,
                   const AutoOptions &Options, Progress &Bar);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_CHOICE_H
