// Columns of numbers on their way from and to Python. They cross as plain
// buffers, so the module does not depend on the version of NumPy.

#ifndef HSYNTH_LIB_PYTHON_ARRAYS_H
#define HSYNTH_LIB_PYTHON_ARRAYS_H

#include "hsynth/IR/Automaton.h"

#include <pybind11/pybind11.h>

namespace hsynth::python {

/// The lines of a comma-separated table. Each of \p Columns is a contiguous
/// buffer of doubles, or a list of finished cells; all have \p Rows entries.
/// Numbers read back bit for bit.
pybind11::bytes formatRows(const pybind11::list &Columns, size_t Rows);

/// A trace, and what a model does at its times.
struct Course {
  Trace Samples;
  Matrix States;                   ///< [state][row], or no rows.
  std::vector<uint32_t> Locations; ///< Of each row, or none.
  size_t WarmUp = 0;
};

/// The courses of the certificate's executions, one for each trace of which
/// the model has any. A row that none covers has empty cells.
std::vector<Course> certifiedCourses(const Automaton &Model,
                                     std::span<const Trace> Traces);

/// A list of what _core.pyi calls Course.
pybind11::list toPython(std::span<const Course> Courses);

} // namespace hsynth::python

#endif // HSYNTH_LIB_PYTHON_ARRAYS_H
