#include "hsynth/Pass/PassManager.h"

#include "StageNames.h"
#include "hsynth/IR/Printer.h"
#include "hsynth/IR/Verifier.h"
#include "hsynth/IR/Version.h"
#include "hsynth/Pass/Pipeline.h"

#include <chrono>
#include <cstdio>

namespace hsynth {

static void checkOrder(const Pass &P, const Module &M) {
  if (M.has(P.Needs))
    return;
  auto [Content, Producer] = nameOf(P.Needs);
  if (Producer.empty())
    fail("'{}' needs {}, and the input has none", P.Name, Content);
  throw Error(
      fmt::format("'{}' needs {}; run '{}' first", P.Name, Content, Producer))
      .note("the usual order is simplify, cluster, lower-polyhedron, "
            "solve-lp, build-automaton");
}

static void checkTraces(const Pass &P, const Module &M) {
  if (std::string_view Found = findNewTraceFeature(M); !Found.empty())
    throw Error(fmt::format("'{}' cannot take traces with {}", P.Name, Found))
        .note("hsynth --auto can, and so can its first pass, 'identify'");
}

static void checkModel(const Pass &P, const Module &M) {
  if (std::string_view Found = findNewModelFeature(M); !Found.empty())
    throw Error(fmt::format("'{}' cannot take a model with {}", P.Name, Found))
        .note("the pass knows only version 1 of the IR, which hsynth makes "
              "without --auto and the flags that imply it");
}

static void verifyAfter(const Pass &P, const Module &M, Verification Level) {
  try {
    if (Level == Verification::Everything)
      verify(M);
    else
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
  // Only a pass of version 2 can add inputs or empty cells.
  bool AreTracesPlain = false;
  for (const std::unique_ptr<Pass> &P : Passes) {
    bool IsOld = P->Newest == Understands::Version1;
    if (IsOld && !AreTracesPlain)
      checkTraces(*P, M);
    AreTracesPlain = IsOld;
    checkOrder(*P, M);
    if (IsOld && P->Needs == Stage::Automaton)
      checkModel(*P, M);
    Context.Statistics.clear();
    Clock::time_point Start = Clock::now();
    P->run(M, Context);
    verifyAfter(*P, M, Verify);
    double Seconds =
        std::chrono::duration<double>(Clock::now() - Start).count();

    Total += Seconds;
    Times += fmt::format("{:14.6f}  {}\n", Seconds, P->Name);
    for (const auto &[Name, Value] : Context.Statistics)
      Statistics += fmt::format("{:14.10g}  {}: {}\n", Value, P->Name, Name);
    if (PrintIRAfterAll) {
      Out.print("// IR after {}\n", printPass(*P));
      printModule(M, Out);
      Out.flush();
    }
  }
  if (ShowStatistics)
    Out.print("Statistics\n{}", Statistics);
  if (TimePasses)
    Out.print("Wall time in seconds\n{}{:14.6f}  total\n", Times, Total);
  Out.flush();
}

} // namespace hsynth
