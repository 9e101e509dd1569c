// The search over classes of flows, and the choice among their trials.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_CHOICE_H
#define HSYNTH_LIB_IDENTIFY_AUTO_CHOICE_H

#include "../Hinges/HingeSearch.h"
#include "Validation.h"

namespace hsynth::identify {

/// A class that was searched and not chosen.
struct Rival {
  FlowClass Class;
  std::optional<Validation> Predicts; ///< At best, if it got that far.
};

struct Choice {
  const Assessment &winner() const {
    return Hinged ? static_cast<const Assessment &>(*Hinged) : *Chosen;
  }

  /// One of these, on all samples.
  std::optional<Trial> Chosen;
  std::optional<HingeTrial> Hinged;
  std::vector<Rival> Rivals;
  std::string Table; ///< Of all trials.
  bool IsRandomWalk = false;
  bool IsDescription = false; ///< See Description.h.
};

/// \p M is needed only for its schedules, if \p Options keeps them.
Choice chooseModel(const Module &M, const Observations &Seen,
                   const AutoOptions &Options, Progress &Bar);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_CHOICE_H
