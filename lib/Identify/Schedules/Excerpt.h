// The part of long data on which a search looks for the structure.
//
// What it finds there is carried over to all samples, so the cost is linear in
// them. Where the rest holds something that the excerpt lacked, that part joins
// it, and the search is repeated.

#ifndef HSYNTH_LIB_IDENTIFY_SCHEDULES_EXCERPT_H
#define HSYNTH_LIB_IDENTIFY_SCHEDULES_EXCERPT_H

#include "hsynth/Identify/DataSet.h"

namespace hsynth::identify {

class ExcerptWindows {
public:
  /// Cuts the traces into windows, and picks some with most of \p Budget
  /// samples, spread so that no period of the data hides from them.
  ExcerptWindows(const DataSet &Data, size_t Budget);

  std::span<const Span> picked() const { return Picked; }
  /// Adds the windows with the largest \p Errors, with about \p Budget samples.
  void addWorst(std::span<const double> Errors, size_t Budget);

private:
  void pick(size_t Window);

  std::vector<Span> All, Picked;
  std::vector<bool> IsPicked;
};

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_SCHEDULES_EXCERPT_H
