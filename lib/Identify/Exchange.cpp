#include "hsynth/Identify/Exchange.h"

#include "hsynth/Analysis/SlopeFit.h"
#include "hsynth/Support/Numbers.h"

#include <cmath>

namespace hsynth::identify {

static double scaledTime(const DataSet &Data, const Trace &T, double Time) {
  return (Time - T.Times.front()) / Data.TimeUnit;
}

static Run runFrom(const DataSet &Data, Span Range, const Trace &T,
                   const Schedule &Steps) {
  Run R{Range, {{Steps[0].Location, NoIndex, Range.Begin, 0}}};
  size_t Next = 1;
  auto NextTime = [&] {
    return Next < Steps.size() ? scaledTime(Data, T, Steps[Next - 1].Until)
                               : Infinity;
  };
  for (size_t K = Range.Begin + 1; K < Range.End; ++K) {
    bool Jumps = Data.Gaps[K - 1] == Gap::Jump, Switches = false;
    // A switch at a sample's time belongs to the step that has a jump.
    while (NextTime() < Data.Times[K] ||
           (NextTime() == Data.Times[K] && (Jumps || K + 1 == Range.End))) {
      R.Stays.push_back({Steps[Next].Location, NoIndex, K, NextTime()});
      Switches = true;
      ++Next;
    }
    if (Jumps && !Switches)
      R.Stays.push_back({R.Stays.back().Location, NoIndex, K,
                         Data.Times[K] - Data.step(K - 1) / 2});
  }
  for (; Next < Steps.size(); ++Next)
    R.Stays.push_back({Steps[Next].Location, NoIndex, Range.End, NextTime()});
  return R;
}

Candidate candidateFrom(const Innovations &Judge, const Module &M) {
  Candidate D{{}, M.Locations.size()};
  std::vector<std::vector<Span>> Stays(D.Locations);
  for (size_t T = 0; T < M.Traces.size(); ++T) {
    const Run &R = D.Runs.emplace_back(
        runFrom(Judge.Data, Judge.Data.Traces[T], M.Traces[T], M.Schedules[T]));
    for (size_t S = 0; S < R.Stays.size(); ++S)
      Stays[R.Stays[S].Location].push_back(R.samplesOf(S));
  }
  for (const std::vector<Span> &Own : Stays)
    D.Maps.push_back(Judge.regress(Own, nullptr));
  return D;
}

Candidate constantCandidateFrom(const DataSet &Data, const Module &M) {
  Solution Point = fitSlopes(M.Traces, M.Schedules, M.Locations.size());
  Candidate D{{}, M.Locations.size()};
  for (const State &Slopes : Point.Flows) {
    ParametricMap &Flow =
        D.Maps.emplace_back(ParametricMap::neutral(Data, /*IsReset=*/false));
    for (size_t V = 0; V < Data.Variables; ++V) {
      Flow.Map.B[V] = Slopes[V] * Data.TimeUnit / Data.Ranges[V];
      Flow.setFree(V, Data.Variables);
    }
  }
  for (size_t T = 0; T < M.Traces.size(); ++T) {
    Run &R = D.Runs.emplace_back(
        runFrom(Data, Data.Traces[T], M.Traces[T], M.Schedules[T]));
    for (size_t V = 0; V < Data.Variables; ++V)
      R.Stays[0].Entry.push_back(Point.Initials[T][V] / Data.Ranges[V] -
                                 Data.Centres[V]);
  }
  connect(Data, D);
  return D;
}

/// When \p S starts, in the time of \p T, whose first sample is \p Begin.
static double startOf(const DataSet &Data, const Stay &S, const Trace &T,
                      size_t Begin) {
  double Time = T.Times.front() + S.Start * Data.TimeUnit;
  if (S.Via == NoIndex)
    return Time;
  // A sample at the very time of a reset could be taken for its other side.
  double Low = T.Times[S.First - 1 - Begin], High = T.Times[S.First - Begin];
  double Gap = 1e-7 * (High - Low);
  Time = std::max({Time, Low + Gap, std::nextafter(Low, High)});
  return std::min({Time, High - Gap, std::nextafter(High, Low)});
}

void install(const DataSet &Data, const Candidate &D, bool KeepSchedule,
             Module &M) {
  std::vector<Schedule> Schedules;
  std::map<TransitionKey, int32_t> Numbers;
  Dynamics Shapes;
  std::vector<uint32_t> Given(D.Locations);
  for (size_t I = 0; I < D.Runs.size(); ++I) {
    const Run &R = D.Runs[I];
    const Trace &T = M.Traces[I];
    Schedule &Steps = Schedules.emplace_back();
    for (size_t S = 0, Old = 0; S < R.Stays.size(); ++S) {
      const Stay &Here = R.Stays[S];
      Step Next{Here.Location, NoIndex, T.Times.back()};
      if (S > 0) {
        Step &Before = Steps.back();
        Before.Until = std::clamp(
            startOf(Data, Here, T, R.Range.Begin),
            Steps.size() > 1 ? Steps[Steps.size() - 2].Until : T.Times.front(),
            T.Times.back());
        if (KeepSchedule && Here.Location != Before.Location) {
          const Schedule &Kept = M.Schedules[I];
          while (Kept[Old + 1].Location == Kept[Old].Location)
            ++Old;
          Before.Until = Kept[Old++].Until;
        }
        if (Here.Via != NoIndex) {
          auto [It, IsNew] = Numbers.try_emplace(
              {Before.Location, Here.Location, Here.Via}, Numbers.size());
          if (IsNew)
            Shapes.Jumps.push_back(
                {Before.Location, Here.Location, D.Maps[Here.Via].shape(Data)});
          Next.Via = It->second;
        }
      }
      if (KeepSchedule)
        Given[Here.Location] = M.Schedules[I][Old].Location;
      Steps.push_back(Next);
    }
  }
  std::vector<std::string> Names = M.Locations;
  std::vector<uint32_t> Drafted = M.setSchedules(std::move(Schedules));
  std::vector<uint32_t> Final(D.Locations);
  for (uint32_t L = 0; L < Drafted.size(); ++L) {
    Final[Drafted[L]] = L;
    Shapes.Flows.push_back(D.Maps[Drafted[L]].shape(Data));
    if (KeepSchedule)
      M.Locations[L] = Names[Given[Drafted[L]]];
  }
  for (Jump &J : Shapes.Jumps) {
    J.Source = Final[J.Source];
    J.Target = Final[J.Target];
  }
  M.Shapes = std::move(Shapes);
}

} // namespace hsynth::identify
