// Stopping a long job from another thread.

#ifndef HSYNTH_SUPPORT_CANCELLATION_H
#define HSYNTH_SUPPORT_CANCELLATION_H

#include <atomic>

namespace hsynth {

/// Unwinds a cancelled job. It is no Error, nor any std::exception, so that no
/// search takes it for a candidate that failed.
struct Cancelled {};

/// While it lives, the work of this thread and of its parallel loops throws
/// Cancelled at the next cancellation point after \p Request becomes true.
class CancellationScope {
public:
  /// Null means that nothing can cancel the work.
  explicit CancellationScope(const std::atomic<bool> *Request);
  CancellationScope(const CancellationScope &) = delete;
  CancellationScope &operator=(const CancellationScope &) = delete;
  ~CancellationScope();

  /// The request that this thread heeds, to be handed on to another.
  static const std::atomic<bool> *current();

private:
  const std::atomic<bool> *Outer;
};

/// Each iteration of parallelFor, Progress::update and LinearProgram::solve
/// call this. A long loop that has none of them should call it too.
void cancellationPoint();

} // namespace hsynth

#endif // HSYNTH_SUPPORT_CANCELLATION_H
