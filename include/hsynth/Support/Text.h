// Small pieces of wording and quoting that messages and formats share.

#ifndef HSYNTH_SUPPORT_TEXT_H
#define HSYNTH_SUPPORT_TEXT_H

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

namespace hsynth {

/// "1 trace", "2 traces". \p Plural defaults to the singular with an "s".
std::string countOf(size_t Count, std::string_view Singular,
                    std::string_view Plural = {});

/// \p Text in double quotes, with the escapes of JSON.
std::string quote(std::string_view Text);

/// The same for a JSON file, which must be UTF-8: any other byte becomes the
/// four characters \xNN.
std::string quoteForJSON(std::string_view Text);

/// Whether \p Text matches [A-Za-z_][A-Za-z0-9_]*.
bool isIdentifier(std::string_view Text);

/// \p Text itself if it is an identifier, and otherwise quoted.
std::string quoteIfNeeded(std::string_view Text);

/// The first of \p Stem, Stem_2, Stem_3, ... that \p Accepts.
std::string uniqueName(const std::string &Stem,
                       const std::function<bool(const std::string &)> &Accepts,
                       char Separator = '_');

} // namespace hsynth

#endif // HSYNTH_SUPPORT_TEXT_H
