// Where a stay in another location would lower the errors, to first order.

#ifndef HSYNTH_IDENTIFY_INSERTIONGRADIENT_H
#define HSYNTH_IDENTIFY_INSERTIONGRADIENT_H

#include "hsynth/Identify/Candidate.h"

namespace hsynth::identify {

struct Insertion {
  uint32_t Location = 0;
  double From = 0, To = 0;
  double Gain = 0;
};

/// The best one at the start of stay \p S, within it and at its end, of those
/// that gain at least \p Least. \p Misses are the stay's samples less its
/// states, times \p Weights.
std::vector<Insertion> insertionsInto(const PreparedMaps &E, const Run &R,
                                      size_t S, std::span<const double> Misses,
                                      const State &Weights, double Least);

/// Where stay \p S comes to a state at which the flow of another location
/// agrees with its own. A brief stay there has no effect of the first order.
std::vector<Insertion> grazingsOf(const PreparedMaps &E, const Run &R, size_t S,
                                  const State &Weights);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_INSERTIONGRADIENT_H
