// A stay as triggers see it: a polyline of nodes, each the point and then the
// dwell time.

#ifndef HSYNTH_LIB_IDENTIFY_TRIGGERS_COURSE_H
#define HSYNTH_LIB_IDENTIFY_TRIGGERS_COURSE_H

#include "hsynth/Identify/Triggers.h"

#include <functional>
#include <numeric>

namespace hsynth::identify {

/// The nodes q with Normal . q + Offset <= 0.
struct Plane {
  double at(const double *Node) const {
    return std::inner_product(Normal.begin(), Normal.end(), Node, Offset);
  }
  /// How much the value changes from \p From to \p To.
  double change(const State &From, const State &To) const {
    return at(To.data()) - at(From.data());
  }
  bool isTimer() const { return Normal.back() != 0; }
  size_t countTerms() const;
  Plane flipped() const;
  /// Whether \p Other faces nearly the same way.
  bool isParallelTo(const Plane &Other) const;

  State Normal;
  double Offset = 0;
  /// Its number among the surfaces that are in use already, and its side.
  std::optional<Condition> Known;
};

using Region = std::vector<Plane>;

Plane planeOf(const ParametricMap &Surface, double Sign);
Region regionOf(const Candidate &D, const SwitchingRule &Rule);
bool contains(const Region &R, const double *Node);

/// Watches the nodes of one stay for the first entry into a region. A stay may
/// begin inside, as long as it is on its way out through the first plane.
class Tripwire {
public:
  Tripwire(const Region &Watched, bool IsSampled)
      : Watched(Watched), IsSampled(IsSampled) {}
  /// The dwell time of the entry, if that lies between these nodes.
  std::optional<double> pass(const double *From, const double *To);

private:
  const Region &Watched;
  bool IsSampled, IsLeaving = true;
};

/// Calls \p Visit, until it returns false, with the nodes of \p S up to the
/// time \p Until: its entry, and then the samples, twice where an input steps;
/// or the looks, if \p D has a period. Past the last sample, time goes on in
/// steps.
void forEachNode(const PreparedMaps &E, const Candidate &D, size_t Trace,
                 const Stay &S, double Until,
                 const std::function<bool(const State &)> &Visit);

/// What a search for rules leans to, where the switching times alone may
/// mislead.
struct Leaning {
  /// How much less a timer gains from each switch. On a cycle, a timer can look
  /// sharper than the threshold that is the cause.
  double TimerReluctance = 0;
  /// The least share of its blur that a switching time is held to. At 1, a
  /// region gains by explaining more switches rather than by being sharp.
  double LeastSlack = 1;
  /// Whether the flows only approximate. Planes are then alike by chance, so no
  /// mode borrows another's.
  bool IsSoft = false;
};

/// Where a stay leads.
struct Outcome {
  uint32_t Mode = 0;
  int32_t Via = NoIndex;

  auto operator<=>(const Outcome &) const = default;
};

struct Course {
  const double *node(size_t I) const { return &Nodes[I * Exit.size()]; }
  size_t countNodes() const { return Nodes.size() / Exit.size(); }
  double dwell() const { return Exit.back(); }
  /// The dwell time at which \p R is first entered, or infinity.
  double entryInto(const Region &R) const;
  /// The plane of \p R that the switch is nearest to crossing.
  size_t crossedPlane(const Region &R) const;

  size_t Run = 0, Stay = 0;
  bool IsSampled = false;
  bool Switches = false; ///< Or else its trace ends.
  Outcome Next;
  std::vector<double> Nodes; ///< They go on past the end.
  State Exit;
  /// The switch lies between these nodes, so far as the data shows.
  State Before, After;
  double Blur = 1; ///< The uncertainty of the switching time.
};

/// One for each stay of \p D, in order. \p Weights are those of the errors.
/// With \p IsSoft they are no noise, and may not blur a switch over its whole
/// stay.
std::vector<Course> coursesOf(const DataSet &Data, const Candidate &D,
                              const State &Weights, bool IsSoft = false);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_TRIGGERS_COURSE_H
