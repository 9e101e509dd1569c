#include "hsynth/Support/Cancellation.h"

#include <utility>

namespace hsynth {

static thread_local const std::atomic<bool> *HeededRequest = nullptr;

CancellationScope::CancellationScope(const std::atomic<bool> *Request)
    : Outer(std::exchange(HeededRequest, Request)) {}

CancellationScope::~CancellationScope() { HeededRequest = Outer; }

const std::atomic<bool> *CancellationScope::current() { return HeededRequest; }

void cancellationPoint() {
  if (HeededRequest && HeededRequest->load(std::memory_order_relaxed))
    throw Cancelled();
}

} // namespace hsynth
