#include "hsynth/Analysis/Verdict.h"

#include "../Motion.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <map>

namespace hsynth {
namespace {

class TraceJudge {
public:
  TraceJudge(const Automaton &Model, const MembershipOptions &Options,
             Evidence By)
      : Model(Model), Options(Options), By(By) {
    if (By == Evidence::Search)
      return;
    for (const Execution &Run : Model.Executions) {
      ByName.emplace(Run.TraceName, &Run);
      if (Run.Digest)
        ByDigest.emplace(*Run.Digest, &Run);
    }
  }

  Verdict judge(const Trace &Samples) const;

private:
  const Execution *storedFor(const Trace &Samples, uint64_t Digest) const;
  bool mayStart(const Execution &Run) const;
  double worstRatio(const State &Deviations) const;

  const Automaton &Model;
  const MembershipOptions &Options;
  Evidence By;
  std::map<std::string_view, const Execution *> ByName;
  std::map<uint64_t, const Execution *> ByDigest;
};

/// The execution for these samples, or else for their name.
const Execution *TraceJudge::storedFor(const Trace &Samples,
                                       uint64_t Digest) const {
  auto Named = ByName.find(Samples.Name);
  const Execution *Run = Named == ByName.end() ? nullptr : Named->second;
  auto Same = ByDigest.find(Digest);
  if (Same == ByDigest.end() || (Run && Run->Digest == Digest))
    return Run;
  return Same->second;
}

bool TraceJudge::mayStart(const Execution &Run) const {
  return Options.Starts.empty() ||
         std::ranges::any_of(Options.Starts, [&](const InitialSet &Set) {
           return Set.Location == Run.Steps.front().Location &&
                  commonBox({Run.Initial, Run.Initial}, Set.States);
         });
}

double TraceJudge::worstRatio(const State &Deviations) const {
  double Worst = Deviations.empty() ? Infinity : 0;
  for (size_t V = 0; V < Deviations.size(); ++V)
    if (Deviations[V] > 0)
      Worst = std::max(Worst, Deviations[V] / Options.Epsilons[V]);
  return Worst;
}

Verdict TraceJudge::judge(const Trace &Samples) const {
  Verdict Result;
  uint64_t Digest = digest(Samples);
  const Execution *Run = storedFor(Samples, Digest);
  // Under the same name but over other times, it is simply another trace.
  if (Run && By == Evidence::Any && Run->Digest != Digest &&
      (Run->Start != Samples.Times.front() ||
       Run->Steps.back().Until != Samples.Times.back()))
    Run = nullptr;
  if (Run) {
    ReplayResult Replayed = replay(Model, *Run, Samples, Model.Epsilons);
    Result.IsNamesake = Run->Digest && Run->Digest != Digest;
    Result.Flaw = Replayed.Failure;
    if (Replayed.IsExecution && mayStart(*Run)) {
      bool Within = std::ranges::equal(Replayed.Deviations, Options.Epsilons,
                                       std::less_equal());
      Result.Closest = {*Run, Replayed.Deviations, Within, Replayed.Exact, {}};
      Result.IsStored = true;
    }
    // Without a digest, a missed sample may be that of another trace.
    bool IsBinding = By == Evidence::Certificate || Run->Digest == Digest ||
                     (!Run->Digest && Result.Flaw &&
                      Result.Flaw->What != Violation::Kind::Sample);
    if (Result.Flaw && IsBinding) {
      Result.Is = Verdict::Kind::FalseCertificate;
      return Result;
    }
  }

  if (By != Evidence::Certificate &&
      (!Result.Closest.Captured || Result.IsNamesake)) {
    Membership Found = findExecution(Model, Samples, Options);
    Result.IsStored &=
        !(Found.Captured && !Result.Closest.Captured) &&
        worstRatio(Result.Closest.Epsilons) < worstRatio(Found.Epsilons);
    if (!Result.IsStored)
      Result.Closest = std::move(Found);
    else if (!Result.Closest.Captured)
      Result.Closest.Leaves = Found.Leaves;
  }
  if (Result.Closest.Captured)
    Result.Is = Verdict::Kind::Captured;
  else if (By == Evidence::Certificate && !Run)
    Result.Is = Verdict::Kind::NoCertificate;
  return Result;
}

} // namespace

std::vector<Verdict> judgeTraces(const Automaton &Model,
                                 std::span<const Trace> Traces,
                                 const MembershipOptions &Options,
                                 Evidence By) {
  TraceJudge Judge(Model, Options, By);
  std::vector<Verdict> Verdicts(Traces.size());
  parallelFor(Traces.size(),
              [&](size_t I) { Verdicts[I] = Judge.judge(Traces[I]); });
  return Verdicts;
}

} // namespace hsynth
