// Keeps a false certificate from being passed on in another format.

#ifndef HSYNTH_DRIVER_CERTIFICATE_H
#define HSYNTH_DRIVER_CERTIFICATE_H

#include "hsynth/IR/Module.h"
#include "hsynth/Support/Diagnostic.h"

namespace hsynth {

/// Replays the executions of the module's automaton, if it has any, and throws
/// an Error with ExitCode::No at the first that fails. Where the module lacks
/// an execution's trace, only invariants and guards can be checked. Warns of
/// traces that a certificate leaves out.
void requireTrueCertificate(const Module &M, const Diagnostics &Diags);

} // namespace hsynth

#endif // HSYNTH_DRIVER_CERTIFICATE_H
