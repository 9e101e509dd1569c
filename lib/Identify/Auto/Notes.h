// What the summary says of a chosen model: why this one, and how far to trust
// it.

#ifndef HSYNTH_LIB_IDENTIFY_AUTO_NOTES_H
#define HSYNTH_LIB_IDENTIFY_AUTO_NOTES_H

#include "Choice.h"

namespace hsynth::identify {

/// Sets the notes "class", "hint" and "trust" of \p M, which has the
/// automaton of \p Found, and warns of what the user should look into.
void describeChoice(Module &M, const Observations &Seen, const Choice &Found,
                    const Diagnostics &Diags);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_AUTO_NOTES_H
