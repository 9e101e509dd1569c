// hsynth._core: what each tool does between reading its flags and writing its
// results. The tools' own parsers read the flags, so both mean the same.

#include "Arrays.h"
#include "Job.h"
#include "hsynth/Driver/Check.h"
#include "hsynth/Driver/Fitting.h"
#include "hsynth/Driver/Forecast.h"
#include "hsynth/Driver/Models.h"
#include "hsynth/Driver/Outputs.h"
#include "hsynth/Driver/Simulations.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Terminal.h"
#include "hsynth/Target/Predictions.h"

#include <pybind11/stl.h>

namespace py = pybind11;

namespace hsynth::python {
namespace {

using Words = std::vector<std::string>;
/// A file's name, and its text unless it is to be read from the disk.
using Source = std::pair<std::string, std::optional<std::string>>;

/// \p Add declares the flags that \p Tool would take.
void parseFlags(const std::string &Tool, const Words &Given,
                const std::function<void(CommandLine &)> &Add) {
  CommandLine Flags(Tool, "", "");
  Add(Flags);
  if (!Flags.parse(Given))
    fail("help and version ask for no work");
}

InputOptions inputsFrom(std::vector<Source> Sources) {
  InputOptions Input;
  for (auto &[Name, Text] : Sources) {
    if (Text)
      Input.InMemory[Input.Files.size()] =
          SourceFile::fromText(Name, std::move(*Text));
    Input.Files.push_back(Name);
  }
  return Input;
}

std::string forPeople(const std::function<void(Writer &)> &Write) {
  std::string Text = printable(writeToString(Write));
  Text.erase(Text.find_last_not_of('\n') + 1);
  return Text;
}

/// The module, its summary, and the target that it misses, if any.
py::tuple fit(const Module *Previous, std::vector<Source> Sources,
              const Words &Given) {
  FitResult Result;
  std::string Summary;
  runJob([&](const Diagnostics &Diags) {
    FitRequest R;
    R.Inputs = inputsFrom(std::move(Sources));
    if (Previous)
      R.Previous = *Previous;
    parseFlags("hsynth", Given, [&](CommandLine &F) { addFitFlags(F, R); });
    Result = fitModel(R, Diags);
    Summary = forPeople([&](Writer &Out) {
      Out << Result.Tables;
      emitFitSummary(Result, Out);
    });
  });
  return py::make_tuple(std::move(Result.Contents), Summary,
                        printable(Result.MissedTarget));
}

Module load(Source From) {
  Module M;
  runJob([&](const Diagnostics &Diags) {
    M = loadModel(inputsFrom({std::move(From)}).open(0), Diags);
  });
  return M;
}

py::bytes emit(const Module &M, const std::string &Format) {
  std::string Text;
  runJob([&](const Diagnostics &) {
    Text = writeToString([&](Writer &Out) { emitAs(Format, M, Out); });
  });
  return Text;
}

void save(const Module &M, const Words &Given) {
  runJob([&](const Diagnostics &Diags) {
    OutputOptions Options;
    parseFlags("hsynth", Given,
               [&](CommandLine &F) { addOutputFlags(F, Options); });
    checkOutputs(Options, {});
    writeOutputs(M, Options, {}, Diags);
  });
}

py::list certified(const Module &M) {
  std::vector<Course> Courses;
  runJob([&](const Diagnostics &) {
    Courses = certifiedCourses(*M.Model, M.Traces);
  });
  return toPython(Courses);
}

/// The courses, each variable's errors, whether all runs last, and the summary.
py::tuple predictScenarios(const Module &M, std::vector<Source> Sources,
                           const Words &Given) {
  std::vector<Course> Courses;
  std::vector<PredictionError> Errors(M.Variables.size());
  bool Complete = false;
  std::string Summary;
  runJob([&](const Diagnostics &Diags) {
    InputOptions Input = inputsFrom(std::move(Sources));
    ForecastOptions Options;
    parseFlags("hsynth-predict", Given, [&](CommandLine &F) {
      addForecastFlags(F, Options);
      addInputFlags(F, Input);
    });
    Forecast F = forecast(M, loadScenarios(M, Input, Diags), Options, Diags);
    Complete = F.isComplete();
    Summary = forPeople([&](Writer &Out) {
      emitPredictionSummary(M, F.Scenarios, F.Predictions, Out);
    });
    for (size_t I = 0; I < F.Scenarios.size(); ++I) {
      Prediction &P = F.Predictions[I];
      std::vector<PredictionError> Own = scorePrediction(P, F.Scenarios[I]);
      for (size_t V = 0; V < Errors.size(); ++V)
        Errors[V].include(Own[V]);
      Courses.push_back({std::move(F.Scenarios[I]), std::move(P.States),
                         std::move(P.Locations), P.WarmUp});
    }
  });
  py::list Scores;
  for (const PredictionError &E : Errors)
    Scores.append(
        py::make_tuple(E.Count, E.mean(), E.rootMeanSquare(), E.Largest));
  return py::make_tuple(toPython(Courses), Scores, Complete, Summary);
}

/// The courses, and the names of their variables and inputs. \p Sources have
/// the inputs, which are otherwise drawn.
py::tuple simulateRuns(const Module &M, std::vector<Source> Sources,
                       const Words &Given) {
  Module Drawn;
  runJob([&](const Diagnostics &Diags) {
    InputOptions Input = inputsFrom(std::move(Sources));
    SimulationRequest R;
    parseFlags("hsynth-sim", Given,
               [&](CommandLine &F) { addSimulationFlags(F, R); });
    R.Scenarios = loadScenarios(M, Input, Diags);
    Drawn = simulateTraces(M, R, Diags).Contents;
  });
  std::vector<Course> Courses;
  Courses.reserve(Drawn.Traces.size());
  for (Trace &T : Drawn.Traces)
    Courses.push_back({std::move(T)});
  return py::make_tuple(toPython(Courses), Drawn.Variables, Drawn.Inputs);
}

/// The verdicts as JSON, and as a table.
py::tuple check(const Module &M, std::vector<Source> Sources,
                const Words &Given) {
  std::string Verdicts, Table;
  runJob([&](const Diagnostics &Diags) {
    InputOptions Input = inputsFrom(std::move(Sources));
    CheckOptions Options;
    parseFlags("hsynth-check", Given, [&](CommandLine &F) {
      addCheckFlags(F, Options);
      addInputFlags(F, Input);
    });
    CheckReport Report = checkTraces(M, Input, Options, Diags);
    Verdicts =
        writeToString([&](Writer &Out) { emitVerdictJSON(Report, Out); });
    Table = forPeople([&](Writer &Out) { emitVerdictTable(Report, Out); });
  });
  return py::make_tuple(Verdicts, Table);
}

} // namespace
} // namespace hsynth::python

PYBIND11_MODULE(_core, Core) {
  using namespace hsynth::python;
  Core.attr("__version__") = HSYNTH_VERSION;
  // Python cannot change a module, so jobs on several threads may share one.
  [[maybe_unused]] py::class_<hsynth::Module> Opaque(Core, "Module",
                                                     py::module_local());
  Core.def("set_threads", hsynth::setThreadLimit, py::arg("count"),
           "Limits the threads of all later jobs; 0 means one per core.");
  Core.def("format_rows", formatRows);
  Core.def("fit", fit);
  Core.def("load", load);
  Core.def("emit", emit);
  Core.def("save", save);
  Core.def("certified", certified);
  Core.def("predict", predictScenarios);
  Core.def("simulate", simulateRuns);
  Core.def("check", check);
}
