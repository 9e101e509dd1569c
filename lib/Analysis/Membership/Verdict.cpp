#include "hsynth/Analysis/Verdict.h"

#include "../Motion.h"
#include "hsynth/Analysis/Lateness.h"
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
    Claims = traceCertificates(Model);
    for (const TraceCertificate &Claim : Claims) {
      const Execution &Run = *Claim.Runs.front();
      ByName.emplace(Run.TraceName, &Claim);
      if (Run.Digest)
        ByDigest.emplace(*Run.Digest, &Claim);
    }
  }

  Verdict judge(const Trace &Samples) const;

private:
  const TraceCertificate *storedFor(const Trace &Samples,
                                    uint64_t Digest) const;
  bool mayStart(const Execution &Run) const;
  double worstRatio(const State &Deviations) const;

  const Automaton &Model;
  const MembershipOptions &Options;
  Evidence By;
  std::vector<TraceCertificate> Claims;
  std::map<std::string_view, const TraceCertificate *> ByName;
  std::map<uint64_t, const TraceCertificate *> ByDigest;
};

/// The certificate for these samples, or else for their name.
const TraceCertificate *TraceJudge::storedFor(const Trace &Samples,
                                              uint64_t Digest) const {
  auto Named = ByName.find(Samples.Name);
  const TraceCertificate *Claim =
      Named == ByName.end() ? nullptr : Named->second;
  if (Claim && Claim->Runs.front()->Digest == Digest)
    return Claim;
  if (auto Same = ByDigest.find(Digest); Same != ByDigest.end())
    return Same->second;
  // Under the same name but over other times, it is simply another trace.
  if (Claim && By == Evidence::Any &&
      (Claim->Runs.front()->Start != Samples.Times.front() ||
       Claim->Runs.back()->Steps.back().Until != Samples.Times.back()))
    return nullptr;
  return Claim;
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
  const TraceCertificate *Claim = storedFor(Samples, Digest);
  const Execution *Run = Claim ? Claim->Runs.front() : nullptr;
  if (Run) {
    ReplayResult Replayed = replay(Model, *Claim, Samples, Model.Epsilons);
    Result.IsNamesake = Run->Digest && Run->Digest != Digest;
    Result.Flaw = Replayed.Failure;
    // The outliers and outages of one trace excuse nothing in another.
    bool IsBorrowed = Result.IsNamesake && By == Evidence::Any &&
                      (Replayed.Excused > 0 || Claim->Runs.size() > 1);
    if (Replayed.IsExecution && mayStart(*Run) && !IsBorrowed) {
      bool Within = std::ranges::equal(Replayed.Deviations, Options.Epsilons,
                                       std::less_equal());
      Result.Closest = {*Run, Replayed.Deviations, Within, Replayed.Exact, {}};
      for (const Execution *Later : std::span(Claim->Runs).subspan(1))
        Result.Closest.Resumed.push_back(*Later);
      Result.IsStored = true;
      Result.Excused = Replayed.Excused;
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
  if (!Result.IsStored)
    Result.Excused = 0;
  if (Result.Closest.Captured)
    Result.Is = Verdict::Kind::Captured;
  else if (By == Evidence::Certificate && !Run)
    Result.Is = Verdict::Kind::NoCertificate;
  return Result;
}

} // namespace

std::vector<Verdict> judgeTraces(const Automaton &Model,
                                 std::span<const Trace> Traces,
                                 const MembershipOptions &Options, Evidence By,
                                 bool AllowLate) {
  TraceJudge Judge(Model, Options, By);
  LatenessJudge Lateness(Model);
  std::vector<Verdict> Verdicts(Traces.size());
  parallelFor(Traces.size(), [&](size_t I) {
    Verdict &V = Verdicts[I] = Judge.judge(Traces[I]);
    if (V.Is == Verdict::Kind::Captured && !V.IsStored && !AllowLate)
      V.Overdue = Lateness.judge(Traces[I], V.Closest, Options);
    if (V.Overdue)
      V.Is = Verdict::Kind::Late;
  });
  return Verdicts;
}

} // namespace hsynth
