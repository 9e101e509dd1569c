#include "Criterion.h"

#include "Subsample.h"
#include "hsynth/Identify/Selection.h"

#include <cmath>
#include <utility>

namespace hsynth::identify::constant {
namespace {

/// The start of a stay.
struct Corner {
  /// The polyline through the samples there.
  double dataAt(const DataSet &Data, size_t V) const {
    return Share == 1
               ? Data.at(Next)[V]
               : Data.at(Next - 1)[V] * (1 - Share) + Data.at(Next)[V] * Share;
  }

  double Stray = 0; ///< Its distance from that polyline.
  double Dwell = 0;
  size_t Samples = 0;
  /// It lies this share of the way to the next sample from the one before.
  size_t Next = 0;
  double Share = 1;
};

} // namespace

/// Those of \p R, and one for its end. Widens \p Reach around them.
static std::vector<Corner> cornersOf(const DataSet &Data,
                                     const ConstantFit &Fit, const Run &R,
                                     Box &Reach) {
  std::vector<Corner> Corners;
  Corners.reserve(R.Stays.size() + 1);
  forEachLine(Data, Fit, R, [&](const Line &L) {
    size_t K = std::min(L.Samples.Begin, R.Range.End - 1);
    Corner &C = Corners.emplace_back(0, L.End - L.Start, L.Samples.size(), K);
    bool IsBetween = L.Start < Data.Times[K];
    if (IsBetween)
      C.Share = (L.Start - Data.Times[K - 1]) / Data.step(K - 1);
    for (size_t V = 0; V < Data.Width; ++V) {
      Reach.include(V, L.Entry[V], L.Entry[V]);
      if (IsBetween)
        C.Stray = std::max(C.Stray, std::abs(L.Entry[V] - C.dataAt(Data, V)));
    }
  });
  Corners.push_back({.Next = R.Range.End - 1});
  return Corners;
}

/// How far the execution strays where it switches at each sample. That way it
/// can hit any sample exactly.
static double wiggleOf(std::span<const Corner> Corners) {
  double Most = 0;
  size_t Passed = 0;
  for (const Corner &C : Corners) {
    Passed = C.Samples < 2 ? Passed + C.Samples : 0;
    if (Passed >= tuning::WiggleStreak)
      Most = std::max(Most, C.Stray);
  }
  return Most;
}

/// A corner's height is its distance from the line between its neighbours. In a
/// zigzag that is at most twice the error; on a smooth curve, eight times.
static double countZigzags(const DataSet &Data, const ConstantFit &Fit,
                           const Run &R, std::span<const Corner> Corners,
                           double Error, const SearchGoal &Goal) {
  double Noise = Goal.NoisePeak, Count = 0, Last = 0, BeforeLast = 0;
  for (size_t S = 1; S < R.Stays.size(); ++S) {
    const Corner &Before = Corners[S - 1], &Here = Corners[S];
    uint32_t From = R.Stays[S - 1].Location, To = R.Stays[S].Location;
    double Share = Before.Dwell / (Before.Dwell + Here.Dwell + Tiny), Gap = 0;
    size_t V = 0;
    for (size_t U = 0; U < Data.Width; ++U)
      if (double Own = Fit.slope(From)[U] - Fit.slope(To)[U];
          std::abs(Own) > std::abs(Gap)) {
        Gap = Own;
        V = U;
      }
    double Height = std::abs(Gap) * Share * Here.Dwell;
    // The same height in the data.
    double Seen = std::copysign(1.0, Gap) *
                  (Here.dataAt(Data, V) - Before.dataAt(Data, V) * (1 - Share) -
                   Corners[S + 1].dataAt(Data, V) * Share);
    double Ratio = Height / std::max({Error, Before.Stray, Here.Stray});
    double This = std::clamp((tuning::ClearCorner - Ratio) /
                                 (tuning::ClearCorner - tuning::FaintCorner),
                             0.0, 1.0);
    // Rough data turns as faintly, but then it does turn.
    This *= std::clamp(1 - 2 * (Seen - Noise) / (Height + Tiny), 0.0, 1.0);
    bool Returns = S >= 2 && To == R.Stays[S - 2].Location;
    double Back = Fit.slope(From)[V];
    bool StepsBack = Back * Fit.slope(To)[V] < 0 &&
                     Back * (Here.dataAt(Data, V) - Before.dataAt(Data, V)) < 0;
    // Turning back where the data bends the other way needs no pattern. Nor,
    // unless accuracy comes first, does a faint step back where it goes on.
    if (Returns && Seen < -Noise - Resolution)
      Count += 1;
    else if (Returns && StepsBack && Goal.isFree())
      Count += std::min(This, Last);
    else if (BeforeLast > 0 && (Returns || To == R.Stays[S - 3].Location))
      Count += std::min({This, Last, BeforeLast});
    BeforeLast = std::exchange(Last, This);
  }
  return Count;
}

SelectionCriterion::SelectionCriterion(const DataSet &Data,
                                       const SearchGoal &Goal)
    : Data(Data), Goal(Goal), Hull(Box::nothing(Data.Width)) {
  for (size_t K = 0; K < Data.size(); ++K)
    for (size_t V = 0; V < Data.Width; ++V)
      Hull.include(V, Data.at(K)[V], Data.at(K)[V]);
  BareStays = chords(std::max(tuning::RoughError, 2 * Goal.NoisePeak));
}

double SelectionCriterion::chords(double Error) const {
  double Place = std::clamp(-2 * std::log2(Error), 0.0, Chords.size() - 1.0);
  size_t I = std::min(static_cast<size_t>(Place), Chords.size() - 2);
  auto At = [&](size_t Level) -> double {
    if (Chords[Level] == 0)
      Chords[Level] = countChords(Data, std::exp2(-0.5 * Level));
    return Chords[Level];
  };
  while (I > 0 && At(I) > tuning::MostChordShare * Data.size())
    Place = I--;
  return std::lerp(At(I), At(I + 1), Place - I);
}

std::vector<double> SelectionCriterion::misfits(const ConstantFit &Fit) const {
  std::vector<double> Errors = sampleErrors(Data, Fit);
  Box Reach = Hull;
  for (const Run &R : Fit.Runs)
    for (const Corner &C : cornersOf(Data, Fit, R, Reach))
      if (C.Samples == 1)
        Errors[C.Next] = std::max(Errors[C.Next], C.Stray);
  return Errors;
}

Assessment SelectionCriterion::assess(const ConstantFit &Fit) const {
  Assessment A{std::max({Fit.Error, Resolution,
                         Goal.isFree() ? std::ranges::max(Data.Rounding) : 0})};
  Box Reach = Hull;
  std::vector<std::vector<Corner>> Corners;
  for (const Run &R : Fit.Runs) {
    Corners.push_back(cornersOf(Data, Fit, R, Reach));
    A.Error = std::max(A.Error, wiggleOf(Corners.back()));
  }
  A.IsExact = A.Error == Resolution;
  for (size_t R = 0; R < Corners.size(); ++R)
    A.Zigzags +=
        countZigzags(Data, Fit, Fit.Runs[R], Corners[R], A.Error, Goal);
  for (size_t V = 0; V < Data.Width; ++V)
    A.Overshoot = std::max({A.Overshoot, Reach.Upper[V] - Hull.Upper[V],
                            Hull.Lower[V] - Reach.Lower[V]});
  double Stays = Fit.countStays();
  A.ExtraStays = std::log(std::max(Stays / BareStays, 1.0));
  double Usual = tuning::StaysPerChord * std::max(chords(A.Error), BareStays);
  A.Chatter = tuning::ExcessStayPrice * std::log(std::max(Stays / Usual, 1.0)) +
              tuning::ZigzagPrice * A.Zigzags / Stays;
  if (Goal.isFree()) {
    A.Chatter += tuning::ImitationPrice * A.imitation();
    A.Error = expectedError(A.Error, spareShare(Data, Fit));
  }
  return A;
}

bool SelectionCriterion::isWithinLimits(const ConstantFit &Fit) const {
  return Fit.countSwitches() <= Goal.Switches &&
         Fit.countTransitions() <= Goal.Transitions;
}

double SelectionCriterion::score(const ConstantFit &Fit) const {
  using namespace tuning;
  if (!std::isfinite(Fit.Error) || !isWithinLimits(Fit))
    return Infinity;
  Assessment A = assess(Fit);
  double Error = std::max(Goal.AllowChatter ? Fit.Error : A.Error, Goal.Target);
  double Thrift = Goal.isFree() ? 1 : GivenSizeThrift;
  double Sparing = Goal.Switches == SIZE_MAX ? Thrift : Thrift * Thrift;
  double Score = std::log(Error + Tiny) + Error / GlaringError +
                 Sparing * StayScore * std::log(Fit.countStays() + BareStays) +
                 TransitionScore * Fit.countTransitions() +
                 LocationScore * Fit.Locations;
  if (Goal.isFree() && Error < Goal.NoisePeak)
    Score += LuckShare * std::log(std::min(Goal.NoisePeak / Error, MostLuck));
  // No sample may object to such a detour, but the invariants would hold it.
  Score += std::max(A.Overshoot - Fit.Error - GlaringError, 0.0) / RoughError;
  if (!Goal.AllowChatter)
    Score += Thrift * A.Chatter;
  // Reaching the target is worth as much as halving the error.
  return Fit.Error <= Goal.Target ? Score - std::log(2) : Score;
}

} // namespace hsynth::identify::constant
