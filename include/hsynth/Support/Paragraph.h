// Fits prose to the width of a terminal.

#ifndef HSYNTH_SUPPORT_PARAGRAPH_H
#define HSYNTH_SUPPORT_PARAGRAPH_H

#include <cstddef>
#include <string>
#include <string_view>

namespace hsynth {

/// Breaks \p Text at blanks into lines of at most \p Width bytes, and puts
/// \p Indent more blanks before each but the first. A longer word stays whole.
std::string breakLines(std::string_view Text, size_t Width, size_t Indent = 0);

} // namespace hsynth

#endif // HSYNTH_SUPPORT_PARAGRAPH_H
