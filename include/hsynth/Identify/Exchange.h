// Between candidates and the schedules and shapes of a module.

#ifndef HSYNTH_IDENTIFY_EXCHANGE_H
#define HSYNTH_IDENTIFY_EXCHANGE_H

#include "hsynth/Identify/Candidate.h"

namespace hsynth::identify {

/// The candidate that follows the schedules of \p M, with flows from a
/// regression and a stay after each jump in the data, as yet without resets.
Candidate candidateFrom(const Innovations &Judge, const Module &M);

/// The candidate of the schedules of \p M with their best constant flows.
Candidate constantCandidateFrom(const DataSet &Data, const Module &M);

/// Gives \p M the schedules and shapes of \p D. With \p KeepSchedule, \p D was
/// made from \p M, whose names and switching times stay as they are.
void install(const DataSet &Data, const Candidate &D, bool KeepSchedule,
             Module &M);

} // namespace hsynth::identify

#endif // HSYNTH_IDENTIFY_EXCHANGE_H
