// A file in memory that survives being truncated. Touching a page beyond the
// new end raises SIGBUS; the handler puts zeros there and records the loss.

#ifndef HSYNTH_LIB_SUPPORT_MAPPING_H
#define HSYNTH_LIB_SUPPORT_MAPPING_H

#include "Descriptor.h"

#include <string_view>

namespace hsynth {

class Mapping {
public:
  /// Maps the first \p Size bytes of \p Source. If that fails, text() is empty.
  Mapping(int Source, size_t Size);
  Mapping(const Mapping &) = delete;
  Mapping &operator=(const Mapping &) = delete;
  ~Mapping();

  std::string_view text() const { return Text; }
  bool wasTruncated() const;

  struct Watch;

private:
  Descriptor File;
  std::string_view Text;
  Watch *Entry = nullptr;
};

} // namespace hsynth

#endif // HSYNTH_LIB_SUPPORT_MAPPING_H
