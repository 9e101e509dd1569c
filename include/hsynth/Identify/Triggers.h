// Learns why a fitted candidate switches.
//
// A trigger is a region: a few half-spaces over the point and the dwell time.
// It is judged by the switching times that it predicts. Along each stay,
// continued past its end, the region is first entered at some time. If that is
// the stay's end, give or take the blur s of that switch, the region gains
// log(D / s), where D is the mean dwell time: that much likelier is the switch
// than at a random time. If it is earlier, the region loses more than that.
// Each parameter costs about one switch's gain, so one switch never proves a
// new threshold.
//
// The regions that pay are a location's events. An event that leads to several
// targets is explained further: by a stay of no length in one of them, by
// another condition, or by where the location was entered from, which splits it
// into modes. What remains is spontaneous.
//
// Then each switch is tied to its surface, ever more stiffly, and everything is
// fitted again. If that costs no more than chance would, the triggers are
// rigid: the candidate's executions are its free runs.

#ifndef HSYNTH_IDENTIFY_TRIGGERS_H
#define HSYNTH_IDENTIFY_TRIGGERS_H

#include "hsynth/Identify/Fit.h"
#include "hsynth/Identify/Tuning.h"

namespace hsynth::identify {

struct TriggerReport {
  /// Whether most switches are tied to their surfaces.
  bool isMostlyRigid() const { return 2 * Loose < Switches; }
  /// Whether rules explain all but a few switches.
  bool explainsNearlyAll() const {
    return Spontaneous <= tuning::RareShare * Switches;
  }

  size_t Switches = 0;
  size_t Spontaneous = 0; ///< Those that no rule explains.
  size_t Loose = 0;       ///< Those whose times are still free parameters.
  double Blur = 0;        ///< An uncertainty that few switching times exceed.
  /// The runs that the rules lead far from the data, although they explain
  /// every switch.
  size_t Astray = 0;
};

/// Gives modes, rules and surfaces to \p D, which has no defects and no halves
/// of stays, and refits it. With \p IsApproximate, errors are not expected to
/// be noise, and rigid triggers may raise them.
TriggerReport learnTriggers(const DataSet &Data, Candidate &D,
                            const Freedom &May, bool IsApproximate);

/// Removes all that learnTriggers() added.
void forgetTriggers(Candidate &D);

/// Replaces the stays of \p D with those of its free runs from its initial
/// states, and ties them to their surfaces. False if a run escapes or is Zeno.
bool runFreely(const DataSet &Data, Candidate &D);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_TRIGGERS_H
