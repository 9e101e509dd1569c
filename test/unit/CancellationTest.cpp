// Stopping one job without the others.

#include "hsynth/Support/Cancellation.h"
#include "RandomTraces.h"
#include "hsynth/Support/Parallel.h"

#include <gtest/gtest.h>

#include <thread>

using namespace hsynth;

namespace {

TEST(Cancellation, ReachesEveryThreadOfNestedLoops) {
  std::atomic<bool> Request = false;
  std::atomic<size_t> Calls = 0;
  CancellationScope Scope(&Request);
  constexpr size_t Count = 1000;
  auto Inner = [&](size_t) {
    if (++Calls == 2 * Count)
      Request = true;
  };
  EXPECT_THROW(parallelFor(Count, [&](size_t) { parallelFor(Count, Inner); }),
               Cancelled);
  EXPECT_LT(Calls, Count * Count / 2);
}

TEST(Cancellation, StopsOneSearchAndNoOther) {
  auto Search = [] { test::after(test::randomTraces(1), "refine"); };
  std::atomic<bool> Request = true;
  {
    CancellationScope Scope(&Request);
    EXPECT_THROW(Search(), Cancelled);
    std::thread([&] { EXPECT_NO_THROW(Search()); }).join();
  }
  EXPECT_NO_THROW(Search());
}

} // namespace
