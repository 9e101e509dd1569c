// Between the searches and a module: its options, schedules and shapes.

#ifndef HSYNTH_LIB_IDENTIFY_SCHEDULES_EXCHANGE_H
#define HSYNTH_LIB_IDENTIFY_SCHEDULES_EXCHANGE_H

#include "Sizing.h"
#include "hsynth/Identify/Scheduling.h"

namespace hsynth::identify {

/// If the size is free, a variable that no flow can fit gets a wide scale.
Request requestFor(const DataSet &Data, const SearchOptions &Options);

/// Tells the user how the size was chosen. The variables' errors in \p Sizes
/// are shares of \p Ranges.
SearchOutcome reportOn(const Sizing &Sizes, const SearchOptions &Options,
                       const State &Ranges, State Epsilons);

/// A module whose traces are these \p Windows of \p Data, which is that of \p
/// M.
Module excerptOf(const Module &M, const DataSet &Data,
                 std::span<const Span> Windows);

/// The runs that follow the schedules of \p M, with a stay after each jump in
/// the data, as yet without resets and entry states.
std::vector<Run> runsOf(const DataSet &Data, const Module &M);

/// The candidate with those runs and flows from a regression.
Candidate candidateFrom(const Innovations &Regression, const Module &M);

/// The candidate of the schedules of \p M with their best constant flows.
Candidate constantCandidateFrom(const DataSet &Data, const Module &M);

/// A step for each stay of \p D, as yet without resets.
std::vector<Schedule> schedulesOf(const DataSet &Data, const Candidate &D,
                                  std::span<const Trace> Traces);

/// Gives \p M the schedules and shapes of \p D. With \p KeepSchedule, \p D was
/// made from \p M, whose names and switching times stay as they are.
void install(const DataSet &Data, const Candidate &D, bool KeepSchedule,
             Module &M);

} // namespace hsynth::identify

#endif // HSYNTH_LIB_IDENTIFY_SCHEDULES_EXCHANGE_H
