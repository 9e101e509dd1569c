#include "hsynth/Identify/Constant/Judge.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace hsynth::refine {
namespace {

/// The share of the error that a transition, or a location, has to buy.
constexpr double TransitionPrice = 0.025, LocationPrice = 0.01;
/// Twice the stays have to buy a factor of 2 to this power.
constexpr double StayPrice = 0.6;
/// The same for stays beyond a polyline's. Zigzagging divides the error by the
/// stays, while the polyline grows with their root, so this has to exceed 2.
constexpr double HastePrice = 3;
/// What it costs if all switches are chatter, and, where the search is free to
/// add a location instead, if there is any.
constexpr double ChatterPrice = 10, ZigzagPrice = 0.7;
/// Beyond this, an error counts by its size rather than by its logarithm.
constexpr double Glaring = 0.08;
/// The error of the roughest drawing that still shows the data's swings.
constexpr double Rough = 0.25;

} // namespace

Judge::Judge(const Samples &Data, const Goal &Wanted)
    : Wanted(Wanted), Data(Data), Lowest(Data.Width, Infinity),
      Highest(Data.Width, -Infinity) {
  for (size_t I = 0; I < Data.size(); ++I)
    for (size_t V = 0; V < Data.Width; ++V) {
      Lowest[V] = std::min(Lowest[V], Data.at(I)[V]);
      Highest[V] = std::max(Highest[V], Data.at(I)[V]);
    }
  for (int I = 0; std::exp2(-0.5 * I) > ExactError / 2; ++I) {
    Chords.push_back(countChords(Data, std::exp2(-0.5 * I)));
    // Hardly a chord is left to cut.
    if (I > 0 && Chords.back() > 0.8 * Data.size())
      break;
  }
  BareStays = chords(std::max(Rough, 2 * Wanted.Noise));
}

double Judge::chords(double Error) const {
  double Place =
      std::clamp(-2 * std::log2(Error), 0.0, Chords.size() - 1 - 1e-9);
  auto I = static_cast<size_t>(Place);
  return std::lerp(Chords[I], Chords[I + 1], Place - I);
}

std::vector<Judge::Corner> Judge::corners(const Sketch &S) const {
  std::vector<Corner> Corners(S.Stays.size());
  forEachLeg(S, Data, 0, S.runs(), [&](const Leg &L) {
    Corner &C = Corners[L.Index];
    C = {0, S.Stays[L.Index].Until - L.Since, L.End - L.Begin, L.Begin};
    if (L.Begin == 0 || L.Begin == Data.size() ||
        L.Since >= Data.Times[L.Begin])
      return;
    C.Share = (L.Since - Data.Times[L.Begin - 1]) /
              (Data.Times[L.Begin] - Data.Times[L.Begin - 1]);
    for (size_t V = 0; V < S.Width; ++V)
      C.Stray = std::max(C.Stray, std::abs(L.Entry[V] - dataAt(C, V)));
  });
  return Corners;
}

double Judge::dataAt(const Corner &C, size_t V) const {
  if (C.Share == 1)
    return Data.at(std::min(C.Next, Data.size() - 1))[V];
  return std::lerp(Data.at(C.Next - 1)[V], Data.at(C.Next)[V], C.Share);
}

double Judge::chatter(const Sketch &S, std::span<const Corner> Corners,
                      double Error) const {
  // A corner's height is its distance from the line between its neighbours. In
  // a zigzag that is at most twice the error; on a smooth curve, eight times.
  constexpr double Faint = 2, Clear = 3;
  double Count = 0;
  for (size_t Run = 0; Run < S.runs(); ++Run) {
    double Last = 0, BeforeLast = 0;
    Corner End{.Next = Data.First[Run + 1] - 1};
    for (size_t I = S.First[Run] + 1; I < S.First[Run + 1]; ++I) {
      const Corner &Before = Corners[I - 1], &Here = Corners[I];
      const Corner &After = I + 1 < S.First[Run + 1] ? Corners[I + 1] : End;
      uint32_t From = S.Stays[I - 1].Location, To = S.Stays[I].Location;
      double Share = Before.Dwell / (Before.Dwell + Here.Dwell + 1e-9);
      // The same height in the data, where the model's is largest.
      double Height = 0, Seen = 0;
      for (size_t V = 0; V < S.Width; ++V) {
        double Own = (S.slope(From)[V] - S.slope(To)[V]) * Share * Here.Dwell;
        if (std::abs(Own) <= Height)
          continue;
        Height = std::abs(Own);
        Seen = std::copysign(1.0, Own) *
               (dataAt(Here, V) -
                std::lerp(dataAt(Before, V), dataAt(After, V), Share));
      }
      double Ratio = Height / std::max({Error, Before.Stray, Here.Stray});
      double This = std::clamp((Clear - Ratio) / (Clear - Faint), 0.0, 1.0);
      // Rough data turns as faintly, but then it does turn.
      This *= std::clamp(1 - 2 * (Seen - Wanted.Noise) / (Height + 1e-30), 0.0,
                         1.0);
      // Turning back where the data bends the other way needs no pattern.
      if (Seen < -Wanted.Noise - ExactError && I >= S.First[Run] + 2 &&
          To == S.Stays[I - 2].Location)
        Count += 1;
      else if (BeforeLast > 0 &&
               (To == S.Stays[I - 2].Location || To == S.Stays[I - 3].Location))
        Count += std::min({This, Last, BeforeLast});
      BeforeLast = std::exchange(Last, This);
    }
  }
  return Count;
}

double Judge::wiggle(std::span<const Corner> Corners) {
  // A jump, a spike or a gap in the record passes fewer samples that way.
  constexpr size_t Streak = 4;
  double Most = 0;
  size_t Passed = 0;
  for (const Corner &C : Corners) {
    Passed = C.Samples < 2 ? Passed + C.Samples : 0;
    if (Passed >= Streak)
      Most = std::max(Most, C.Stray);
  }
  return Most;
}

std::vector<double> Judge::misfits(const Sketch &S) const {
  std::vector<double> Errors = sampleErrors(S, Data);
  for (const Corner &C : corners(S))
    if (C.Samples == 1)
      Errors[C.Next] = std::max(Errors[C.Next], C.Stray);
  return Errors;
}

double Judge::overshoot(const Sketch &S) const {
  double Most = 0;
  forEachLeg(S, Data, 0, S.runs(), [&](const Leg &L) {
    for (size_t V = 0; V < S.Width; ++V)
      Most = std::max({Most, L.Entry[V] - Highest[V], Lowest[V] - L.Entry[V]});
  });
  return Most;
}

Verdict Judge::examine(const Sketch &S) const {
  std::vector<Corner> Corners = corners(S);
  Verdict V;
  V.Error = std::max({S.Error, wiggle(Corners), ExactError,
                      Wanted.isFree() ? Wanted.Resolution : 0});
  V.Exact = V.Error == ExactError;
  V.Zigzags = chatter(S, Corners, V.Error);
  // Shared slopes take more stays than free ones.
  constexpr double Allowance = 1.5;
  double Usual = Allowance * std::max(chords(V.Error), BareStays);
  V.Haste = HastePrice * std::log(std::max(S.Stays.size() / Usual, 1.0)) +
            ChatterPrice * V.Zigzags / S.Stays.size();
  if (!Wanted.isFree())
    return V;
  V.Haste += ZigzagPrice * V.imitation();
  double Parameters = S.Slopes.size() + S.Initials.size() + S.switches();
  double Share = std::min(Parameters / Data.Values.size(), 1.0);
  // With few values to spare, a small error may be luck.
  V.Error = Share <= 0.5 ? V.Error / (1 - Share)
                         : V.Error + Rough * Share * Share * Share;
  return V;
}

bool Judge::withinLimits(const Sketch &S) const {
  return S.switches() <= Wanted.Switches &&
         S.transitions() <= Wanted.Transitions;
}

double Judge::score(const Sketch &S) const {
  if (!std::isfinite(S.Error) || !withinLimits(S))
    return Infinity;
  Verdict V = examine(S);
  double Error = std::max(Wanted.Desperate ? S.Error : V.Error, Wanted.Target);
  // Whoever names a size or a target asks for accuracy first, and more so if
  // the switches are bounded anyway.
  double Thrift = Wanted.isFree() ? 1 : 0.4;
  double Sparing = Wanted.Switches == SIZE_MAX ? Thrift : Thrift * Thrift;
  double Score = std::log(Error) + Error / Glaring +
                 Sparing * StayPrice * std::log(S.Stays.size() + BareStays) +
                 TransitionPrice * S.transitions() +
                 LocationPrice * S.locations();
  // Within the noise, most of a difference in the largest error is luck.
  if (Wanted.isFree() && Error < Wanted.Noise)
    Score += 0.7 * std::log(std::min(Wanted.Noise / Error, 3.0));
  // No sample may object to such a detour, but the invariants would hold it.
  Score += std::max(overshoot(S) - S.Error - Glaring, 0.0) / Rough;
  if (!Wanted.Desperate)
    Score += Thrift * V.Haste;
  // Reaching the target is worth as much as halving the error.
  return S.Error <= Wanted.Target ? Score - std::log(2) : Score;
}

} // namespace hsynth::refine
