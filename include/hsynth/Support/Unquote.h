// Reads back what quote() writes.

#ifndef HSYNTH_SUPPORT_UNQUOTE_H
#define HSYNTH_SUPPORT_UNQUOTE_H

#include "hsynth/Support/SourceFile.h"

#include <string>

namespace hsynth {

/// Returns the text of the string whose opening double quote is at \p Position
/// in \p File, and moves \p Position past the closing one. Throws a located
/// Error for an escape that JSON lacks, or if the line ends first.
std::string unquote(const SourceFile &File, const char *&Position);

} // namespace hsynth

#endif // HSYNTH_SUPPORT_UNQUOTE_H
