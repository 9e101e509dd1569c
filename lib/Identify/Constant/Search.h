// The search for constant flows, on data of any length.
//
// Slopes and structure are sought on thinned samples, and on an excerpt of
// those if they are many; see ../Schedules/Excerpt.h.

#ifndef HSYNTH_LIB_IDENTIFY_CONSTANT_SEARCH_H
#define HSYNTH_LIB_IDENTIFY_CONSTANT_SEARCH_H

#include "LocalSearch.h"
#include "hsynth/Identify/Selection.h"
#include "hsynth/Support/Progress.h"

namespace hsynth::identify::constant {

/// Grows candidates from one location on, until the choice is clear. \p Hint is
/// a further start, not yet fitted. \p Report hears the share of the work done,
/// and the size that is next.
Sizing traceCurve(const LocalSearch &Local, const ConstantFit *Hint,
                  const std::function<void(double, size_t)> &Report);

struct Findings {
  ConstantFit Best; ///< Fitted to all samples.
  Sizing Sizes;
};

Findings search(const DataSet &Data, const SearchGoal &Goal,
                const ConstantFit *Hint, Progress &Bar);

} // namespace hsynth::identify::constant

#endif // HSYNTH_LIB_IDENTIFY_CONSTANT_SEARCH_H
