#include "hsynth/Pass/PassManager.h"

#include "hsynth/IR/Printer.h"
#include "hsynth/IR/Verifier.h"
#include "hsynth/Pass/Pipeline.h"

#include <chrono>
#include <cstdio>

namespace hsynth {

static void checkOrder(const Pass &P, const Module &M) {
  if (M.has(P.Needs))
    return;
  auto Missing = [&](std::string_view What, std::string_view Source) {
    throw Error(
        fmt::format("'{}' needs {}; run '{}' first", P.Name, What, Source))
        .note("the usual order is simplify, cluster, lower-polyhedron, "
              "solve-lp, build-automaton");
  };
  switch (P.Needs) {
  case Stage::Traces:
    fail("'{}' needs traces, and the input has none", P.Name);
  case Stage::Breakpoints:
    return Missing("breakpoints", "simplify");
  case Stage::Schedules:
    return Missing("schedules", "cluster");
  case Stage::Dynamics:
    return Missing("dynamics", "fit-dynamics");
  case Stage::Polyhedron:
    return Missing("a polyhedron", "lower-polyhedron");
  case Stage::Solution:
    return Missing("a solution", "solve-lp");
  case Stage::Family:
    return Missing("a family", "bound-family");
  case Stage::Automaton:
    return Missing("an automaton", "build-automaton");
  }
}

static void verifyAfter(const Pass &P, const Module &M, Verification Level) {
  try {
    if (Level == Verification::Everything)
      verify(M);
    else if (Level == Verification::Structure)
      verifyStructure(M);
  } catch (const Error &Broken) {
    fail("'{}' left the module invalid: {}", P.Name, Broken.what());
  }
}

PassManager::PassManager()
    : Log([](std::string_view Text) {
        std::fwrite(Text.data(), 1, Text.size(), stderr);
      }) {}

void PassManager::add(std::unique_ptr<Pass> P) {
  Passes.push_back(std::move(P));
}

void PassManager::addPipeline(const PassRegistry &Registry,
                              std::string_view Text) {
  SourceFile File = SourceFile::fromText("<pipeline>", std::string(Text));
  for (std::unique_ptr<Pass> &P : parsePipeline(Registry, File))
    add(std::move(P));
}

std::string PassManager::pipelineText() const {
  std::string Text;
  for (const std::unique_ptr<Pass> &P : Passes)
    Text += (Text.empty() ? "" : ",") + printPass(*P);
  return Text;
}

void PassManager::run(Module &M, PassContext &Context) {
  using Clock = std::chrono::steady_clock;
  Writer Out(Log);
  std::string Statistics, Times;
  double Total = 0;
  for (const std::unique_ptr<Pass> &P : Passes) {
    checkOrder(*P, M);
    Context.Statistics.clear();
    Clock::time_point Start = Clock::now();
    P->run(M, Context);
    verifyAfter(*P, M, Verify);
    double Seconds =
        std::chrono::duration<double>(Clock::now() - Start).count();

    Total += Seconds;
    Times += fmt::format("{:12.6f}  {}\n", Seconds, P->Name);
    for (const auto &[Name, Value] : Context.Statistics)
      Statistics += fmt::format("{:12.10g}  {}: {}\n", Value, P->Name, Name);
    if (PrintIRAfterAll) {
      Out.print("// IR after {}\n", printPass(*P));
      printModule(M, Out);
      Out.flush();
    }
  }
  if (ShowStatistics)
    Out.print("Statistics\n{}", Statistics);
  if (TimePasses)
    Out.print("Wall time in seconds\n{}{:12.6f}  total\n", Times, Total);
  Out.flush();
}

} // namespace hsynth
