// Carries a candidate with affine flows or resets from an excerpt over to all
// samples; see Excerpt.h.
//
// Its flows label the samples, and its transitions say which reset a jump has.
// One fit then moves all numbers, but chooses neither size nor entries again.

#ifndef HSYNTH_LIB_IDENTIFY_SCHEDULES_CARRYOVER_H
#define HSYNTH_LIB_IDENTIFY_SCHEDULES_CARRYOVER_H

#include "Sizing.h"

namespace hsynth::identify {

/// The stays of all of \p Data, under the flows that suit each group of \p
/// Stays of \p Part. The price of other transitions counts switches.
Candidate labelLike(const DataSet &Data, const DataSet &Part,
                    std::span<const std::vector<Span>> Stays,
                    const Freedom &May, TransitionCosts Prices);

/// The fit to \p Data with the maps that \p Found has on \p Part, if it is
/// about as close. Otherwise \p Misfits tells how badly each sample is
/// explained.
std::optional<SizedFit> carryOver(const DataSet &Data, const DataSet &Part,
                                  const SizedFit &Found, const Request &Wanted,
                                  std::vector<double> &Misfits);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_SCHEDULES_CARRYOVER_H
