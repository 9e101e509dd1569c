// A candidate model: slopes, and one execution for each run of the samples.

#ifndef HSYNTH_IDENTIFY_CONSTANT_SKETCH_H
#define HSYNTH_IDENTIFY_CONSTANT_SKETCH_H

#include "hsynth/Identify/Constant/Samples.h"

#include "hsynth/Support/Numbers.h"

#include <algorithm>

namespace hsynth::refine {

struct Stay {
  uint32_t Location = 0;
  double Until = 0;
};

struct Sketch {
  size_t Width = 0;
  std::vector<double> Slopes;   ///< [location * Width + variable]
  std::vector<double> Initials; ///< [run * Width + variable]
  std::vector<Stay> Stays;
  std::vector<size_t> First{0}; ///< Of each run, then the number of stays.
  double Error = Infinity;      ///< The largest residual, once it is fitted.

  size_t locations() const { return Slopes.size() / Width; }
  size_t runs() const { return First.size() - 1; }
  size_t switches() const { return Stays.size() - runs(); }
  size_t transitions() const;
  const double *slope(size_t Location) const {
    return &Slopes[Location * Width];
  }
  /// The largest difference between the slopes of two locations.
  double turn(size_t From, size_t To) const;
  /// [source * locations() + target]: how often each transition is taken.
  std::vector<size_t> countSwitches() const;

  /// Continues the open run, prolonging its last stay if that is in the same
  /// location.
  void append(Stay Next);
  /// Closes the open run as run \p Run of \p Data, from its first sample.
  void endRun(const Samples &Data, size_t Run);
  void dropUnusedLocations();
};

/// One stay of an execution, with the samples that it has to pass.
struct Leg {
  size_t Index = 0; ///< Into Sketch::Stays.
  size_t Begin = 0, End = 0;
  double Since = 0;
  const double *Entry = nullptr, *Slope = nullptr;

  double residual(const Samples &Data, size_t Sample, size_t Variable) const {
    return Data.at(Sample)[Variable] - Entry[Variable] -
           Slope[Variable] * (Data.Times[Sample] - Since);
  }
};

/// Calls Visit(Leg) for each stay of the runs from \p Begin up to \p End.
template <typename Visitor>
void forEachLeg(const Sketch &S, const Samples &Data, size_t Begin, size_t End,
                Visitor Visit) {
  State X(S.Width);
  for (size_t Run = Begin; Run < End; ++Run) {
    std::copy_n(&S.Initials[Run * S.Width], S.Width, X.begin());
    Leg L{0, 0, Data.First[Run], Data.startOf(Run), X.data()};
    for (L.Index = S.First[Run]; L.Index < S.First[Run + 1]; ++L.Index) {
      Stay Here = S.Stays[L.Index];
      L.Slope = S.slope(Here.Location);
      L.Begin = L.End;
      while (L.End < Data.First[Run + 1] && Data.Times[L.End] <= Here.Until)
        ++L.End;
      Visit(L);
      for (size_t V = 0; V < S.Width; ++V)
        X[V] += L.Slope[V] * (Here.Until - L.Since);
      L.Since = Here.Until;
    }
  }
}

/// Each sample's largest residual.
std::vector<double> sampleErrors(const Sketch &S, const Samples &Data);

/// Each variable's largest residual.
State variableErrors(const Sketch &S, const Samples &Data);

/// Removes the stays that have shrunk to next to nothing, and returns whether
/// there were any. Only \p AddTransitions lets that make a new transition.
bool dropIdleStays(Sketch &S, const Samples &Data, bool AddTransitions = false);

} // namespace hsynth::refine

#endif // HSYNTH_IDENTIFY_CONSTANT_SKETCH_H
