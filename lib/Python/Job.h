// Running our code under Python's rules for threads, signals and errors.

#ifndef HSYNTH_LIB_PYTHON_JOB_H
#define HSYNTH_LIB_PYTHON_JOB_H

#include "hsynth/Support/Diagnostic.h"

#include <functional>

namespace hsynth::python {

/// Runs \p Work, which must not touch Python, without the interpreter's lock.
/// A signal whose handler raises, as that of Ctrl-C does, cancels it. Its
/// diagnostics become Python's warnings, and an Error becomes hsynth.Error.
void runJob(const std::function<void(const Diagnostics &)> &Work);

} // namespace hsynth::python

#endif // HSYNTH_LIB_PYTHON_JOB_H
