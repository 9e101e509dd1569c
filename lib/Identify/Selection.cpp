#include "hsynth/Identify/Selection.h"

#include "hsynth/Identify/Tuning.h"

#include <cmath>

namespace hsynth::identify {

static double countParameters(const DataSet &Data, const Candidate &D) {
  return D.countCoefficients() + D.countStays() +
         (Data.States - 1) * D.Runs.size();
}

double spareShare(const DataSet &Data, const Candidate &D) {
  double Values = Data.size() * Data.Variables;
  double Used = countParameters(Data, D) / Values;
  // Switching at most samples is no less of a feat for having many variables.
  if (double Stays = 1.0 * D.countStays() / Data.size();
      Stays > tuning::CrowdedShare)
    Used = std::max(Used, Stays);
  return std::max(1 - Used, 0.0);
}

NoiseVerdict judgeErrors(const DataSet &Data, const Candidate &D,
                         const Errors &Found, double Negligible,
                         double Leniency) {
  using namespace tuning;
  NoiseVerdict Verdict;
  double Count = Data.size();
  double Unlikely =
      Leniency *
      (DriftMargin + std::sqrt(2 * std::log(Count * Data.Variables)));
  bool MayBeFiltered =
      !Data.Uneven.empty() && Count > ForgettingStay * D.countStays();
  for (size_t V = 0; V < Data.Variables; ++V) {
    double Deviation = std::sqrt(Found.Squares[V] / Count);
    auto [Loudest, Rounding] = Data.unevenness(V);
    // The stairs of a coarse sensor, or of few digits, look like drift.
    if (Deviation < Negligible ||
        Found.Largest[V] < RoundingSlack * std::max(Data.Rounding[V], Rounding))
      continue;
    // For white noise this is 1, give or take one over the root of the count.
    double Smoothness = Found.Squares[V] / Found.Roughness[V];
    double White = WhiteSquares + WhiteMargin / std::sqrt(Count);
    // Noise behind a filter is smooth, but soon forgets, and is everywhere
    // alike. About Memory errors in a row then count as one.
    bool IsFiltered = MayBeFiltered && Smoothness > LeastSmooth &&
                      Smoothness < MostSmooth &&
                      Found.Squares[V] / Found.FarRoughness[V] <
                          1 + KeptSmoothness * (Smoothness - 1) &&
                      Found.Magnitudes[V] > NormalMagnitude * Deviation * Count;
    Verdict.IsFiltered |= IsFiltered;
    double Memory = IsFiltered ? Smoothness : 1;
    Verdict.Drifts |= Found.Largest[V] > ExactResolutions * Resolution &&
                      std::max(Found.Drift[V] / std::sqrt(2 * Memory - 1),
                               Found.Largest[V] / OutlierSlack) >
                          Unlikely * std::max(Deviation, Loudest);
    if (Deviation <= ExactDeviation * Resolution)
      continue;
    bool IsSmall =
        Deviation <= std::sqrt(NoisyVariance * Memory) * Data.Noise[V];
    Verdict.IsComplete &= IsSmall && Smoothness <= NoisySquares * Memory;
    Verdict.Drifts |= !IsSmall || Smoothness > White * Memory;
  }
  // Flows that are unstable along a trace blow up the rounding.
  Verdict.IsComplete = Verdict.IsComplete && spareShare(Data, D) > 0 &&
                       errorOf(Data, D, State(Data.Variables, 1)) <
                           2 * std::ranges::max(Found.Largest) + UnstableError;
  return Verdict;
}

SizedFit assessResiduals(const DataSet &Data, Candidate D) {
  Errors Found = errorsOf(Data, D);
  auto [IsComplete, Drifts, IsFiltered] = judgeErrors(Data, D, Found);
  SizedFit C{std::move(D), 0, Found.Largest, IsComplete, Drifts};
  for (double Squares : Found.Squares)
    C.LogVariance += std::log(Squares / Data.size() + Resolution * Resolution);
  return C;
}

double structureOf(const Candidate &D) {
  return D.Locations + tuning::TransitionShare * D.transitions().size();
}

double expectedError(double Error, double Spare) {
  return Spare >= tuning::CrowdedShare
             ? Error / Spare
             : Error + tuning::RoughError * std::pow(1 - Spare, 3);
}

double approximationCost(const Candidate &D, double Error, double Surcharge) {
  return Error + tuning::LocationPrice * (structureOf(D) + Surcharge);
}

bool isSignificant(const DataSet &Data, const SizedFit &Smaller,
                   const Candidate &Larger, double Gain) {
  if (Smaller.IsComplete && !Smaller.DriftsSomewhere &&
      Gain < tuning::GainOverNoise)
    return false;
  // The gain is in the largest error alone, so a location counts as one.
  auto Freedom = [](const Candidate &D) -> double {
    return D.Locations + D.transitions().size() + D.countStays();
  };
  return 2 * Data.size() * std::log(Gain) >
         tuning::ParameterPrice * (Freedom(Larger) - Freedom(Smaller.Fit));
}

} // namespace hsynth::identify
