// Lists in JSON, written without building a document first.

#ifndef HSYNTH_LIB_TARGET_JSONLIST_H
#define HSYNTH_LIB_TARGET_JSONLIST_H

#include "hsynth/Support/Writer.h"

#include <cmath>
#include <span>
#include <string_view>

namespace hsynth {

/// JSON has no infinity, so that becomes null.
inline void writeJSONNumber(Writer &Out, double Value) {
  if (std::isfinite(Value))
    Out << Value;
  else
    Out << "null";
}

/// `[Item(0), Item(1), ...]` on one line.
template <typename Function>
void writeJSONList(Writer &Out, size_t Count, const Function &Item) {
  Out << "[";
  for (size_t I = 0; I < Count; ++I) {
    if (I > 0)
      Out << ", ";
    Item(I);
  }
  Out << "]";
}

inline void writeJSONNumbers(Writer &Out, std::span<const double> Values) {
  writeJSONList(Out, Values.size(),
                [&](size_t I) { writeJSONNumber(Out, Values[I]); });
}

} // namespace hsynth

#endif // HSYNTH_LIB_TARGET_JSONLIST_H
