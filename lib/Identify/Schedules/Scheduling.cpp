#include "hsynth/Identify/Scheduling.h"

#include "CarryOver.h"
#include "Excerpt.h"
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

/// The search for constant flows on \p Data, which is that of \p M.
static ConstantSearch constantSearchOn(Module &M, const DataSet &Data,
                                       const SearchOptions &Options) {
  return [&](std::optional<size_t> Size) {
    SearchOptions Own = Options;
    Own.Locations = Size;
    Progress Unseen("", /*Enabled=*/false);
    scheduleAfresh(M, Own, Unseen);
    return constantCandidateFrom(Data, M);
  };
}

/// Chooses the size on an excerpt of long data, and returns that size's fit to
/// all of it. Nothing if no excerpt stands for the whole.
static std::optional<SizedFit> searchByExcerpts(Module &M, const DataSet &Data,
                                                const SearchOptions &Options,
                                                const Request &Wanted,
                                                Sizing &Sizes, Progress &Bar) {
  using namespace tuning;
  ExcerptWindows Windows(Data, MostExcerptSamples);
  std::optional<SizedFit> Whole;
  for (int Round = 0; Round < ExcerptRounds && !Whole; ++Round) {
    DataSet Part = Data.excerpt(Windows.picked());
    Module Own = excerptOf(M, Data, Windows.picked());
    Sizes = chooseSize(Part, Wanted, constantSearchOn(Own, Part, Options), Bar);
    Sizes.IsFromExcerpt = true;
    Bar.update(0.5, "following all samples");
    std::vector<double> Misfits;
    Whole = carryOver(Data, Part, Sizes.Curve[Sizes.Chosen], Wanted, Misfits);
    if (!Whole)
      Windows.addWorst(Misfits, Part.size());
  }
  if (!Whole || Whole->IsComplete || Wanted.ScalesAreTargets)
    return Whole;
  // The promise: no larger error than constant flows with as many locations.
  Bar.update(0.9, "comparing with constant flows");
  Candidate Rival = constantSearchOn(M, Data, Options)(
      Wanted.Locations.value_or(Whole->Fit.Locations));
  if (errorOf(Data, Rival, Wanted.Scales) < Whole->Error) {
    Whole->Fit = withMatrices(Data, std::move(Rival), Wanted);
    Whole->Largest = errorsOf(Data, Whole->Fit).Largest;
  }
  return Whole;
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
  std::optional<SizedFit> Carried;
  if (Kind.KeepSchedule) {
    Sizes = fitSchedule(Data, Wanted, M);
  } else if (Kind.Affine || std::ranges::count(Data.Gaps, Gap::Jump) > 0) {
    if (Data.size() > tuning::LongDataFactor * tuning::MostExcerptSamples)
      Carried = searchByExcerpts(M, Data, Options, Wanted, Sizes, Bar);
    if (!Carried)
      Sizes = chooseSize(Data, Wanted, constantSearchOn(M, Data, Options), Bar);
    M.dropAfter(Stage::Traces);
  }
  const SizedFit *Chosen = Carried               ? &*Carried
                           : Sizes.Curve.empty() ? nullptr
                                                 : &Sizes.Curve[Sizes.Chosen];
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
