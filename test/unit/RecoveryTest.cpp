// Simulate, synthesise, compare: the default pipeline, given no hint, recovers
// random constant-rate automata.

#include "RandomSystem.h"
#include "RandomTraces.h"
#include "hsynth/Analysis/Membership.h"

#include <gtest/gtest.h>

#include <set>

using namespace hsynth;
using namespace hsynth::test;

namespace {

Automaton synthesiseFrom(const RandomSystem &System) {
  return *after(tracesOf(System), "default").Model;
}

void expectRecovery(uint64_t Seed, double Noise) {
  SCOPED_TRACE("seed " + std::to_string(Seed));
  RandomSystem System(Seed, {.Noise = Noise});
  const Automaton &Truth = System.Model;
  Automaton Found = synthesiseFrom(System);
  ASSERT_EQ(Found.Locations.size(), Truth.Locations.size());

  // True slopes differ by at least 1, so at most one can match.
  std::vector<uint32_t> Twins;
  for (const Location &L : Found.Locations) {
    auto Twin = std::ranges::find_if(Truth.Locations, [&](const Location &T) {
      return std::ranges::equal(L.Flow.B, T.Flow.B, [&](double A, double B) {
        return std::abs(A - B) <= Noise + 1e-6;
      });
    });
    ASSERT_NE(Twin, Truth.Locations.end()) << L.Name;
    Twins.push_back(Twin - Truth.Locations.begin());
  }
  std::set<std::pair<uint32_t, uint32_t>> FoundEdges, TrueEdges;
  for (const Transition &T : Found.Transitions)
    FoundEdges.emplace(Twins[T.Source], Twins[T.Target]);
  for (const Transition &T : Truth.Transitions)
    TrueEdges.emplace(T.Source, T.Target);
  EXPECT_EQ(FoundEdges, TrueEdges);
  EXPECT_LE(std::ranges::max(Found.Epsilons), 1.2 * Noise + 1e-6);

  // The search finds its way through the new model without the certificate.
  State Bounds(System.Width, 1.2 * Noise + 1e-6);
  EXPECT_TRUE(findExecution(Found, System.Runs[0].Samples, {Bounds}).Captured);
}

TEST(Recovery, OfCleanTraces) {
  for (uint64_t Seed = 1; Seed <= 10; ++Seed)
    expectRecovery(Seed, 0);
}

TEST(Recovery, OfNoisyTraces) {
  for (uint64_t Seed = 11; Seed <= 20; ++Seed)
    expectRecovery(Seed, 0.1);
}

} // namespace
