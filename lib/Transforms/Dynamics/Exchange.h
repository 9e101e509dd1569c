// Between drafts and the schedules and shapes of a module.

#ifndef HSYNTH_LIB_TRANSFORMS_DYNAMICS_EXCHANGE_H
#define HSYNTH_LIB_TRANSFORMS_DYNAMICS_EXCHANGE_H

#include "Draft.h"

namespace hsynth::dynamics {

/// The draft that follows the schedules of \p M, with flows from a regression
/// and a stay after each jump in the data, as yet without resets.
Draft draftFrom(const Innovations &Judge, const Module &M);

/// The draft of the schedules of \p M with their best constant flows.
Draft constantDraftFrom(const Samples &Data, const Module &M);

/// Gives \p M the schedules and shapes of \p D. With \p KeepSchedule, \p D was
/// made from \p M, whose names and switching times stay as they are.
void install(const Samples &Data, const Draft &D, bool KeepSchedule, Module &M);

} // namespace hsynth::dynamics

#endif // HSYNTH_LIB_TRANSFORMS_DYNAMICS_EXCHANGE_H
