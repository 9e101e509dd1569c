// An automaton under fit, with one execution per trace.

#ifndef HSYNTH_LIB_TRANSFORMS_DYNAMICS_DRAFT_H
#define HSYNTH_LIB_TRANSFORMS_DYNAMICS_DRAFT_H

#include "Labelling.h"

#include <map>

namespace hsynth::dynamics {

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
  double endOf(const Samples &Data, size_t S) const {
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

struct Draft {
  size_t countStays() const;
  size_t countCoefficients() const;
  /// How often each transition is taken.
  std::map<TransitionKey, size_t> transitions() const;
  /// Removes the laws that no stay uses, and returns the old number of each
  /// location.
  std::vector<uint32_t> compact();

  /// The flow of each location, then the resets. Stay::Via indexes it too.
  std::vector<Law> Laws;
  size_t Locations = 0;
  std::vector<Run> Runs;
};

/// The laws of a draft, ready to be followed.
class Engine {
public:
  /// With \p Free, derivatives by the laws' free entries are kept too.
  Engine(const Samples &Data, std::vector<Law> Laws, bool Free);

  /// Where stay \p S is after \p Elapsed; by a straight line if it is negative.
  State stateOf(const Stay &S, double Elapsed) const;
  /// \p X after the reset that leads to \p S, if any.
  State enter(const Stay &S, const State &X) const {
    return S.Via == NoIndex ? X : Laws[S.Via].apply(X);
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

  const Samples &Data;
  std::vector<Law> Laws;
  std::vector<std::vector<Direction>> Directions; ///< Of each law.
  std::vector<size_t> Columns; ///< Each law's first among all directions.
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
Errors errorsOf(const Samples &Data, const Draft &D);

/// The largest error in units of \p Scales, as a replay with other roundings
/// would find it. Unstable flows can make that far more than errorsOf() sees.
double errorOf(const Samples &Data, Draft D, const State &Scales);

/// The stays of \p L, as yet without resets and entry states.
Draft draftFrom(const Innovations &Judge, const Labelling &L);

/// Gives a reset to each stay that follows a jump in the data.
void addResets(const Samples &Data, Draft &D, bool MaySplit);

/// Gives that reset to the other switches between the same locations too, whose
/// jumps may have been too small to see. False if there are none.
bool shareResets(Draft &D);

/// Joins the halves of stays, and starts each stay where the last one leads.
void connect(const Samples &Data, Draft &D);

/// Starts each stay at the data, and halves those in which errors could grow.
void anchor(const Samples &Data, Draft &D);

} // namespace hsynth::dynamics

#endif // HSYNTH_LIB_TRANSFORMS_DYNAMICS_DRAFT_H
