#include "hsynth/Driver/Certificate.h"

#include "hsynth/Analysis/Replay.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <unordered_map>
#include <unordered_set>

namespace hsynth {

/// Without their inputs, executions cannot be replayed at all.
static ReplayResult replayWithoutSamples(const Module &M,
                                         const TraceCertificate &Claim) {
  if (!M.Inputs.empty())
    return {};
  size_t Width = M.Variables.size();
  const Execution &First = *Claim.Runs.front();
  Trace Blank{First.TraceName, {First.Start}, Matrix(Width, {EmptyCell})};
  return replay(*M.Model, TraceCertificate{Claim.Runs, {}}, Blank,
                State(Width, Infinity));
}

void requireTrueCertificate(const Module &M, const Diagnostics &Diags) {
  if (!M.Model || M.Model->Executions.empty())
    return;
  const Automaton &Model = *M.Model;
  std::unordered_map<std::string_view, const Trace *> Traces;
  for (const Trace &T : M.Traces)
    Traces.emplace(T.Name, &T);

  std::vector<TraceCertificate> Claims = traceCertificates(Model);
  parallelFor(Claims.size(), [&](size_t I) {
    const Execution &Run = *Claims[I].Runs.front();
    auto Found = Traces.find(Run.TraceName);
    ReplayResult Result =
        Found == Traces.end()
            ? replayWithoutSamples(M, Claims[I])
            : replay(Model, Claims[I], *Found->second, Model.Epsilons);
    if (Result.Failure)
      throw Error(fmt::format("the certificate for '{}' is false: {}",
                              Run.TraceName,
                              describe(*Result.Failure, Model, M.pointNames())),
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
