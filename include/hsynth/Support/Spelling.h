// Suggestions for mistyped names.

#ifndef HSYNTH_SUPPORT_SPELLING_H
#define HSYNTH_SUPPORT_SPELLING_H

#include <span>
#include <string>
#include <string_view>

namespace hsynth {

/// "; did you mean 'NAME'?" for the name in \p Known that is a few edits from
/// \p Word or that it abbreviates. Empty if there is none.
std::string didYouMean(std::string_view Word,
                       std::span<const std::string> Known);

} // namespace hsynth

#endif // HSYNTH_SUPPORT_SPELLING_H
