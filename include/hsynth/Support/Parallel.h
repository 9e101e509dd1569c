// Parallel loops whose results do not depend on the number of threads.

#ifndef HSYNTH_SUPPORT_PARALLEL_H
#define HSYNTH_SUPPORT_PARALLEL_H

#include <cstddef>
#include <functional>

namespace hsynth {

/// Limits the threads of all later loops; 0 means one per core.
void setThreadLimit(unsigned Threads);

/// Calls Body(0) ... Body(Count - 1), in any order and possibly at once. Loops
/// may nest. If calls throw, the exception of the lowest index is rethrown.
void parallelFor(size_t Count, const std::function<void(size_t)> &Body);

/// Calls Body(Begin, End) on [0, Grain), [Grain, 2 Grain), ... up to \p Count.
/// The cuts depend on the arguments alone, so partial sums indexed by
/// Begin / Grain add up to the same bits on any machine.
void parallelChunks(size_t Count, size_t Grain,
                    const std::function<void(size_t, size_t)> &Body);

} // namespace hsynth

#endif // HSYNTH_SUPPORT_PARALLEL_H
