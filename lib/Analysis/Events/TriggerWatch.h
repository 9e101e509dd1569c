// Which trigger fires, and when, along a Scan.
//
// A trigger fires when the point moves into it, or is in it when the stay
// begins. But opposite triggers share a surface, or overlap a little, so that a
// stay often begins on the way out of one. Such a trigger is held back: until
// the point has left it, it fires only if the point goes deeper than it began.

#ifndef HSYNTH_LIB_ANALYSIS_EVENTS_TRIGGERWATCH_H
#define HSYNTH_LIB_ANALYSIS_EVENTS_TRIGGERWATCH_H

#include "Scan.h"

namespace hsynth {

class TriggerWatch {
public:
  /// \p Step is the typical time between samples.
  TriggerWatch(const Automaton &Model, double Step);

  /// For the stay that \p Path has just started, through \p Via or NoIndex.
  /// Returns the transition to take at once, or NoIndex.
  int32_t enter(const Scan &Path, int32_t Via);

  /// The sets that the next piece must watch.
  Scan::Sets watched() const { return Watched; }
  /// Where that piece must end instead of at \p Target, for a look.
  double limit(double Target) const;

  /// Returns the first transition whose trigger the last piece moves into, and
  /// cuts the piece there; or NoIndex.
  int32_t cross(Scan &Path) {
    return Path.isNear() || AnyHeldBack ? findCrossing(Path) : NoIndex;
  }
  /// The same for a look at the end of the piece, or for the step of an input
  /// if Scan::passKnot() has found one.
  int32_t look(const Scan &Path, bool Stepped) {
    return Stepped || AnyPeriodic ? findAtInstant(Path, Stepped) : NoIndex;
  }

private:
  struct Exit {
    int32_t Via = NoIndex;
    ConvexSet Set;
    ConvexSet Deeper; ///< What fires while the trigger is held back.
    bool IsHeldBack = false;
    State Doubts; ///< Of each face: a depth that the data cannot tell from 0.
    double Period = 0, Phase = 0, NextLook = 0;

    const ConvexSet &armed() const { return IsHeldBack ? Deeper : Set; }
  };

  std::optional<size_t> faceOfLeaving(const Scan &Path, const Exit &E,
                                      const State &Point);
  bool comesBack(const Scan &Path, const Exit &First);
  void holdBack(const Scan &Path, Exit &E, size_t Face);
  void release(const Scan &Path);
  double lookTolerance(const Exit &E, double Time) const;
  void scheduleLook(Exit &E, double After) const;
  int32_t findCrossing(Scan &Path);
  int32_t findAtInstant(const Scan &Path, bool Stepped);

  const Automaton &Model;
  double Step;
  std::vector<std::vector<Exit>> Exits; ///< Of each location.
  std::vector<ConvexSet> Invariants;
  uint32_t Location = 0;
  bool AnyHeldBack = false, AnyPeriodic = false;
  double LastLook = 0; ///< At which a controller acted, or the run began.
  std::vector<const ConvexSet *> Watched;
  State Trial, Spare;
};

} // namespace hsynth

#endif // HSYNTH_LIB_ANALYSIS_EVENTS_TRIGGERWATCH_H
