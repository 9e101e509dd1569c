// Divides the stays of each location into modes, and finds the events of each.

#ifndef HSYNTH_LIB_IDENTIFY_TRIGGERS_MODES_H
#define HSYNTH_LIB_IDENTIFY_TRIGGERS_MODES_H

#include "Events.h"

namespace hsynth::identify {

class ModeSearch {
public:
  /// Sets the modes of \p D and of its stays. \p Weights are those of the
  /// errors.
  ModeSearch(const DataSet &Data, Candidate &D, const State &Weights,
             Leaning Leans);

protected:
  Stay &stayOf(const Course &C, int Offset = 0) const {
    return D.Runs[C.Run].Stays[C.Stay + Offset];
  }
  Courses coursesIn(uint32_t Mode, size_t Most = SIZE_MAX) const;
  std::vector<Plane> planesOutside(uint32_t Mode) const;

  const DataSet &Data;
  Candidate &D;
  Leaning Leans;
  std::vector<Course> All;
  std::vector<std::vector<Event>> ByMode;
  uint32_t Numbered = 0; ///< Planes, so far.

private:
  /// Tells the stays that move to a new mode.
  using Division = std::function<bool(const Course *)>;

  void learnEvents();
  double costOfBranches(std::span<const Event> Events, uint32_t Mode) const;
  uint32_t sourceOf(const Course &C) const;
  std::vector<Division> divisionsOf(const Courses &Own) const;
  bool splitMode();
};

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_TRIGGERS_MODES_H
