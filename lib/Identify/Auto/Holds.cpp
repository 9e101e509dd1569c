#include "Holds.h"

#include "../Search/ClassSearch.h"
#include "Structure.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/DebugLog.h"

#include <cmath>

namespace hsynth::identify {
namespace {

struct LabelFit {
  /// The share of the motion that a few affine flows leave unexplained.
  double Lack = 1;
  std::vector<std::vector<ParametricMap>> Flows; ///< Of each size.
};

} // namespace

/// Starts from the flows of \p Like, if that is given.
static LabelFit fitOfLabels(const DataSet &Data,
                            const LabelFit *Like = nullptr) {
  DataSet Part = Data.heads(tuning::ClassExcerpt, tuning::ShortestExcerpt);
  // A rough input makes the variables look noisy, under the right hold too.
  for (double &Noise : Part.Noise)
    Noise = Noise > tuning::MaskingError ? 0 : Noise;
  ClassSearch Probe(Part, {}, SIZE_MAX);
  double Floor = std::ranges::max(Part.Noise) > tuning::ExactNoise
                     ? tuning::NoisyLack
                     : tuning::NearExact;
  // Enough locations fit under any hold, so each size counts.
  constexpr size_t Sizes = tuning::HeadStart - 1;
  LabelFit Result;
  for (size_t I = 0; I < Sizes; ++I) {
    if (Like)
      Probe.resumeFrom(Like->Flows[I]);
    else
      Probe.labelUpTo(I + 1);
    Result.Lack *=
        std::pow(std::ranges::max(Probe.lack()) + Floor, 1.0 / Sizes);
    Result.Flows.push_back(Probe.flows());
  }
  return Result;
}

/// What the values of an input alone say about its hold.
static InputHold guessHold(std::span<const Trace> Traces, size_t Input) {
  double Changes = 0, Bends = 0;
  for (const Trace &T : Traces) {
    double Last = EmptyCell, LastChange = EmptyCell;
    for (double Value : T.Inputs[Input]) {
      if (std::isnan(Value))
        continue;
      if (double Change = Value - Last; !std::isnan(Change)) {
        if (!std::isnan(LastChange)) {
          Changes += std::abs(Change);
          Bends += std::abs(Change - LastChange);
        }
        LastChange = Change;
      }
      Last = Value;
    }
  }
  // Unrelated levels change their differences by more than the differences are.
  return Bends < Changes ? InputHold::Linear : InputHold::Step;
}

Observations observeWithBestHolds(const Module &M, const AutoOptions &Options) {
  std::vector<InputHold> Holds;
  Holds.reserve(M.Inputs.size());
  for (size_t I = 0; I < M.Inputs.size(); ++I)
    Holds.push_back(Options.Hold ? *Options.Hold : guessHold(M.Traces, I));
  Observations Seen = observe(M.Traces, Holds, !Options.KeepSchedule);
  std::optional<LabelFit> Kept;
  for (size_t I = 0; I < Holds.size() && !Options.Hold; ++I) {
    // In noise, labels cannot tell a step from a ramp between two samples.
    if (double Noise = std::ranges::max(Seen.Data.Noise);
        Noise > tuning::ExactNoise && Noise <= tuning::MaskingError &&
        movesInSteps(Seen.Data, Seen.Data.States + I))
      continue;
    if (!Kept)
      Kept = fitOfLabels(Seen.Data);
    Holds = Seen.Data.Holds;
    Holds[I] =
        Holds[I] == InputHold::Step ? InputHold::Linear : InputHold::Step;
    Observations Other = observe(M.Traces, Holds, !Options.KeepSchedule);
    LabelFit Left = fitOfLabels(Other.Data);
    auto IsBetter = [&] { return Left.Lack < tuning::BetterHold * Kept->Lack; };
    // The labels may only have been luckier in their search.
    if (IsBetter())
      Kept->Lack = std::min(Kept->Lack, fitOfLabels(Seen.Data, &Left).Lack);
    HSYNTH_DEBUG(Data,
                 "the other hold of input {} leaves {:.3g}, against {:.3g}", I,
                 Left.Lack, Kept->Lack);
    if (IsBetter()) {
      Kept = std::move(Left);
      Seen = std::move(Other);
    }
  }
  return Seen;
}

} // namespace hsynth::identify
