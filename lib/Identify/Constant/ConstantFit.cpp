#include "ConstantFit.h"

#include "hsynth/Support/Parallel.h"

#include <cassert>
#include <cmath>

namespace hsynth::identify::constant {

void ConstantFit::addLocation(const DataSet &Data, const double *Slope) {
  assert(Data.Width == Data.Variables && Locations == Maps.size());
  Maps.push_back(ParametricMap::constant(Data, Slope));
  ++Locations;
}

double ConstantFit::turn(size_t From, size_t To) const {
  double Gap = 0;
  for (size_t V = 0; V < Maps[From].size(); ++V)
    Gap = std::max(Gap, std::abs(slope(From)[V] - slope(To)[V]));
  return Gap;
}

std::vector<size_t> ConstantFit::switchesByPair() const {
  std::vector<size_t> Counts(Locations * Locations);
  for (const Run &R : Runs)
    for (size_t S = 1; S < R.Stays.size(); ++S)
      ++Counts[R.Stays[S - 1].Location * Locations + R.Stays[S].Location];
  return Counts;
}

size_t ConstantFit::countTransitions() const {
  return std::ranges::count_if(switchesByPair(),
                               [](size_t N) { return N > 0; });
}

void extend(const DataSet &Data, Run &R, uint32_t Location, double Start) {
  auto [K, End] = R.Range;
  if (R.Stays.empty()) {
    R.Stays.push_back(
        {Location, NoIndex, K, 0, State(Data.at(K), Data.at(K + 1))});
  } else if (R.Stays.back().Location != Location) {
    Start = std::clamp(Start, R.Stays.back().Start, Data.Times[End - 1]);
    for (K = R.Stays.back().First; K < End && Data.Times[K] <= Start;)
      ++K;
    R.Stays.push_back({Location, NoIndex, K, Start});
  }
}

ConstantFit transfer(const ConstantFit &Fit, const DataSet &Data) {
  assert(Fit.Runs.size() == Data.Traces.size());
  ConstantFit Moved{{Fit.Maps, Fit.Locations}};
  for (const Run &Old : Fit.Runs) {
    Run &R = Moved.Runs.emplace_back(Data.Traces[Moved.Runs.size()]);
    R.Stays.reserve(Old.Stays.size());
    for (const Stay &S : Old.Stays)
      extend(Data, R, S.Location, S.Start);
    R.Stays.front().Entry = Old.Stays.front().Entry;
  }
  return Moved;
}

void forEachTask(const DataSet &Data,
                 const std::function<void(size_t, Span)> &Body) {
  size_t Tasks =
      std::clamp<size_t>(Data.size() / tuning::SamplesPerTask, 1, MostTasks);
  size_t Grain = (Data.Traces.size() + Tasks - 1) / Tasks;
  parallelChunks(Data.Traces.size(), Grain, [&](size_t Begin, size_t End) {
    Body(Begin / Grain, {Begin, End});
  });
}

/// Calls Visit(task, sample, variable, the residual's magnitude).
template <typename Visitor>
static void forEachError(const DataSet &Data, const ConstantFit &Fit,
                         Visitor Visit) {
  forEachTask(Data, [&](size_t Task, Span Runs) {
    for (size_t R = Runs.Begin; R < Runs.End; ++R)
      forEachLine(Data, Fit, Fit.Runs[R], [&](const Line &L) {
        for (size_t K = L.Samples.Begin; K < L.Samples.End; ++K)
          for (size_t V = 0; V < Data.Width; ++V)
            Visit(Task, K, V, std::abs(L.residual(Data, K, V)));
      });
  });
}

std::vector<double> sampleErrors(const DataSet &Data, const ConstantFit &Fit) {
  std::vector<double> Errors(Data.size());
  forEachError(Data, Fit, [&](size_t, size_t K, size_t, double Error) {
    Errors[K] = std::max(Errors[K], Error);
  });
  return Errors;
}

State variableErrors(const DataSet &Data, const ConstantFit &Fit) {
  double OfTasks[MostTasks][tuning::MostFollowedVariables] = {};
  forEachError(Data, Fit, [&](size_t Task, size_t, size_t V, double Error) {
    if (Error > OfTasks[Task][V])
      OfTasks[Task][V] = Error;
  });
  State Errors(Data.Width);
  for (const double *Own : OfTasks)
    for (size_t V = 0; V < Data.Width; ++V)
      Errors[V] = std::max(Errors[V], Own[V]);
  return Errors;
}

bool dropIdleStays(const DataSet &Data, ConstantFit &Fit, bool AddTransitions) {
  std::vector<size_t> Counts = Fit.switchesByPair();
  size_t Before = Fit.countStays();
  for (Run &R : Fit.Runs) {
    Run Kept{R.Range};
    Kept.Stays.reserve(R.Stays.size());
    double Start = 0;
    for (size_t S = 0; S < R.Stays.size(); ++S) {
      bool Opens = Kept.Stays.empty(), Closes = S + 1 == R.Stays.size();
      uint32_t Here = R.Stays[S].Location;
      uint32_t From = Opens ? Here : Kept.Stays.back().Location;
      uint32_t To = Closes ? From : R.Stays[S + 1].Location;
      bool Bridged =
          Opens ? !Closes : From == To || Counts[From * Fit.Locations + To] > 0;
      double Limit = Bridged                    ? tuning::IdleShare
                     : AddTransitions && !Opens ? tuning::DetourShare
                                                : 0;
      if (Limit > 0 &&
          Fit.turn(Here, To) * (R.endOf(Data, S) - Start) <= Limit * Fit.Error)
        continue;
      extend(Data, Kept, Here, Start);
      Start = R.endOf(Data, S);
    }
    Kept.Stays.front().Entry = std::move(R.Stays.front().Entry);
    R = std::move(Kept);
  }
  if (Fit.countStays() == Before)
    return false;
  Fit.compact();
  return true;
}

} // namespace hsynth::identify::constant
