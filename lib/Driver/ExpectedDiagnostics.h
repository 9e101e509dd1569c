// `--verify-diagnostics`: compares diagnostics with comments in the input.
//
//   // expected-error {{part of the message}}     on this line
//   // expected-warning @+1 {{...}}               on the next line
//   // expected-note @-2 {{...}}                  two lines above
//
// A diagnostic without a line matches a comment on any line. Errors and
// warnings must be expected; notes may be.

#ifndef HSYNTH_LIB_DRIVER_EXPECTEDDIAGNOSTICS_H
#define HSYNTH_LIB_DRIVER_EXPECTEDDIAGNOSTICS_H

#include "hsynth/Support/SourceFile.h"

#include <span>

namespace hsynth {

/// Reports each difference to \p Diags, and returns whether there was none.
bool matchExpectedDiagnostics(const SourceFile &File,
                              std::span<const Diagnostic> Produced,
                              const Diagnostics &Diags);

} // namespace hsynth

#endif // HSYNTH_LIB_DRIVER_EXPECTEDDIAGNOSTICS_H
