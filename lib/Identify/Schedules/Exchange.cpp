#include "Exchange.h"

#include "hsynth/Analysis/SlopeFit.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>

namespace hsynth::identify {

Request requestFor(const DataSet &Data, const SearchOptions &Options) {
  Request Wanted{{.Transitions = Options.Transitions},
                 Options.Locations,
                 State(Data.Variables, 1),
                 !Options.Targets.empty()};
  // What each variable is bound to miss: noise, and half of what takes no time.
  State Misses;
  for (double Deviation : Data.Noise)
    Misses.push_back(tuning::NoiseReach * Deviation);
  for (size_t K = 0; K < Data.size(); ++K)
    if (Data.Gaps[K] == Gap::Flow && Data.step(K) == 0)
      for (size_t V = 0; V < Data.Variables; ++V)
        Misses[V] = std::max(Misses[V],
                             std::abs(Data.at(K + 1)[V] - Data.at(K)[V]) / 2);
  for (size_t V = 0; V < Data.Variables; ++V) {
    double &Scale = Wanted.Scales[V];
    if (Wanted.ScalesAreTargets)
      Scale = std::clamp(Options.Targets[V] / Data.Ranges[V], 1e-15, 1.0);
    else if (!Options.ByRange)
      Scale = 1 / Data.Ranges[V];
    else if (!Options.Locations)
      Scale = std::max(1.0, Misses[V] / tuning::MaskingError);
    HSYNTH_DEBUG(Data,
                 "variable {}: range {:.4g}; in ranges, noise {:.3g}, rounding "
                 "{:.3g}, scale {:.3g}",
                 V + 1, Data.Ranges[V], Data.Noise[V], Data.Rounding[V], Scale);
  }
  return Wanted;
}

Module excerptOf(const Module &M, const DataSet &Data,
                 std::span<const Span> Windows) {
  Module Part{.Variables = M.Variables};
  for (Span W : Windows) {
    size_t Index = Data.traceOf(W.Begin);
    auto Cut = [&](const State &Column) {
      auto First = Column.begin() + (W.Begin - Data.Traces[Index].Begin);
      return State(First, First + W.size());
    };
    Trace &Own = Part.Traces.emplace_back();
    Own.Times = Cut(M.Traces[Index].Times);
    for (const State &Column : M.Traces[Index].Values)
      Own.Values.push_back(Cut(Column));
  }
  return Part;
}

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

std::vector<Run> runsOf(const DataSet &Data, const Module &M) {
  std::vector<Run> Runs;
  Runs.reserve(M.Traces.size());
  for (size_t T = 0; T < M.Traces.size(); ++T)
    Runs.push_back(runFrom(Data, Data.Traces[T], M.Traces[T], M.Schedules[T]));
  return Runs;
}

Candidate candidateFrom(const Innovations &Regression, const Module &M) {
  Candidate D{{}, M.Locations.size(), runsOf(Regression.Data, M)};
  for (const std::vector<Span> &Own : D.samplesByLocation())
    D.Maps.push_back(Regression.regress(Own, nullptr));
  return D;
}

Candidate constantCandidateFrom(const DataSet &Data, const Module &M) {
  Solution Point = fitSlopes(M.Traces, M.Schedules, M.Locations.size());
  Candidate D{{}, M.Locations.size(), runsOf(Data, M)};
  for (State &Slopes : Point.Flows) {
    for (size_t V = 0; V < Data.Variables; ++V)
      Slopes[V] = Slopes[V] * Data.TimeUnit / Data.Ranges[V];
    D.Maps.push_back(ParametricMap::constant(Data, Slopes.data()));
  }
  for (size_t T = 0; T < M.Traces.size(); ++T) {
    State &Entry = D.Runs[T].Stays[0].Entry;
    Entry.assign(Data.at(Data.Traces[T].Begin),
                 Data.at(Data.Traces[T].Begin + 1));
    for (size_t V = 0; V < Data.Variables; ++V)
      Entry[V] = Point.Initials[T][V] / Data.Ranges[V] - Data.Centres[V];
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
  double Gap = Resolution * (High - Low);
  Time = std::max({Time, Low + Gap, std::nextafter(Low, High)});
  return std::min({Time, High - Gap, std::nextafter(High, Low)});
}

std::vector<Schedule> schedulesOf(const DataSet &Data, const Candidate &D,
                                  std::span<const Trace> Traces) {
  std::vector<Schedule> Schedules;
  for (const Run &R : D.Runs) {
    const Trace &T = Traces[Schedules.size()];
    Schedule &Steps = Schedules.emplace_back();
    Steps.reserve(R.Stays.size());
    double Start = T.Times.front();
    for (const Stay &S : R.Stays) {
      if (!Steps.empty())
        Steps.back().Until = Start = std::clamp(
            startOf(Data, S, T, R.Range.Begin), Start, T.Times.back());
      Steps.push_back({S.Location, NoIndex, T.Times.back()});
    }
  }
  return Schedules;
}

void install(const DataSet &Data, const Candidate &D, bool KeepSchedule,
             Module &M) {
  std::vector<Schedule> Schedules = schedulesOf(Data, D, M.Traces);
  std::map<TransitionKey, int32_t> Numbers;
  Dynamics Shapes;
  std::vector<uint32_t> Given(D.Locations);
  for (size_t I = 0; I < D.Runs.size(); ++I) {
    Schedule &Steps = Schedules[I];
    for (size_t S = 0, Old = 0; S < Steps.size(); ++S) {
      uint32_t Here = Steps[S].Location, Before = Steps[S - (S > 0)].Location;
      if (KeepSchedule && Here != Before) {
        const Schedule &Kept = M.Schedules[I];
        while (Kept[Old + 1].Location == Kept[Old].Location)
          ++Old;
        Steps[S - 1].Until = Kept[Old++].Until;
      }
      if (KeepSchedule) {
        Given[Here] = M.Schedules[I][Old].Location;
        if (S > 1)
          Steps[S - 1].Until = std::max(Steps[S - 1].Until, Steps[S - 2].Until);
      }
      if (int32_t Via = D.Runs[I].Stays[S].Via; Via != NoIndex) {
        auto [It, IsNew] =
            Numbers.try_emplace({Before, Here, Via}, Numbers.size());
        if (IsNew)
          Shapes.Jumps.push_back({Before, Here, D.Maps[Via].shape(Data)});
        Steps[S].Via = It->second;
      }
    }
  }
  std::vector<std::string> Names = M.Locations;
  std::vector<uint32_t> Raw = M.setSchedules(std::move(Schedules));
  std::vector<uint32_t> Final(D.Locations);
  for (uint32_t L = 0; L < Raw.size(); ++L) {
    Final[Raw[L]] = L;
    Shapes.Flows.push_back(D.Maps[Raw[L]].shape(Data));
    if (KeepSchedule)
      M.Locations[L] = Names[Given[Raw[L]]];
  }
  for (Jump &J : Shapes.Jumps) {
    J.Source = Final[J.Source];
    J.Target = Final[J.Target];
  }
  M.Shapes = std::move(Shapes);
}

} // namespace hsynth::identify
