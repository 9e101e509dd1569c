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
  size_t First = 0;      ///< Its first sample; fixed if the variables jump.
  double Start = 0;
  State Entry; ///< A point: the state, and the inputs at the start.
  /// The surface or timer that decides when it starts, into
  /// Candidate::Surfaces. Only a run without halves of stays has any.
  int32_t Crosses = NoIndex;
  bool IsPinned = false; ///< Whether its start may not move.
  /// Once triggers are learned: its mode, the rule that leads to it, and a
  /// second rule if the first leads to a mode that is left at once.
  uint32_t Mode = 0;
  int32_t Rule = NoIndex, Detour = NoIndex;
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

/// Holds where Sign times the value of the surface is not positive. The value
/// of a timer is the time that it has left.
struct Condition {
  uint32_t Surface = 0;
  double Sign = 1;

  bool operator==(const Condition &) const = default;
};

/// A transition between modes. Of the rules that hold, the first is taken.
struct SwitchingRule {
  uint32_t Source = 0, Target = 0;
  int32_t Via = NoIndex;
  std::vector<Condition> When; ///< All hold; none if it is spontaneous.
  /// Whether stays may begin within the first condition, on their way out.
  bool NeedsDirection = false;
};

struct Candidate {
  size_t countStays() const;
  size_t countSwitches() const { return countStays() - Runs.size(); }
  size_t countCoefficients() const;
  /// How often each transition is taken.
  std::map<TransitionKey, size_t> transitions() const;
  /// Whether some stays, but only a few, begin with a reset.
  bool resetsRarely() const;
  /// [location]: the samples of each of its stays.
  std::vector<std::vector<Span>> samplesByLocation() const;
  /// Removes the maps that no stay uses, and returns the old number of each
  /// location.
  std::vector<uint32_t> compact();
  /// Gives the stays of \p Location to \p Heir, and compacts.
  void merge(uint32_t Location, uint32_t Heir);

  /// The flow of each location, then the resets. Stay::Via indexes it too.
  std::vector<ParametricMap> Maps;
  size_t Locations = 0;
  std::vector<Run> Runs;
  std::vector<ParametricMap> Surfaces; ///< And timers.

  /// The location of each mode. Modes that share a location, and so a flow,
  /// differ in how they are left. Empty until triggers are learned.
  std::vector<uint32_t> Modes;
  std::vector<SwitchingRule> Rules;
  State SurfaceErrors; ///< The standard error of each surface's offset.
  /// If positive, rules are looked at only at the times Phase + k Period, on
  /// the clock of DataSet::Origins.
  double Period = 0, Phase = 0;
};

/// Follows one stay forwards, through the changes of the inputs.
class Passage {
public:
  /// \p Path is scratch space.
  Passage(const DataSet &Data, const Propagator &Flow, const Stay &S,
          Trajectory &Path);
  /// The result at \p Time, which must not decrease; see Trajectory::at().
  const double *at(double Time) {
    if (Data.Width > Data.States)
      passSamplesUntil(Time);
    return Path.at(std::max(0.0, Time - Since));
  }

private:
  void passSamplesUntil(double Time);
  void driveFrom(double Time);

  const DataSet &Data;
  Trajectory &Path;
  double Since;
  size_t Sample = 0;
};

/// The maps of a candidate, ready to be followed.
class PreparedMaps {
public:
  /// With \p Free, derivatives by the maps' free entries are kept too. Surfaces
  /// come last in \p Maps.
  PreparedMaps(const DataSet &Data, std::vector<ParametricMap> Maps, bool Free);

  /// The point of stay \p S after \p Elapsed; by a straight line if that is
  /// negative.
  State stateOf(const Stay &S, double Elapsed) const;
  /// The point \p X after the reset that leads to \p S, if any.
  State enter(const Stay &S, State X) const;
  /// How fast the point \p X moves in \p Location, around the start of \p S.
  State velocity(uint32_t Location, const State &X, const Stay &S) const;
  /// Whether the variables jump into \p S, which fixes its first sample.
  bool isFenced(const Stay &S) const {
    return S.Via != NoIndex && Maps[S.Via].Kind == MapKind::Reset;
  }
  /// The index among the maps of the surface that \p S crosses.
  size_t surfaceOf(const Stay &S) const { return FirstSurface + S.Crosses; }
  /// Calls Visit(sample, point) along stay \p S of \p R.
  template <typename Visitor>
  void follow(const Run &R, size_t S, Trajectory &Path, Visitor Visit) const {
    Passage Along(Data, Values[R.Stays[S].Location], R.Stays[S], Path);
    for (auto [K, End] = R.samplesOf(S); K < End; ++K)
      Visit(K, Along.at(Data.Times[K]));
  }
  /// Calls Visit(sample, variable, error) there; an unknown value has no error.
  template <typename Visitor>
  void followErrors(const Run &R, size_t S, Trajectory &Path,
                    Visitor Visit) const {
    follow(R, S, Path, [&](size_t K, const double *X) {
      const double *Sample = Data.at(K);
      for (size_t V = 0; V < Data.Variables; ++V)
        Visit(K, V, Data.isKnown(K, V) ? X[V] - Sample[V] : 0);
    });
  }
  size_t unknowns() const { return Columns.back(); }

  const DataSet &Data;
  std::vector<ParametricMap> Maps;
  std::vector<std::vector<Direction>> Directions; ///< Of each map.
  std::vector<size_t> Columns; ///< Each map's first among all directions.
  std::vector<Propagator> Values, Derivatives;
  size_t FirstSurface = 0;
};

/// How far the executions are from the known values, per variable. Sums are
/// scaled up as if all values were known.
struct Errors {
  State Largest, Magnitudes, Squares;
  /// The sum of half the squared differences of successive errors. It is as
  /// large as Squares if the errors are noise, and far smaller if they drift.
  State Roughness;
  /// The largest mean error, of a few samples in a row or of the same part of a
  /// location's stays, scaled so that noise keeps its deviation.
  State Drift;
  /// As Roughness, of errors some samples apart. It is as large as Squares for
  /// smooth noise too, which soon forgets.
  State FarRoughness;
};
Errors errorsOf(const DataSet &Data, const Candidate &D);

/// The largest error in units of \p Scales, as a replay with other roundings
/// would find it. Unstable flows can make that far more than errorsOf() sees.
double errorOf(const DataSet &Data, Candidate D, const State &Scales);

/// The stays of \p L, as yet without resets and entry states.
Candidate candidateFrom(const Innovations &Likelihood, const Labelling &L);
/// The same after limitTransitions().
Candidate candidateFrom(const Innovations &Likelihood, Labelling L,
                        size_t Transitions);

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
