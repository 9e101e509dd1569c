// Repeated moving averages over time, and their derivatives; see FlowClass.h.

#ifndef HSYNTH_LIB_IDENTIFY_SEARCH_FILTER_H
#define HSYNTH_LIB_IDENTIFY_SEARCH_FILTER_H

#include "hsynth/Identify/DataSet.h"

namespace hsynth::identify {

/// No average reaches across a jump or the end of a trace.
struct Filter {
  double reach() const { return Passes * HalfWidth; }
  /// The derivative of that \p Order, at most Passes, of the filtered column.
  State apply(const DataSet &Data, size_t Column, size_t Order) const;
  /// The deviation of that for white noise of deviation 1.
  double gain(size_t Order) const;
  /// The samples within reach of a jump or an end.
  std::vector<bool> blindSamples(const DataSet &Data) const;
  /// A magnitude that few values of the filtered \p Signal exceed.
  double amplitudeOf(const DataSet &Data, const State &Signal) const;

  double HalfWidth = 1;
  size_t Passes = 1;
};

/// The shortest filter under which each variable's derivative of its entry of
/// \p Orders stands out from the noise.
Filter chooseFilter(const DataSet &Data, std::span<const size_t> Orders);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_SEARCH_FILTER_H
