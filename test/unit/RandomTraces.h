// Seeded traces of switching systems, and short ways to fit and judge them.

#ifndef HSYNTH_TEST_UNIT_RANDOMTRACES_H
#define HSYNTH_TEST_UNIT_RANDOMTRACES_H

#include "hsynth/Analysis/Replay.h"
#include "hsynth/Pass/PassManager.h"
#include "hsynth/Support/Random.h"
#include "hsynth/Transforms/Passes.h"

#include <fmt/format.h>
#include <gtest/gtest.h>

namespace hsynth::test {

/// One to four traces of one to three variables, which switch at random among
/// three rates. Steps are irregular, and one seed in three repeats some times.
inline Module randomTraces(uint64_t Seed, double Noise = 0.1) {
  Random Dice(Seed);
  Module M;
  for (size_t V = 0, Width = 1 + Dice.below(3); V < Width; ++V)
    M.Variables.push_back(fmt::format("x{}", V));
  Matrix Rates(3, State(M.Variables.size()));
  for (State &Rate : Rates)
    for (double &Entry : Rate)
      Entry = Dice.uniform(-3, 3);
  for (size_t T = 0, Count = 1 + Dice.below(4); T < Count; ++T) {
    Trace &Data = M.Traces.emplace_back(
        Trace{fmt::format("run{}", T), {}, Matrix(M.Variables.size())});
    State Now(M.Variables.size(), Dice.uniform(-5, 5));
    double Time = Dice.uniform();
    for (size_t I = 0, Mode = 0, Length = 15 + Dice.below(30); I < Length;
         ++I) {
      bool Repeats = Seed % 3 == 0 && Dice.below(10) == 0;
      double Elapsed = Repeats ? 0 : Dice.uniform(0.1, 0.5);
      Mode = Dice.below(7) == 0 ? Dice.below(Rates.size()) : Mode;
      Data.Times.push_back(Time += Elapsed);
      for (size_t V = 0; V < Now.size(); ++V) {
        Now[V] += Rates[Mode][V] * Elapsed;
        Data.Values[V].push_back(Now[V] + Dice.uniform(-Noise, Noise));
      }
    }
  }
  return M;
}

/// \p M after \p Pipeline, verified in full after each pass.
inline Module after(Module M, std::string_view Pipeline) {
  PassRegistry Registry;
  registerBuiltinPasses(Registry);
  PassManager Passes;
  Passes.Verify = Verification::Everything;
  Passes.addPipeline(Registry, Pipeline);
  PassContext Context;
  Passes.run(M, Context);
  return M;
}

/// The executions of \p Model replay exactly on the traces of \p M.
inline void expectCaptures(const Module &M, const Automaton &Model,
                           const State &Epsilons) {
  for (size_t T = 0; T < M.Traces.size(); ++T) {
    ReplayResult Result =
        replay(Model, Model.Executions[T], M.Traces[T], Epsilons);
    EXPECT_TRUE(Result.Exact);
    if (Result.Failure)
      ADD_FAILURE() << describe(*Result.Failure, Model, M.Variables);
  }
}

} // namespace hsynth::test

#endif // HSYNTH_TEST_UNIT_RANDOMTRACES_H
