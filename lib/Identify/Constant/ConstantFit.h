// Candidates with constant flows, and the mathematics of this folder.
//
// A location a has one slope s[a] per variable, so an execution is a polyline.
// It is fixed by its initial state, its sequence of locations and its switching
// times. The search wants the largest residual to be small, with few locations,
// transitions and switches. It alternates between two steps:
//
// - Descent keeps the sequences and moves the numbers. It minimises the sum of
//   the residuals' p-th powers for growing p, which tends to the largest one.
// - Decoding keeps the slopes and finds new sequences, at a price per switch.
//
// A step of the descent is linear in the stays. Let y be how far the line of a
// stay moves, t how far its start moves, and m the change of the slopes. A stay
// in a of duration d, lengthened by u and followed by b, hands on
//
//     t' = t + u,    y' = y + d m[a] + (s[a] - s[b]) t'.
//
// So the cost of all later samples is a quadratic form in (t, y, m). A Riccati
// sweep from the end of each run eliminates one u after the other, which leaves
// a small system in m. The sweep forwards applies each u as a feedback on what
// has really changed so far, so that neither second-order terms nor a shortened
// move add up along a run.
//
// The data set is weighted so that all variables' errors count alike and the
// widest spans 1; see Subsample.h. Errors are thus shares of a range.

#ifndef HSYNTH_LIB_IDENTIFY_CONSTANT_CONSTANTFIT_H
#define HSYNTH_LIB_IDENTIFY_CONSTANT_CONSTANTFIT_H

#include "hsynth/Identify/Candidate.h"
#include "hsynth/Identify/Tuning.h"

#include <array>
#include <functional>

namespace hsynth::identify::constant {

/// Keeps a denominator from being zero.
inline constexpr double Tiny = 1e-18;

/// A candidate without resets, whose flows have only offsets. Only the first
/// stay of each run has an entry state; the others follow from it.
struct ConstantFit : Candidate {
  const double *slope(size_t Location) const {
    return Maps[Location].Map.B.data();
  }
  void addLocation(const DataSet &Data, const double *Slope);
  /// The largest difference between the slopes of two locations.
  double turn(size_t From, size_t To) const;

  /// [source * Locations + target]: how often each transition is taken.
  std::vector<size_t> switchesByPair() const;
  size_t countTransitions() const;

  double Error = Infinity; ///< The largest residual, once it is fitted.
  double Score = Infinity; ///< By the criterion, once it is fitted.
};

/// Lets \p R be in \p Location from \p Start on. The first stay of a run starts
/// at its first sample.
void extend(const DataSet &Data, Run &R, uint32_t Location, double Start);

/// \p Fit on other samples of the same traces; not yet fitted.
ConstantFit transfer(const ConstantFit &Fit, const DataSet &Data);

/// One stay of an execution, with the samples that it has to pass.
struct Line {
  double residual(const DataSet &Data, size_t K, size_t Variable) const {
    return Data.at(K)[Variable] - Entry[Variable] -
           Slope[Variable] * (Data.Times[K] - Start);
  }

  size_t Index = 0; ///< Of the stay in its run.
  uint32_t Location = 0;
  Span Samples;
  double Start = 0, End = 0;
  const double *Entry = nullptr, *Slope = nullptr;
};

/// Calls Visit(Line) for each stay of \p R, which is a run of \p Fit.
template <typename Visitor>
void forEachLine(const DataSet &Data, const ConstantFit &Fit, const Run &R,
                 Visitor Visit) {
  std::array<double, tuning::MostFollowedVariables> X{};
  std::ranges::copy(R.Stays.front().Entry, X.begin());
  for (size_t S = 0; S < R.Stays.size(); ++S) {
    uint32_t Location = R.Stays[S].Location;
    Line L{S,
           Location,
           R.samplesOf(S),
           R.Stays[S].Start,
           R.endOf(Data, S),
           X.data(),
           Fit.slope(Location)};
    Visit(L);
    for (size_t V = 0; V < Data.Width; ++V)
      X[V] += L.Slope[V] * (L.End - L.Start);
  }
}

/// Calls Body(task, runs) in parallel, on at most MostTasks groups of runs.
void forEachTask(const DataSet &Data,
                 const std::function<void(size_t, Span)> &Body);
inline constexpr size_t MostTasks = 16;

/// Each sample's largest residual.
std::vector<double> sampleErrors(const DataSet &Data, const ConstantFit &Fit);
/// Each variable's largest residual.
State variableErrors(const DataSet &Data, const ConstantFit &Fit);

/// Removes the stays that have shrunk to next to nothing, and returns whether
/// there were any. Only \p AddTransitions lets that make a new transition.
bool dropIdleStays(const DataSet &Data, ConstantFit &Fit,
                   bool AddTransitions = false);

} // namespace hsynth::identify::constant

#endif // HSYNTH_LIB_IDENTIFY_CONSTANT_CONSTANTFIT_H
