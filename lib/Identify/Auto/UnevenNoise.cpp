#include "UnevenNoise.h"

#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Identify/Tuning.h"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace hsynth::identify {
namespace {

struct NoiseProbe {
  double Level = 0, Size = 0;
  bool Turns = false; ///< Whether its sign differs from that of the one before.
};

} // namespace

static std::vector<NoiseProbe> probesOf(std::span<const Trace> Traces) {
  std::vector<NoiseProbe> Probes;
  for (const Trace &T : Traces) {
    double Last = 0;
    for (size_t K = 0; K + NoiseWindow <= T.size(); ++K) {
      const double *X = &T.Values[0][K];
      if (std::optional<double> Own = probeNoise(&T.Times[K], X)) {
        Probes.push_back({std::accumulate(X, X + NoiseWindow, 0.0),
                          std::abs(*Own), *Own * Last < 0});
        Last = *Own;
      }
    }
  }
  return Probes;
}

/// Zero unless the signs alternate, as those of noise do and a curve's do not.
static double deviationIn(std::span<const NoiseProbe> Band) {
  if (std::ranges::count(Band, true, &NoiseProbe::Turns) <
      tuning::NoisyTurns * Band.size())
    return 0;
  State Sizes;
  Sizes.reserve(Band.size());
  for (const NoiseProbe &P : Band)
    Sizes.push_back(P.Size);
  return deviationOfProbes(Sizes);
}

/// \p Probes are sorted by level.
static double loudestBand(std::span<const NoiseProbe> Probes, double Usual) {
  using namespace tuning;
  size_t Count = Probes.size() / NoiseBands;
  if (Count < FewestInBand)
    return 0;
  // Switches crowd at one level, and their corners pass for noise there. So a
  // band counts only as far as a neighbour bears it out.
  double Sure = 0, Loudest = 0, Last = 0;
  for (size_t B = 0; B < NoiseBands; ++B) {
    double Own = deviationIn(Probes.subspan(B * Count, Count));
    auto [Low, High] = std::minmax(Own, Last);
    Sure = std::max(Sure, Low);
    Loudest = std::max(Loudest, std::min(High, LouderThanNext * Low));
    Last = Own;
  }
  return Sure > (1 + BandChance / std::sqrt(Count)) * Usual &&
                 Sure < MostUnevenness * Usual
             ? Loudest
             : 0;
}

/// The value of the last digit of the largest number, if all have as many
/// digits as the longest.
static double lastDigitOf(std::span<const Trace> Traces) {
  double Largest = 0;
  size_t Digits = 0;
  for (const Trace &T : Traces) {
    for (double Value : T.Values[0]) {
      std::string Text = fmt::format("{}", std::abs(Value));
      Text = Text.substr(0, Text.find('e'));
      std::erase(Text, '.');
      if (Value != 0)
        Digits = std::max(Digits, 1 + Text.find_last_not_of('0') -
                                      Text.find_first_not_of('0'));
      Largest = std::max(Largest, std::abs(Value));
      if (Digits > tuning::MostRoundedDigits)
        return 0;
    }
  }
  return std::pow(10, std::floor(std::log10(Largest)) + 1 - Digits);
}

/// The distance of the levels that all values keep to, as a converter's do; or
/// 0.
static double gridOf(std::span<const Trace> Traces) {
  State Levels;
  for (const Trace &T : Traces)
    Levels.insert(Levels.end(), T.Values[0].begin(), T.Values[0].end());
  std::ranges::sort(Levels);
  Levels.erase(std::ranges::unique(Levels).begin(), Levels.end());
  double Step = Infinity;
  for (size_t I = 1; I < Levels.size(); ++I)
    Step = std::min(Step, Levels[I] - Levels[I - 1]);
  for (size_t I = 1; I < Levels.size(); ++I) {
    double Gap = Levels[I] - Levels[I - 1];
    if (std::abs(std::remainder(Gap, Step)) >
        std::min(tuning::GridSlack * Gap, Step / 4))
      return 0;
  }
  return Levels.size() > 1 ? Step : 0;
}

/// The largest share, in a band of the sorted \p Probes, that is as large as
/// rounding with this \p Deviation makes them.
static double shareRounded(std::span<const NoiseProbe> Probes,
                           double Deviation) {
  size_t Count =
      std::max(Probes.size() / tuning::NoiseBands, tuning::FewestInBand);
  double Most = 0;
  for (; Probes.size() >= Count; Probes = Probes.subspan(Count))
    Most = std::max<double>(
        Most,
        std::ranges::count_if(Probes.first(Count), [&](const NoiseProbe &P) {
          return P.Size > Deviation / tuning::RoundedWithin &&
                 P.Size < Deviation * tuning::RoundedWithin;
        }));
  return Most / Count;
}

UnevenNoise studyNoise(std::span<const Trace> Traces, double Usual,
                       double Range) {
  using namespace tuning;
  std::vector<NoiseProbe> Probes = probesOf(Traces);
  std::ranges::stable_sort(Probes, {}, &NoiseProbe::Level);
  double Step = std::max(lastDigitOf(Traces), gridOf(Traces)),
         Rounding = Step / std::sqrt(12);
  // Round numbers may also be exact, as those of a counter or a gear are.
  bool IsFine = Step < FineStep * Range;
  bool IsRounded = Step < CoarsestStep * Range &&
                   shareRounded(Probes, Rounding) >
                       (IsFine ? FineRoundedShare : CoarseRoundedShare);
  double Loudest =
      std::max(IsRounded ? Rounding : 0, loudestBand(Probes, Usual));
  bool IsUneven =
      Loudest > LeastUnevenness * Usual && Loudest > Resolution * Range;
  // A fine step counts whole, as the rounding of other columns carries over.
  return {IsUneven ? Loudest : 0, IsFine                  ? Step
                                  : IsRounded && IsUneven ? Step / 2
                                                          : 0};
}

} // namespace hsynth::identify
