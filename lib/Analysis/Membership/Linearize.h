// The linear program for one step of polishing a plan.
//
// Each stay is a link. Its state is the change of its entry and of its starting
// time, and two shared unknowns: the largest deviation and the largest
// violation of a guard or an invariant. Its control is the change of its end.
// Samples become rows only once they have been the worst in a part of a stay.

#ifndef HSYNTH_LIB_ANALYSIS_MEMBERSHIP_LINEARIZE_H
#define HSYNTH_LIB_ANALYSIS_MEMBERSHIP_LINEARIZE_H

#include "KalmanFilter.h"
#include "Search.h"
#include "hsynth/Solver/ChainProgram.h"

namespace hsynth::search {

class Linearizer {
public:
  Linearizer(const Problem &P, const Plan &Route, std::vector<Trail> &Plain);

  struct Move {
    std::vector<State> Entries; ///< The change of each stay's.
    std::vector<double> Times;  ///< The change of each stay's start.
    double Ratio = 0;           ///< That the linear model predicts.
    /// Of guards and invariants, as a share of the present deviation.
    double Violation = 0;
  };
  /// The best change of the plan as it is now, in which stay I starts at most
  /// Reach[I] earlier or later. None if the plan overflows.
  std::optional<Move> improve(const std::vector<double> &Reach);

private:
  double survey(size_t Stay);
  std::span<double> addRow(double Sign, double Excess, double Unit,
                           size_t Over);
  void addPathRow(KalmanFilter::Sum Of, double Sign, double Excess, double Unit,
                  size_t Over, bool AtEnd);
  void addSampleRow(size_t V, double Sign, double Excess);
  void addSlabRow(const Slab &S, double Sign, double Room, bool AtEnd);
  void addSlabRows(const Slabs &Sides, bool AtEnd);
  void moveTo(double Time, Side Of = Side::After);
  void addEntryRows();
  void addSampleRows();
  void addCornerRows(size_t Switch, double Reach);
  void addTurnRows();
  void addStepRows();
  void addEndRows(const std::vector<double> &Reach);
  void addSuccessor();
  double dwell() const { return Route.until(Stay, P) - Route.Stays[Stay].From; }

  const Problem &P;
  const Plan &Route;
  std::vector<Trail> &Plain;
  std::vector<Trail> Sensitive;
  size_t N;
  /// The columns after those of the entry.
  size_t Start, Deviation, Violation, End;
  /// Per sample and variable, one bit for each side of the tube.
  std::vector<uint8_t> Watched;

  // While the program is being built.
  std::optional<ChainProgram> Program;
  State Units, BoxUnits;
  size_t Stay = 0;
  Trail *Path = nullptr;
  State X, Rate; ///< The point where the path is now, and its velocity.
  /// The velocity at the start of the stay, and what has become of it by now.
  State FirstRate, Lead;
};

} // namespace hsynth::search

#endif // HSYNTH_LIB_ANALYSIS_MEMBERSHIP_LINEARIZE_H
