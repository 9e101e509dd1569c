// What the drawings of an automaton share: colours, and names kept as text.

#ifndef HSYNTH_LIB_TARGET_MARKUP_H
#define HSYNTH_LIB_TARGET_MARKUP_H

#include <cstddef>
#include <string>
#include <string_view>

namespace hsynth {

/// `#rrggbb`, dark enough for lines on white.
std::string locationColour(size_t Location);

/// \p Text as it may stand in XML or HTML, in an element or an attribute.
std::string escapeMarkup(std::string_view Text);

} // namespace hsynth

#endif // HSYNTH_LIB_TARGET_MARKUP_H
