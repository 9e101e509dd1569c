// The traces as the search sees them: without units, and thinned out.

#ifndef HSYNTH_IDENTIFY_CONSTANT_SAMPLES_H
#define HSYNTH_IDENTIFY_CONSTANT_SAMPLES_H

#include "hsynth/IR/Trace.h"

namespace hsynth::refine {

/// Runs of samples, each a trace or a part of one. Time counts mean sampling
/// steps from the start of the trace, and the widest variable spans about 1.
struct Samples {
  size_t Width = 0; ///< The number of variables.
  std::vector<double> Times;
  std::vector<double> Values;   ///< [sample * Width + variable]
  std::vector<size_t> First{0}; ///< Of each run, then the number of samples.

  size_t size() const { return Times.size(); }
  size_t runs() const { return First.size() - 1; }
  const double *at(size_t Sample) const { return &Values[Sample * Width]; }
  double startOf(size_t Run) const { return Times[First[Run]]; }
  double endOf(size_t Run) const { return Times[First[Run + 1] - 1]; }

  void append(const Samples &From, size_t Sample);
  void endRun() { First.push_back(size()); }
};

/// The mean time from one sample to the next, or 1 if no time passes.
double meanStep(std::span<const Trace> Traces);

/// Divides each of \p Variables by its entry of \p Units, and time by \p Step.
Samples normalize(std::span<const Trace> Traces,
                  std::span<const size_t> Variables, const State &Units,
                  double Step);

/// The number of chords that a greedy polyline needs to stay within
/// \p Tolerance of every sample.
size_t countChords(const Samples &Data, double Tolerance);

/// Keeps a few samples of each chord of such a polyline, among them the
/// farthest on either side; more, if that leaves fewer than \p Budget. Rounds
/// them, so that the last bits of a change of units do not steer the search.
Samples thin(const Samples &Data, const State &Tolerances, size_t Budget);

/// Consecutive samples of one run.
struct Window {
  size_t Begin = 0, End = 0;
};

/// Cuts each run into equal windows of at most \p Length samples.
std::vector<Window> cutWindows(const Samples &Data, size_t Length);

/// Makes a run of each window.
Samples excerpt(const Samples &Data, std::span<const Window> Windows);

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_SAMPLES_H
