// The family's slopes: their ranges, and members.

#include "SlopeProblems.h"
#include "hsynth/Analysis/FamilyOfModels.h"
#include "hsynth/Analysis/SlopeConstraints.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Parallel.h"
#include "hsynth/Support/Random.h"

#include <algorithm>
#include <cmath>

namespace hsynth {

using ExtremesOfPart = std::vector<RateExtreme>;

static std::vector<ExtremesOfPart> findExtremes(const Module &M,
                                                const SlopeProblems &Problems,
                                                const State &Epsilons) {
  std::vector<ExtremesOfPart> Extremes(Problems.Parts.size());
  parallelFor(Extremes.size(), [&](size_t Index) {
    const SlopeProblems::Part &P = Problems.Parts[Index];
    std::vector<double> Deviations;
    Deviations.reserve(P.Variables.size());
    for (uint32_t V : P.Variables)
      Deviations.push_back(Epsilons[V]);
    Extremes[Index] = findExtremeRates(
        P.Problem, SlopeProblems::ratesOf(P, M.Point->Flows), Deviations);
  });
  return Extremes;
}

std::vector<Box> boundSlopes(const Module &M, const State &Epsilons) {
  SlopeProblems Problems(M, State(M.Variables.size(), 1));
  std::vector<ExtremesOfPart> Extremes = findExtremes(M, Problems, Epsilons);
  size_t Locations = M.Locations.size();
  std::vector<State> Lower = M.Point->Flows, Upper = Lower;
  for (size_t Index = 0; Index < Extremes.size(); ++Index)
    for (size_t U = 0; 2 * U < Extremes[Index].size(); ++U) {
      size_t L = U % Locations,
             V = Problems.Parts[Index].Variables[U / Locations];
      Lower[L][V] = std::min(Lower[L][V], Extremes[Index][2 * U].Bound);
      Upper[L][V] = std::max(Upper[L][V], Extremes[Index][2 * U + 1].Bound);
    }
  snapToBounds(Problems.Constraints, Lower);
  snapToBounds(Problems.Constraints, Upper);
  std::vector<Box> Ranges;
  Ranges.reserve(Locations);
  for (size_t L = 0; L < Locations; ++L)
    Ranges.push_back({Lower[L], Upper[L]});
  return Ranges;
}

/// The share of each extreme of \p P in the chosen member.
static std::vector<double> sharesOfExtremes(const Module &M,
                                            const SlopeProblems::Part &P,
                                            const ExtremesOfPart &Extremes,
                                            const MemberChoice &Choice,
                                            Random &Draw) {
  using Kind = MemberChoice::Kind;
  std::vector<double> Shares(Extremes.size());
  auto Own = std::ranges::find(P.Variables, Choice.Variable);
  if ((Choice.Is == Kind::Lowest || Choice.Is == Kind::Highest) &&
      Own != P.Variables.end()) {
    size_t Unknown =
        (Own - P.Variables.begin()) * M.Locations.size() + Choice.LocationIndex;
    size_t Index = 2 * Unknown + (Choice.Is == Kind::Highest);
    if (Extremes[Index].Rates.empty())
      throw Error(fmt::format("the data sets no such limit to {}.{}",
                              M.Locations[Choice.LocationIndex],
                              M.Variables[Choice.Variable]),
                  ExitCode::No);
    Shares[Index] = 1;
    return Shares;
  }
  double Total = 0;
  for (size_t I = 0; I < Shares.size(); ++I) {
    // Very uneven shares, since even ones all land near the centre.
    double Share = Choice.Is == Kind::Random
                       ? std::pow(std::log1p(-Draw.uniform()), 4)
                       : 1;
    Total += Shares[I] = Extremes[I].Rates.empty() ? 0 : Share;
  }
  for (double &Share : Shares)
    Share /= Total > 0 ? Total : 1;
  return Shares;
}

Solution pickMember(const Module &M, const MemberChoice &Choice) {
  SlopeProblems Problems(M, State(M.Variables.size(), 1));
  // The solver's extremes lie on the boundary or a rounding error beyond it, so
  // they are taken from a slightly smaller family.
  State Inner = M.Ranges->Epsilons;
  for (size_t V = 0; V < Inner.size(); ++V)
    Inner[V] = std::max(Inner[V] * (1 - 1e-7), M.Point->Epsilons[V]);
  std::vector<ExtremesOfPart> Extremes = findExtremes(M, Problems, Inner);

  Random Draw(Choice.Seed);
  std::vector<RateFit> Fits;
  for (size_t Index = 0; Index < Extremes.size(); ++Index) {
    const SlopeProblems::Part &P = Problems.Parts[Index];
    std::vector<double> Shares =
        sharesOfExtremes(M, P, Extremes[Index], Choice, Draw);
    std::vector<double> Inside = SlopeProblems::ratesOf(P, M.Point->Flows);
    std::vector<double> Rates = Inside;
    for (size_t E = 0; E < Shares.size(); ++E)
      for (size_t U = 0; U < Rates.size() && Shares[E] > 0; ++U)
        Rates[U] += Shares[E] * (Extremes[Index][E].Rates[U] - Inside[U]);
    Fits.push_back(centerStarts(P.Problem, std::move(Rates)));
  }
  return Problems.solutionOf(Fits);
}

} // namespace hsynth
