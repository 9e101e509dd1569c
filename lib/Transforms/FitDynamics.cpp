// The `fit-dynamics` pass.

#include "SearchPass.h"
#include "hsynth/Identify/Exchange.h"
#include "hsynth/Identify/Sizing.h"

#include "hsynth/Analysis/AffineProgram.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace identify {
namespace {

/// A step of the fit costs the fifth power of the number of variables at worst.
constexpr size_t MostVariables = 32;

class FitDynamicsPass final : public SearchPass {
public:
  FitDynamicsPass()
      : SearchPass(
            "fit-dynamics",
            "Find locations with affine flows, resets and switching times") {}

  void run(Module &M, PassContext &Context) override {
    checkApplies(M);
    DataSet Data(M.Traces, Resets.Value);
    State Targets = Epsilon.targets(M);
    Request Wanted = requestFor(Data, Targets);

    if (KeepSchedule.Value) {
      Innovations Judge(Data, Wanted.May.entries());
      install(Data, fitSchedule(Data, candidateFrom(Judge, M), Wanted),
              /*KeepSchedule=*/true, M);
      M.setNote("size", "as given");
    } else {
      Progress Bar(Name, Context.ShowProgress);
      Sizing Sizes = chooseSize(
          Data, Wanted,
          [&](std::optional<size_t> Size) {
            refineConstantFlows(M, Size);
            return constantCandidateFrom(Data, M);
          },
          Bar);
      M.dropAfter(Stage::Traces);
      install(Data, Sizes.Curve[Sizes.Chosen].Fit, /*KeepSchedule=*/false, M);
      M.setNote("size", explain(Sizes, Wanted));
      if (ShowCurve.Value)
        Context.Tables += tabulate(Sizes, !Targets.empty()  ? "epsilon/target"
                                          : Scale.byRange() ? "epsilon/range"
                                                            : "epsilon");
    }
    Context.count("locations", M.Locations.size());
    Context.count("resets", M.Shapes->Jumps.size());
  }

private:
  void checkApplies(const Module &M) const {
    if (!M.Constraints.empty())
      fail("constraints on slopes do not apply to affine flows or resets");
    if (M.Variables.size() > MostVariables)
      fail("affine flows and resets take at most {} variables, not {}; choose "
           "some with --variables",
           MostVariables, M.Variables.size());
    if (!KeepSchedule.Value)
      return;
    if (!M.has(Stage::Schedules))
      fail("keep-schedule needs schedules; write them in the IR or run "
           "'cluster' first");
    if (Locations.Value || MaxTransitions.Value)
      fail("keep-schedule leaves no choice of locations or transitions");
  }

  /// Gives \p M the schedules that `hsynth` finds for constant flows.
  void refineConstantFlows(Module &M, std::optional<size_t> Size) const {
    auto Run = [&](std::unique_ptr<Pass> P) {
      for (const char *Shared : {"epsilon", "max-transitions", "scale"})
        if (Option *Theirs = P->findOption(Shared))
          if (const auto &Text = findOption(Shared)->given())
            Theirs->set(*Text);
      if (Option *Theirs = P->findOption("locations"); Theirs && Size)
        Theirs->set(std::to_string(*Size));
      PassContext Unheard;
      P->run(M, Unheard);
    };
    M.dropAfter(Stage::Traces);
    if (Size && !Epsilon.given()) {
      Run(createSimplifyPass());
      Run(createClusterPass());
    }
    Run(createRefinePass());
  }

  Request requestFor(const DataSet &Data, const State &Targets) const {
    Request Wanted{{Flows.Value == "affine", !KeepSchedule.Value,
                    MaxTransitions.Value.value_or(SIZE_MAX)},
                   Locations.Value,
                   State(Data.Variables, 1),
                   !Targets.empty()};
    for (size_t V = 0; V < Data.Variables; ++V) {
      if (!Targets.empty())
        Wanted.Scales[V] = std::clamp(Targets[V] / Data.Ranges[V], 1e-15, 1e3);
      else if (!Scale.byRange())
        Wanted.Scales[V] = 1 / Data.Ranges[V];
      else if (!Locations.Value) // Or a variable of noise would mask the rest.
        Wanted.Scales[V] = std::max(1.0, 100 * Data.Noise[V]);
    }
    return Wanted;
  }

  ChoiceOption Flows{
      *this, "flows", "The kind of flow", {"affine", "constant"}};
  FlagOption Resets{*this, "resets", "Model jumps in the data as resets"};
  FlagOption KeepSchedule{*this, "keep-schedule",
                          "Use the module's locations and switching times"};
};

} // namespace
} // namespace identify

std::unique_ptr<Pass> createFitDynamicsPass() {
  return std::make_unique<identify::FitDynamicsPass>();
}

} // namespace hsynth
