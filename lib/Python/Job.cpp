#include "Job.h"

#include "hsynth/Support/Cancellation.h"

#include <pybind11/pybind11.h>

#include <future>
#include <mutex>

namespace py = pybind11;

namespace hsynth::python {

/// What a tool would print, less the lead that the Python class stands for.
static std::string messageOf(const Diagnostic &D) {
  std::string Text = render(D);
  if (D.Where.File.empty() && !D.Where.Line)
    Text.erase(0, Text.find(": ", Text.find(": ") + 1) + 2);
  Text.pop_back();
  return Text;
}

/// Python runs signal handlers only on its main thread and only when asked. So
/// the job has a thread of its own, while this one keeps asking.
static void waitFor(const std::future<void> &Job, std::atomic<bool> &Cancel) {
  constexpr std::chrono::milliseconds SignalPeriod(50);
  for (bool Done = false; !Done;) {
    // No scope guard: at shutdown, taking the lock back may end this thread.
    PyThreadState *Saved = PyEval_SaveThread();
    Done = Job.wait_for(SignalPeriod) == std::future_status::ready;
    PyEval_RestoreThread(Saved);
    if (!Cancel && PyErr_CheckSignals() != 0)
      Cancel = true;
  }
  if (Cancel)
    throw py::error_already_set();
}

void runJob(const std::function<void(const Diagnostics &)> &Work) {
  std::mutex Lock;
  std::vector<std::string> Warnings;
  Diagnostics Diags([&](const Diagnostic &D) {
    std::lock_guard Guard(Lock);
    Warnings.push_back(messageOf(D));
  });
  std::atomic<bool> Cancel = false;
  std::future<void> Job = std::async(std::launch::async, [&] {
    CancellationScope Scope(&Cancel);
    Work(Diags);
  });
  waitFor(Job, Cancel);

  py::module_ Problems = py::module_::import("hsynth._problems");
  for (const std::string &Text : Warnings)
    Problems.attr("warn")(Text);
  try {
    Job.get();
  } catch (const Error &Problem) {
    py::object Class = Problems.attr("Error");
    py::object Raised =
        Class(messageOf(Problem.Report), static_cast<int>(Problem.Code));
    PyErr_SetObject(Class.ptr(), Raised.ptr());
    throw py::error_already_set();
  }
}

} // namespace hsynth::python
