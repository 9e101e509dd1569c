// Text for a person to read, of which parts come from files that anybody wrote.

#ifndef HSYNTH_SUPPORT_TERMINAL_H
#define HSYNTH_SUPPORT_TERMINAL_H

#include <string>
#include <string_view>

namespace hsynth {

/// The bytes of the first character of \p Text, or 0 if it is not UTF-8.
size_t characterLength(std::string_view Text);

/// The same, or 0 if a terminal would obey the character rather than show it,
/// or XML would refuse it: a control character, a change of writing direction,
/// U+FFFE or U+FFFF.
size_t printableLength(std::string_view Text);

/// \p Text with each byte of such characters written as \xNN, except for the
/// characters in \p Kept.
std::string printable(std::string_view Text, std::string_view Kept = "\t\n");

/// Writes \p Text to standard error, made printable. Failure is ignored, since
/// there is nowhere left to report it.
void printMessage(std::string_view Text);

} // namespace hsynth

#endif // HSYNTH_SUPPORT_TERMINAL_H
