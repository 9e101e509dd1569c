#include "hsynth/Support/Parallel.h"

#include "hsynth/Support/Cancellation.h"
#include "hsynth/Support/DebugLog.h"

#include <sched.h>
#include <sys/resource.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <optional>
#include <thread>

namespace hsynth {
namespace {

/// How many threads a cap on the address space has room for, or 0 without a
/// cap. Each reserves a stack and a heap, and oneTBB aborts if it cannot start
/// a worker.
size_t roomForThreads() {
  constexpr rlim_t BytesPerThread = rlim_t{1} << 30;
  rlimit Cap{};
  if (getrlimit(RLIMIT_AS, &Cap) != 0 || Cap.rlim_cur == RLIM_INFINITY)
    return 0;
  return std::max<size_t>(1, Cap.rlim_cur / BytesPerThread);
}

class ThreadLimit {
public:
  ThreadLimit() { set(0); }

  void set(size_t Threads) {
    if (size_t Room = roomForThreads(); Room && (!Threads || Threads > Room))
      Threads = Room;
    Control.reset();
    Serial = Threads == 1;
    if (Threads > 1)
      Control.emplace(tbb::global_control::max_allowed_parallelism, Threads);
  }

  std::atomic<bool> Serial;

private:
  std::optional<tbb::global_control> Control;
};

ThreadLimit &threadLimit() {
  static ThreadLimit Limit;
  return Limit;
}

/// Moves this thread to another processor if it is on \p Taken.
void leaveProcessor(int Taken) {
  cpu_set_t Allowed;
  if (Taken < 0 || sched_getcpu() != Taken ||
      sched_getaffinity(0, sizeof Allowed, &Allowed) != 0)
    return;
  cpu_set_t Others = Allowed;
  CPU_CLR(Taken, &Others);
  if (sched_setaffinity(0, sizeof Others, &Others) == 0)
    sched_setaffinity(0, sizeof Allowed, &Allowed);
}

/// Linux often queues a new thread behind the one that made it, and takes some
/// milliseconds to move it to an idle processor: much of a short run. So the
/// first worker is let in at once, and moves itself.
void startFirstWorker() {
  constexpr int MostYields = 20;
  int Taken = sched_getcpu();
  std::thread::id Caller = std::this_thread::get_id();
  std::atomic<bool> Arrived = false;
  tbb::parallel_for(0, 2, [&](int) {
    if (std::this_thread::get_id() != Caller && !Arrived.exchange(true))
      leaveProcessor(Taken);
    for (int Yields = 0; Yields < MostYields && !Arrived; ++Yields)
      std::this_thread::yield();
  });
}

} // namespace

void setThreadLimit(unsigned Threads) { threadLimit().set(Threads); }

void parallelFor(size_t Count, const std::function<void(size_t)> &Body) {
  if (Count < 2 || threadLimit().Serial || isDebugging()) {
    for (size_t I = 0; I < Count; ++I) {
      cancellationPoint();
      Body(I);
    }
    return;
  }
  if (static std::atomic_flag Started; !Started.test_and_set())
    startFirstWorker();
  const std::atomic<bool> *Request = CancellationScope::current();
  std::mutex Lock;
  std::atomic<size_t> FirstFailure = Count;
  std::exception_ptr Failure;
  // Isolation keeps a thread that waits for a nested loop from starting
  // another outer iteration, whose memory would pile on top of its own.
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(size_t{0}, Count, [&](size_t I) {
      if (I > FirstFailure)
        return;
      try {
        CancellationScope Inherited(Request);
        cancellationPoint();
        Body(I);
      } catch (...) {
        std::lock_guard Guard(Lock);
        if (I < FirstFailure) {
          FirstFailure = I;
          Failure = std::current_exception();
        }
      }
    });
  });
  if (Failure)
    std::rethrow_exception(Failure);
}

void parallelChunks(size_t Count, size_t Grain,
                    const std::function<void(size_t, size_t)> &Body) {
  parallelFor((Count + Grain - 1) / Grain, [&](size_t Chunk) {
    Body(Chunk * Grain, std::min(Count, (Chunk + 1) * Grain));
  });
}

} // namespace hsynth
