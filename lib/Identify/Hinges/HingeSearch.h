// Grows a model with hinges, one part at a time; see HingeModel.h.

#ifndef HSYNTH_LIB_IDENTIFY_HINGES_HINGESEARCH_H
#define HSYNTH_LIB_IDENTIFY_HINGES_HINGESEARCH_H

#include "../Auto/Validation.h"
#include "hsynth/Identify/Auto.h"

namespace hsynth::identify {

struct HingeTrial : Assessment {
  /// In the user's units, with a free run for each piece as its execution.
  Automaton Model;
  std::vector<std::string> Hidden; ///< Names, which may clash with the user's.
  double Score = Infinity;         ///< As an approximation.
};

/// Nothing if there are no inputs, or if \p Options ask for another kind of
/// model.
std::optional<HingeTrial> searchHinges(const Observations &Seen,
                                       std::span<const std::string> Inputs,
                                       const AutoOptions &Options);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_HINGES_HINGESEARCH_H
