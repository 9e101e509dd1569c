// An automaton under fit, with one execution per trace.

#ifndef HSYNTH_IDENTIFY_CANDIDATE_H
#define HSYNTH_IDENTIFY_CANDIDATE_H

#include "hsynth/Identify/Labelling.h"

#include <map>

namespace hsynth::identify {

/// Each stay has its own entry state. Until the fit has closed them, there are
/// defects: differences between that and where the previous stay leads. Two
/// stays in one location without a reset are the halves of one long stay.
struct Stay {
  uint32_t Location = 0;
  int32_t Via = NoIndex; ///< The reset that leads to it.
  size_t First = 0;      ///< Its first sample; fixed if there is a reset.
  double Start = 0;
  State Entry;
};

/// The execution along some samples of one trace.
struct Run {
  Span samplesOf(size_t S) const {
    return {Stays[S].First,
            S + 1 < Stays.size() ? Stays[S + 1].First : Range.End};
  }
  double endOf(const DataSet &Data, size_t S) const {
    return S + 1 < Stays.size() ? Stays[S + 1].Start
                                : Data.Times[Range.End - 1];
  }
  /// Whether stay \p S is entered by a transition.
  bool switchesAt(size_t S) const {
    return S > 0 && (Stays[S].Via != NoIndex ||
                     Stays[S].Location != Stays[S - 1].Location);
  }
  /// Joins the halves of long stays.
  void join();

  Span Range;
  std::vector<Stay> Stays;
};

/// Source, target, and the reset or NoIndex.
using TransitionKey = std::tuple<uint32_t, uint32_t, int32_t>;

struct Candidate {
  size_t countStays() const;
  size_t countCoefficients() const;
  /// How often each transition is taken.
  std::map<TransitionKey, size_t> transitions() const;
  /// Removes the maps that no stay uses, and returns the old number of each
  /// location.
  std::vector<uint32_t> compact();

  /// The flow of each location, then the resets. Stay::Via indexes it too.
  std::vector<ParametricMap> Maps;
  size_t Locations = 0;
  std::vector<Run> Runs;
};

/// The maps of a candidate, ready to be followed.
class Integrator {
public:
  /// With \p Free, derivatives by the maps' free entries are kept too.
  Integrator(const DataSet &Data, std::vector<ParametricMap> Maps, bool Free);

  /// Where stay \p S is after \p Elapsed; by a straight line if it is negative.
  State stateOf(const Stay &S, double Elapsed) const;
  /// \p X after the reset that leads to \p S, if any.
  State enter(const Stay &S, const State &X) const {
    return S.Via == NoIndex ? X : Maps[S.Via].apply(X);
  }
  /// Calls Visit(sample, state) along stay \p S of \p R.
  template <typename Visitor>
  void follow(const Run &R, size_t S, Trajectory &Path, Visitor Visit) const {
    const Stay &Here = R.Stays[S];
    Path.start(Values[Here.Location], Here.Entry);
    for (auto [K, End] = R.samplesOf(S); K < End; ++K)
      Visit(K, Path.at(std::max(0.0, Data.Times[K] - Here.Start)));
  }
  size_t unknowns() const { return Columns.back(); }

  const DataSet &Data;
  std::vector<ParametricMap> Maps;
  std::vector<std::vector<Direction>> Directions; ///< Of each map.
  std::vector<size_t> Columns; ///< Each map's first among all directions.
  std::vector<Propagator> Values, Derivatives;
};

/// How far the executions are from the samples, per variable.
struct Errors {
  State Largest, Magnitudes, Squares;
  /// The sum of half the squared differences of successive errors. It is as
  /// large as Squares if the errors are noise, and far smaller if they drift.
  State Roughness;
  /// The largest mean error, of a few samples in a row or of the same part of a
  /// location's stays, scaled so that noise keeps its deviation.
  State Drift;
};
Errors errorsOf(const DataSet &Data, const Candidate &D);

/// The largest error in units of \p Scales, as a replay with other roundings
/// would find it. Unstable flows can make that far more than errorsOf() sees.
double errorOf(const DataSet &Data, Candidate D, const State &Scales);

/// The stays of \p L, as yet without resets and entry states.
Candidate candidateFrom(const Innovations &Judge, const Labelling &L);

/// Gives a reset to each stay that follows a jump in the data.
void addResets(const DataSet &Data, Candidate &D, bool MaySplit);

/// Gives that reset to the other switches between the same locations too, whose
/// jumps may have been too small to see. False if there are none.
bool shareResets(Candidate &D);

/// Joins the halves of stays, and starts each stay where the last one leads.
void connect(const DataSet &Data, Candidate &D);

/// Starts each stay at the data, and halves those in which errors could grow.
void anchor(const DataSet &Data, Candidate &D);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_CANDIDATE_H
