#include "Arrays.h"

#include "Job.h"
#include "hsynth/Flow/Walk.h"
#include "hsynth/Support/Cancellation.h"
#include "hsynth/Support/Writer.h"

#include <pybind11/stl.h>

namespace py = pybind11;

namespace hsynth::python {
namespace {

struct GivenColumn {
  py::buffer_info Numbers;
  std::vector<std::string> Cells;
};

GivenColumn readColumn(py::handle Given, size_t Rows) {
  GivenColumn Column;
  if (py::isinstance<py::list>(Given)) {
    Column.Cells = Given.cast<std::vector<std::string>>();
    if (Column.Cells.size() == Rows)
      return Column;
  } else {
    Column.Numbers = Given.cast<py::buffer>().request();
    const py::buffer_info &Info = Column.Numbers;
    if (Info.format == "d" && Info.ndim == 1 &&
        static_cast<size_t>(Info.size) == Rows &&
        (Rows < 2 || Info.strides[0] == Info.itemsize))
      return Column;
  }
  throw py::value_error("expected a double or a text for each row");
}

template <typename T> py::bytes bytesOf(const std::vector<T> &Values) {
  return {reinterpret_cast<const char *>(Values.data()),
          Values.size() * sizeof(T)};
}

py::list bytesOfEach(const Matrix &Columns) {
  py::list Result;
  for (const State &Column : Columns)
    Result.append(bytesOf(Column));
  return Result;
}

} // namespace

py::bytes formatRows(const py::list &Columns, size_t Rows) {
  std::vector<GivenColumn> Given;
  for (py::handle Column : Columns)
    Given.push_back(readColumn(Column, Rows));
  auto WriteRows = [&](Writer &Out) {
    for (size_t Row = 0; Row < Rows; ++Row) {
      cancellationPoint();
      for (const GivenColumn &Column : Given) {
        if (Column.Cells.empty())
          Out << static_cast<const double *>(Column.Numbers.ptr)[Row];
        else
          Out << Column.Cells[Row];
        Out << (&Column == &Given.back() ? "\n" : ",");
      }
    }
  };
  std::string Text;
  runJob([&](const Diagnostics &) { Text = writeToString(WriteRows); });
  return Text;
}

std::vector<Course> certifiedCourses(const Automaton &Model,
                                     std::span<const Trace> Traces) {
  std::vector<Course> Courses;
  Walker Along(Model);
  for (const Trace &T : Traces) {
    cancellationPoint();
    Course C{T, Matrix(Model.countStates(), State(T.size(), EmptyCell)),
             std::vector<uint32_t>(T.size())};
    // At a reset, the first of several rows has the state before it.
    auto Visit = [&](const WalkStop &Stop) {
      size_t Row = Stop.Index;
      if (Stop.Is != WalkStop::Sample)
        return true;
      bool Repeats = Row + 1 < T.size() && T.Times[Row + 1] == T.Times[Row];
      if (Repeats && !std::isnan(C.States[0][Row]))
        return true;
      for (size_t S = 0; S < C.States.size(); ++S)
        C.States[S][Row] = Stop.Point[S];
      C.Locations[Row] = Stop.Location;
      return true;
    };
    InputSignals Inputs(T, Model.Inputs);
    bool Covered = false;
    for (const Execution &Run : Model.Executions)
      if (Run.TraceName == T.Name) {
        Along.walk(Run, Inputs, Visit);
        Covered = true;
      }
    if (Covered)
      Courses.push_back(std::move(C));
  }
  return Courses;
}

py::list toPython(std::span<const Course> Courses) {
  py::list Result;
  for (const Course &C : Courses) {
    py::dict Entry;
    Entry["name"] = C.Samples.Name;
    Entry["epoch"] = C.Samples.Epoch;
    Entry["times"] = bytesOf(C.Samples.Times);
    Entry["values"] = bytesOfEach(C.Samples.Values);
    Entry["inputs"] = bytesOfEach(C.Samples.Inputs);
    Entry["states"] = bytesOfEach(C.States);
    Entry["locations"] = bytesOf(C.Locations);
    Entry["warm_up"] = C.WarmUp;
    Result.append(Entry);
  }
  return Result;
}

} // namespace hsynth::python
