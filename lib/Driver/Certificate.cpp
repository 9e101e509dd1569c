#include "hsynth/Driver/Certificate.h"

#include "hsynth/Analysis/Replay.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <unordered_map>
#include <unordered_set>

namespace hsynth {

static ReplayResult replayWithoutSamples(const Automaton &Model,
                                         const Execution &Run) {
  size_t Width = Run.Initial.size();
  Trace Span{Run.TraceName,
             {Run.Start, Run.Steps.back().Until},
             Matrix(Width, {0, 0})};
  return replay(Model, Run, Span, State(Width, Infinity));
}

void requireTrueCertificate(const Module &M, const Diagnostics &Diags) {
  if (!M.Model || M.Model->Executions.empty())
    return;
  const Automaton &Model = *M.Model;
  std::unordered_map<std::string_view, const Trace *> Traces;
  for (const Trace &T : M.Traces)
    Traces.emplace(T.Name, &T);

  parallelFor(Model.Executions.size(), [&](size_t I) {
    const Execution &Run = Model.Executions[I];
    auto Found = Traces.find(Run.TraceName);
    ReplayResult Result =
        Found == Traces.end()
            ? replayWithoutSamples(Model, Run)
            : replay(Model, Run, *Found->second, Model.Epsilons);
    if (Result.Failure)
      throw Error(fmt::format("the certificate for '{}' is false: {}",
                              Run.TraceName,
                              describe(*Result.Failure, Model, M.Variables)),
                  ExitCode::No)
          .note("after editing a model, delete its epsilon and executions, or "
                "run the passes again");
  });

  std::unordered_set<std::string_view> Covered;
  for (const Execution &Run : Model.Executions)
    Covered.insert(Run.TraceName);
  for (const Trace &T : M.Traces)
    if (!Covered.contains(T.Name))
      Diags.warn(fmt::format(
          "the certificate says nothing about the trace '{}'", T.Name));
}

} // namespace hsynth
