#include "hsynth/Analysis/Certify.h"

#include "PreciseWalk.h"
#include "hsynth/Analysis/Replay.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Text.h"

#include <algorithm>
#include <map>

namespace hsynth {
namespace {

/// Measures the deviations of one trace after another.
class Certifier {
public:
  Certifier(const WalkSetting &Setting, size_t Measured, Shadowing How)
      : Walk(Setting, How), Deviations(Measured),
        Seen(Box::nothing(Setting.Model.countStates())), Setting(Setting) {}

  /// Step K has the samples up to Ends[K].
  void follow(const Execution &Run, const Trace &Samples,
              const std::vector<uint32_t> &Ends);
  void follow(const TraceCertificate &Claim, const Trace &Samples);

  PreciseWalk Walk;
  State Deviations;
  Box Seen;

private:
  void widen(size_t V, double Deviation) {
    if (!std::isfinite(Deviation))
      fail("the model's state overflows, so it cannot be certified");
    Deviations[V] = std::max(Deviations[V], Deviation);
  }
  size_t firstSampleFrom(double Time) const {
    auto Rest = std::span(Data->Times).subspan(Next);
    return Next + (std::ranges::lower_bound(Rest, Time) - Rest.begin());
  }
  void followLine(const Step &S, size_t End);
  void followCurve(const Step &S, size_t End);
  void stay(const Step &S, size_t End);
  void skipBefore(double Time);
  void measureAtInstant(const Trace &Unexcused);

  const WalkSetting &Setting;
  const Trace *Data = nullptr; ///< With empty cells in place of outliers.
  size_t Next = 0;             ///< The first sample that is yet to be measured.
  std::vector<RunningState> Instant; ///< The states that there have been now.
};

} // namespace

void Certifier::followLine(const Step &S, size_t End) {
  const double *Times = Data->Times.data();
  const State &Slopes = Setting.Model.Locations[S.Location].Flow.B;
  double Start = Walk.Time;
  for (size_t V = 0; V < Deviations.size(); ++V) {
    RunningValue &X = Walk.Now[V];
    const double *Values = Data->Values[V].data();
    double Slope = Slopes[V], Moved = static_cast<double>(X.Moved), Worst = 0;
    // The maximum passes over the NaN of an empty cell.
    for (size_t I = Next; I < End; ++I)
      Worst = std::max(Worst, std::abs(X.Origin - Values[I] + Moved +
                                       Slope * (Times[I] - Start)));
    X.advance(Slope, static_cast<long double>(S.Until) - Start);
    // Six roundings, none of a number larger than this sum.
    double Size = Worst + std::abs(Moved) + std::abs(Slope * (S.Until - Start));
    widen(V, Worst + (4 * Roundoff * Size + 2 * X.Error));
  }
  Next = End;
  Walk.passTo(S);
}

void Certifier::followCurve(const Step &S, size_t End) {
  Walk.stay(S, [&](Curve &Path, long double From, double Until) {
    for (; Next < End && Data->Times[Next] <= Until; ++Next) {
      const PreciseState &X = Path.at(Data->Times[Next] - From);
      for (size_t V = 0; V < Deviations.size(); ++V)
        if (double Value = Data->Values[V][Next]; !std::isnan(Value))
          widen(V, static_cast<double>(std::abs(X[V] - Value)));
      for (size_t V = 0; V < Seen.Lower.size(); ++V)
        Seen.include(V, static_cast<double>(X[V]), static_cast<double>(X[V]));
    }
  });
}

void Certifier::stay(const Step &S, size_t End) {
  if (Setting.Model.Locations[S.Location].Flow.A.empty())
    followLine(S, End);
  else
    followCurve(S, End);
}

void Certifier::follow(const Execution &Run, const Trace &Samples,
                       const std::vector<uint32_t> &Ends) {
  InputSignals None;
  Data = &Samples;
  Next = 0;
  Walk.start(Run, None);
  for (size_t K = 0; K < Run.Steps.size(); ++K) {
    if (K > 0)
      Walk.take(Setting.transition(Run, K));
    stay(Run.Steps[K], Ends[K]);
  }
}

void Certifier::skipBefore(double Time) {
  for (size_t End = firstSampleFrom(Time); Next < End; ++Next)
    for (const std::vector<double> &Column : Data->Values)
      if (!std::isnan(Column[Next]))
        fail("no execution covers the sample of {} at time {}",
             quote(Data->Name), Data->Times[Next]);
}

/// A checker may pick the state by the sum of all distances, outliers included,
/// and rounding may decide a near tie either way. So all such states count.
void Certifier::measureAtInstant(const Trace &Unexcused) {
  constexpr double NearTie = 1e-9, OfSum = 1e-14;
  auto Distance = [&](const RunningState &X, size_t V) {
    double Value = Unexcused.Values[V][Next];
    return std::isnan(Value)
               ? 0
               : std::abs(X[V].Origin - static_cast<long double>(Value) +
                          X[V].Moved);
  };
  auto Beats = [&](const RunningState &A, const RunningState &B) {
    long double Lead = 0;
    for (size_t V = 0; V < Deviations.size(); ++V) {
      long double Apart = std::abs(A[V].value() - B[V].value());
      Lead += Distance(B, V) - Distance(A, V) - NearTie * Apart -
              OfSum * Distance(B, V);
    }
    return Lead > 0;
  };
  for (; Next < Data->size() && Data->Times[Next] == Walk.Time; ++Next)
    for (const RunningState &X : Instant) {
      if (std::ranges::any_of(
              Instant, [&](const RunningState &Y) { return Beats(Y, X); }))
        continue;
      for (size_t V = 0; V < Deviations.size(); ++V) {
        if (std::isnan(Data->Values[V][Next]))
          continue;
        auto Gap = static_cast<double>(Distance(X, V));
        double Size = Gap + std::abs(static_cast<double>(X[V].Moved));
        widen(V, Gap + (4 * Roundoff * Size + 2 * X[V].Error));
      }
    }
  Instant.clear();
}

void Certifier::follow(const TraceCertificate &Claim, const Trace &Samples) {
  Trace Excused;
  Data = &Samples;
  if (!Claim.Outliers.empty()) {
    Excused = {Samples.Name, Samples.Times, Samples.Values};
    for (const Outlier &Value : Claim.Outliers)
      Excused.Values[Value.Variable][sampleOf(Value, Samples)] = EmptyCell;
    Data = &Excused;
  }
  InputSignals Inputs(Samples, Setting.Model.Inputs);
  Next = 0;
  auto Pause = [&] {
    Instant.push_back(Walk.Now);
    Walk.includeIn(Seen);
  };
  for (const Execution *Run : Claim.Runs) {
    if (Run->Start < Samples.Times.front())
      fail("the execution of {} starts before the trace", quote(Samples.Name));
    if (!Instant.empty() && Run->Start > Walk.Time)
      measureAtInstant(Samples);
    skipBefore(Run->Start);
    Walk.start(*Run, Inputs);
    Pause();
    for (size_t K = 0; K < Run->Steps.size(); ++K) {
      if (K > 0 && Setting.transition(*Run, K).Reset) {
        Walk.take(Setting.transition(*Run, K));
        Pause();
      }
      const Step &S = Run->Steps[K];
      if (S.Until == Walk.Time)
        continue;
      measureAtInstant(Samples);
      stay(S, firstSampleFrom(S.Until));
      Pause();
    }
  }
  measureAtInstant(Samples);
  skipBefore(Infinity);
  Data = nullptr;
}

/// With \p Keep, the ranges only grow.
static void measureInputRanges(Module &M, bool Keep) {
  for (size_t U = 0; U < M.Inputs.size(); ++U) {
    InputSignal &Signal = M.Model->Inputs[U];
    if (!Keep) {
      Signal.Lower = Infinity;
      Signal.Upper = -Infinity;
    }
    for (const Trace &T : M.Traces)
      for (double Value : T.Inputs[U]) {
        Signal.Lower = std::min(Signal.Lower, Value);
        Signal.Upper = std::max(Signal.Upper, Value);
      }
  }
}

State certify(Module &M, const Polyhedron *Rows) {
  Automaton &A = *M.Model;
  size_t Measured = M.Variables.size();
  std::map<std::string_view, const Trace *> Traces;
  std::vector<TraceCertificate> Claims;
  bool HasOthers = false;
  if (!Rows) {
    for (const Trace &T : M.Traces)
      Traces.emplace(T.Name, &T);
    for (Execution &Run : A.Executions)
      if (auto Found = Traces.find(Run.TraceName); Found != Traces.end())
        Run.Digest = digest(*Found->second);
      else if (!Run.Digest || A.Epsilons.empty())
        fail("there is an execution of {}, but no such trace",
             quote(Run.TraceName));
    Claims = traceCertificates(A);
    HasOthers = std::erase_if(Claims, [&](const TraceCertificate &Claim) {
                  return !Traces.contains(Claim.Runs.front()->TraceName);
                }) > 0;
    if (Claims.empty())
      fail("the automaton has no execution of any trace");
    measureInputRanges(M, HasOthers);
  }

  WalkSetting Setting(M);
  size_t Count = Rows ? M.Traces.size() : Claims.size();
  size_t Grain = walksPerTask(Count);
  std::vector<std::optional<Certifier>> Tasks((Count + Grain - 1) / Grain);
  parallelChunks(Count, Grain, [&](size_t Begin, size_t End) {
    Certifier &Task = Tasks[Begin / Grain].emplace(
        Setting, Measured, Rows ? Shadowing::Rounding : Shadowing::Integration);
    for (size_t I = Begin; I < End; ++I)
      if (Rows)
        Task.follow(A.Executions[I], M.Traces[I], Rows->Ends[I]);
      else
        Task.follow(Claims[I], *Traces.at(Claims[I].Runs.front()->TraceName));
  });

  State Epsilons(Measured), Drift(Measured), Margins;
  Box Seen = Box::nothing(A.countStates());
  for (const std::optional<Certifier> &Task : Tasks) {
    Seen.include(Task->Seen);
    for (size_t V = 0; V < Measured; ++V) {
      Epsilons[V] = std::max(Epsilons[V], Task->Deviations[V]);
      Drift[V] = std::max(Task->Walk.Drift[V], Drift[V]);
    }
  }
  if (Setting.IsCurved) {
    Box Hull = Rows ? dataHull(M.Traces) : Seen;
    for (size_t V = 0; V < Measured; ++V) {
      Margins.push_back(
          numericalMargin(Hull.Lower[V], Hull.Upper[V], Epsilons[V], Drift[V]));
      Epsilons[V] += Margins[V];
      if (!std::isfinite(Epsilons[V]))
        fail("the model's state overflows, so it cannot be certified");
    }
  }
  if (HasOthers) {
    for (size_t V = 0; V < Measured; ++V)
      Epsilons[V] = std::max(Epsilons[V], A.Epsilons[V]);
    Seen.include(A.Seen.value_or(Seen));
  }
  A.Epsilons = std::move(Epsilons);
  if (!Rows)
    A.Seen = std::move(Seen);
  return Margins;
}

std::string describeMargins(const Module &M, const State &Margins) {
  std::string Text;
  for (size_t V = 0; V < Margins.size(); ++V)
    Text += fmt::format("{} {:.2g} for {}",
                        V ? "," : "epsilon includes a numerical margin of",
                        Margins[V], quoteIfNeeded(M.Variables[V]));
  return Text;
}

} // namespace hsynth
