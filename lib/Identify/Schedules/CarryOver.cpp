#include "CarryOver.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"
#include "hsynth/Support/Parallel.h"

#include <cmath>

namespace hsynth::identify {

Candidate labelLike(const DataSet &Data, const DataSet &Part,
                    std::span<const std::vector<Span>> Stays,
                    const Freedom &May, TransitionCosts Prices) {
  // The labels need the flows that suit the trapezoid rule, not the true ones.
  Innovations OnPart(Part, May.Matrices), OnAll(Data, May.Matrices);
  Labelling L;
  for (const std::vector<Span> &Own : Stays)
    L.Flows.push_back(OnPart.regress(Own, nullptr));
  OnPart.rescale(L.Flows, Stays);
  OnAll.rescaleLike(OnPart);
  Prices.Other *= OnAll.Penalty;
  relabel(OnAll, L, Prices);
  return candidateFrom(OnAll, L);
}

/// Gives each switch of \p D the transition of \p Found that suits it best.
static void chooseTransitions(const DataSet &Data, const Candidate &Found,
                              Candidate &D) {
  std::map<TransitionKey, size_t> Known = Found.transitions();
  // What seems a jump may also be no switch at all.
  for (uint32_t L = 0; L < D.Locations; ++L)
    Known[{L, L, NoIndex}] = 0;
  for (Run &R : D.Runs) {
    for (size_t S = 1; S < R.Stays.size(); ++S) {
      Stay &Here = R.Stays[S];
      uint32_t Source = R.Stays[S - 1].Location;
      const double *From = Data.at(Here.First - 1), *To = Data.at(Here.First);
      double Half = Data.step(Here.First - 1) / 2, Least = Infinity;
      State Exit(From, To);
      for (size_t V = 0; V < Data.Variables; ++V)
        Exit[V] += Half * D.Maps[Source].apply(V, From);
      for (auto It = Known.lower_bound({Source, Here.Location, NoIndex}),
                End = Known.lower_bound({Source, Here.Location + 1, NoIndex});
           It != End; ++It) {
        int32_t Via = std::get<2>(It->first);
        double Miss = 0;
        for (size_t V = 0; V < Data.Variables; ++V)
          Miss += std::pow(
              (Via == NoIndex ? Exit[V] : D.Maps[Via].apply(V, Exit.data())) +
                  Half * D.Maps[Here.Location].apply(V, To) - To[V],
              2);
        if (Miss < Least) {
          Least = Miss;
          Here.Via = Via;
        }
      }
    }
  }
}

/// Each sample's largest error, in units of \p Bounds.
static std::vector<double> misfitsOf(const DataSet &Data, const Candidate &D,
                                     const State &Bounds) {
  PreparedMaps E(Data, D.Maps, /*Free=*/false);
  std::vector<double> Misfits(Data.size());
  parallelFor(D.Runs.size(), [&](size_t R) {
    Trajectory Path;
    for (size_t S = 0; S < D.Runs[R].Stays.size(); ++S)
      E.followErrors(D.Runs[R], S, Path, [&](size_t K, size_t V, double Error) {
        Misfits[K] = std::max(Misfits[K], std::abs(Error) / Bounds[V]);
      });
  });
  return Misfits;
}

std::optional<SizedFit> carryOver(const DataSet &Data, const DataSet &Part,
                                  const SizedFit &Found, const Request &Wanted,
                                  std::vector<double> &Misfits) {
  using namespace tuning;
  TransitionCosts Prices{
      .Other = Wanted.May.Transitions == SIZE_MAX ? CarriedNovelty : Infinity};
  for (auto [Key, Uses] : Found.Fit.transitions())
    for (bool Jumps : {false, true})
      Prices.Known[{std::get<0>(Key), std::get<1>(Key), Jumps}] = 0;
  auto Unfitted = [&](const DataSet &Samples) {
    Candidate D = labelLike(Samples, Part, Found.Fit.samplesByLocation(),
                            Wanted.May, Prices);
    D.Maps = Found.Fit.Maps;
    chooseTransitions(Samples, Found.Fit, D);
    D.compact();
    anchor(Samples, D);
    return D;
  };
  // A fit to the wrong structure takes long, so the stays are first tried as
  // they are, against what that leaves on the excerpt.
  State Bounds = Found.Largest, Usual = errorsOf(Part, Unfitted(Part)).Largest;
  for (size_t V = 0; V < Bounds.size(); ++V) {
    Bounds[V] = UnfittedSlack * Bounds[V] + Detail;
    Usual[V] = std::max(Usual[V], Bounds[V]);
  }
  Candidate D = Unfitted(Data);
  Misfits = misfitsOf(Data, D, Usual);
  size_t Strays =
      std::ranges::count_if(Misfits, [](double X) { return X > 1; });
  HSYNTH_DEBUG(Size, "on all samples, {} stays leave {} unexplained",
               D.countStays(), Strays);
  if (Strays > MostStrayShare * Data.size())
    return std::nullopt;

  Freedom May = Wanted.May;
  May.ChoosesEntries = false;
  Objective Goal = likelihoodOf(Part, Found.Fit, May);
  Goal.Tolerance = RoughGain;
  // From so near, the defects can mostly be closed at once.
  Candidate Closed = D;
  fitCandidate(Data, Closed, Goal);
  connect(Data, Closed);
  if (errorOf(Data, Closed, Bounds) <= 1) {
    D = std::move(Closed);
    settleStays(Data, D, May);
  } else {
    fitLeastSquares(Data, D, May);
  }
  SizedFit C = assessResiduals(Data, std::move(D));
  tighten(Data, C, Wanted, C.IsComplete ? Effort::Long : Effort::Full);
  C.Largest = errorsOf(Data, C.Fit).Largest;
  bool IsExact = std::ranges::max(C.Largest) <= ExactResolutions * Resolution;
  bool Holds = Wanted.ScalesAreTargets && Found.Error <= 1
                   ? C.Error <= 1
                   : C.IsComplete >= Found.IsComplete &&
                         (IsExact || C.Error <= CarriedSlack * Found.Error);
  HSYNTH_DEBUG(Size, "on all samples, {} stays: error {:.4g}{}",
               C.Fit.countStays(), C.Error,
               Holds ? "" : "; the excerpt has missed something");
  if (!Holds || C.Fit.transitions().size() > May.Transitions ||
      !isCertifiable(Data, C.Fit))
    return std::nullopt;
  return C;
}

} // namespace hsynth::identify
