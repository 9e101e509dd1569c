// Finds the period of a controller that looks only now and then. If all
// switching times t lie on a grid of period p, the mean of exp(2 pi i t / p)
// has a length near 1 (Rayleigh's test).

#include "Rules.h"

#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>
#include <complex>

namespace hsynth::identify {

static std::complex<double> meanPhasor(const State &Times, double Period) {
  std::complex<double> Sum;
  for (double Time : Times)
    Sum += std::polar(1.0, 2 * M_PI * Time / Period);
  return Sum / static_cast<double>(Times.size());
}

/// The longest period, up to \p Longest, that the first of \p Times have.
static std::optional<double> scanPeriods(State Times, double Longest) {
  std::erase_if(Times, [&, First = Times[0]](double Time) {
    return Time > First + tuning::LongestScan;
  });
  State Few;
  for (size_t I = 0; I < Times.size();
       I += 1 + Times.size() / tuning::MostToScan)
    Few.push_back(Times[I] - Times[0]);
  if (Few.size() < tuning::FewestToScan)
    return std::nullopt;
  double Step = 1 / (8 * (Few.back() + 1)), Frequency = 1 / Longest;
  std::vector<std::complex<double>> Phasors, Turns;
  for (double Time : Few) {
    Phasors.push_back(std::polar(1.0, 2 * M_PI * Time * Frequency));
    Turns.push_back(std::polar(1.0, 2 * M_PI * Time * Step));
  }
  for (double Last = 0; Frequency < 1 / tuning::ShortestPeriod;
       Frequency += Step) {
    std::complex<double> Sum;
    for (size_t I = 0; I < Few.size(); ++I) {
      Sum += Phasors[I];
      auto [A, B] = std::pair(Phasors[I], Turns[I]);
      Phasors[I] = {A.real() * B.real() - A.imag() * B.imag(),
                    A.real() * B.imag() + A.imag() * B.real()};
    }
    double Coherence = std::abs(Sum) / Few.size();
    if (Last > tuning::LeastCoherence * tuning::LeastCoherence &&
        Coherence < Last)
      return 1 / (Frequency - Step);
    Last = Coherence;
  }
  return std::nullopt;
}

/// Regresses \p Times on the numbers of their looks.
static double refinePeriod(const State &Times, double Period) {
  double Looks = 0, Products = 0, Squares = 0, Sum = 0, Count = 0;
  double Phase = std::arg(meanPhasor({Times[0]}, Period)) / (2 * M_PI) * Period;
  for (double Time : Times) {
    // The estimate so far numbers the next look, so errors do not add up.
    double Look = std::round((Time - Phase) / Period);
    std::tie(Looks, Products, Squares, Sum, Count) =
        std::tuple(Looks + Look, Products + Look * Time, Squares + Look * Look,
                   Sum + Time, Count + 1);
    if (Count >= tuning::FewestToScan && Squares * Count > Looks * Looks)
      Period =
          (Products * Count - Looks * Sum) / (Squares * Count - Looks * Looks);
    Phase = (Sum - Period * Looks) / Count;
  }
  return Period;
}

std::vector<std::pair<double, double>>
findPeriods(const DataSet &Data, const Candidate &D, const State &Weights) {
  State Times, Dwells;
  for (const Course &C : coursesOf(Data, D, Weights)) {
    if (!C.Switches)
      continue;
    Times.push_back(Data.Origins[C.Run] +
                    D.Runs[C.Run].Stays[C.Stay + 1].Start);
    if (C.Stay > 0)
      Dwells.push_back(C.dwell());
  }
  if (Times.size() < tuning::FewestOnSamples)
    return {};
  std::ranges::sort(Times);
  auto IsGrid = [&](double Period) {
    return std::abs(meanPhasor(Times, Period)) > tuning::LeastCoherence;
  };
  State Periods;
  if (auto Found = scanPeriods(
          Times,
          tuning::LongestPeriod * quantileOf(Dwells, tuning::ShortStayShare) +
              1)) {
    double Period = refinePeriod(Times, *Found), Whole = std::round(Period);
    Periods.push_back(Whole > 0 &&
                              std::abs(Period - Whole) < tuning::WholeSteps &&
                              IsGrid(Whole)
                          ? Whole
                          : Period);
  }
  if (Periods != State{1})
    Periods.push_back(1);
  std::vector<std::pair<double, double>> Grids;
  for (double Period : Periods) {
    double Phase = std::arg(meanPhasor(Times, Period)) / (2 * M_PI) * Period;
    bool IsOnSamples =
        std::abs(Phase - std::round(Phase)) < tuning::WholeSteps * Period;
    if (!IsGrid(Period) ||
        (Times.size() < tuning::FewestToScan && !IsOnSamples))
      continue;
    HSYNTH_DEBUG(Triggers, "switches lie near a grid of {} steps", Period);
    Grids.emplace_back(Period, IsOnSamples ? std::round(Phase) : Phase);
  }
  return Grids;
}

} // namespace hsynth::identify
