#include "hsynth/Identify/Scheduling.h"

#include "Exchange.h"
#include "hsynth/Analysis/AffineProgram.h"
#include "hsynth/Analysis/Pieces.h"
#include "hsynth/Analysis/Simplification.h"
#include "hsynth/IR/Epsilons.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Diagnostic.h"

namespace hsynth::identify {

/// Gives \p M the schedules that `hsynth` finds for constant flows. With a
/// given size they have to beat the paper's.
static SearchOutcome scheduleAfresh(Module &M, const SearchOptions &Options,
                                    Progress &Bar) {
  M.dropAfter(Stage::Traces);
  if (Options.Locations && Options.Targets.empty()) {
    M.Breakpoints = simplifyTraces(M.Traces, defaultTolerance(M.Traces));
    PieceClusterer Pieces(M, Options.ByRange);
    M.setSchedules(schedulePieces(M, Pieces.run(*Options.Locations).Labels));
  }
  return refineSchedules(M, Options, Bar);
}

SearchOutcome fitDynamics(Module &M, const SearchOptions &Options,
                          DynamicsOptions Kind, Progress &Bar) {
  if (M.Variables.size() > tuning::MostAffineVariables)
    fail("affine flows and resets take at most {} variables, not {}; choose "
         "some with --variables",
         tuning::MostAffineVariables, M.Variables.size());
  DataSet Data(M.Traces, Kind.Resets);
  Request Wanted = requestFor(Data, Options);
  Wanted.May.Matrices = Kind.Affine;
  Wanted.May.Schedule = !Kind.KeepSchedule;

  Sizing Sizes;
  if (Kind.KeepSchedule) {
    Sizes = fitSchedule(Data, Wanted, [&](const Innovations &Regression) {
      return candidateFrom(Regression, M);
    });
  } else if (Kind.Affine || std::ranges::count(Data.Gaps, Gap::Jump) > 0) {
    auto Constant = [&](std::optional<size_t> Size) {
      SearchOptions Own = Options;
      Own.Locations = Size;
      Progress Unseen("", /*Enabled=*/false);
      scheduleAfresh(M, Own, Unseen);
      return constantCandidateFrom(Data, M);
    };
    Sizes = chooseSize(Data, Wanted, Constant, Bar);
    M.dropAfter(Stage::Traces);
  }
  const SizedFit *Chosen =
      Sizes.Curve.empty() ? nullptr : &Sizes.Curve[Sizes.Chosen];
  // Allowing resets must not change a model that has none.
  if (!Chosen || (!Kind.Affine && !Kind.KeepSchedule &&
                  Chosen->Fit.Maps.size() == Chosen->Fit.Locations))
    return scheduleAfresh(M, Options, Bar);

  install(Data, Chosen->Fit, Kind.KeepSchedule, M);
  State Epsilons = Chosen->Largest;
  for (size_t V = 0; V < Epsilons.size(); ++V)
    Epsilons[V] *= Data.Ranges[V];
  // The linear program can still turn a near miss into a hit.
  if (!describeMisses(Epsilons, Options.Targets, M.Variables).empty()) {
    for (size_t V = 0; V < Epsilons.size(); ++V)
      Epsilons[V] = Wanted.Scales[V] * Data.Ranges[V];
    M.Rows = assignSamplesAcrossJumps(M);
    Epsilons = solveAffine(M, Epsilons).Epsilons;
    M.dropAfter(Stage::Dynamics);
  }
  return reportOn(Sizes, Options, Data.Ranges, std::move(Epsilons));
}

} // namespace hsynth::identify
