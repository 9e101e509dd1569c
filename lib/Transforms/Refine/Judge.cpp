#include "Judge.h"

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
/// What it costs if all switches are chatter.
constexpr double ChatterPrice = 10;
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
  for (int I = 0; std::exp2(-0.5 * I) > ExactError / 2; ++I)
    Chords.push_back(countChords(Data, std::exp2(-0.5 * I)));
  BareStays = chords(std::max(Rough, 2 * Wanted.Noise));
}

double Judge::chords(double Error) const {
  double Place =
      std::clamp(-2 * std::log2(Error), 0.0, Chords.size() - 1 - 1e-9);
  auto I = static_cast<size_t>(Place);
  return std::lerp(Chords[I], Chords[I + 1], Place - I);
}

double Judge::chatter(const Sketch &S) const {
  // A corner's height is its distance from the line between its neighbours. In
  // a zigzag that is at most twice the error; on a smooth curve, eight times.
  constexpr double Faint = 2, Clear = 3;
  double Count = 0;
  for (size_t Run = 0; Run < S.runs(); ++Run) {
    double Since = Data.startOf(Run), Last = 0, BeforeLast = 0;
    for (size_t I = S.First[Run]; I + 1 < S.First[Run + 1]; ++I) {
      Stay Here = S.Stays[I], Next = S.Stays[I + 1];
      double Before = Here.Until - Since, After = Next.Until - Here.Until;
      double Height = S.turn(Here.Location, Next.Location) * Before * After /
                      (Before + After + 1e-9);
      double Ratio = Height / std::max(S.Error, ExactError);
      double This = std::clamp((Clear - Ratio) / (Clear - Faint), 0.0, 1.0);
      if (BeforeLast > 0 && (Next.Location == S.Stays[I - 1].Location ||
                             Next.Location == S.Stays[I - 2].Location))
        Count += std::min({This, Last, BeforeLast});
      BeforeLast = std::exchange(Last, This);
      Since = Here.Until;
    }
  }
  return Count / S.Stays.size();
}

double Judge::overshoot(const Sketch &S) const {
  double Most = 0;
  forEachLeg(S, Data, 0, S.runs(), [&](const Leg &L) {
    for (size_t V = 0; V < S.Width; ++V)
      Most = std::max({Most, L.Entry[V] - Highest[V], Lowest[V] - L.Entry[V]});
  });
  return Most;
}

double Judge::haste(const Sketch &S) const {
  // Shared slopes take more stays than free ones.
  constexpr double Allowance = 1.5;
  double Usual = Allowance * std::max(chords(S.Error), BareStays);
  return HastePrice * std::log(std::max(S.Stays.size() / Usual, 1.0)) +
         ChatterPrice * chatter(S);
}

double Judge::honestError(const Sketch &S) const {
  double Parameters = S.Slopes.size() + S.Initials.size() + S.switches();
  double Share = std::min(Parameters / Data.Values.size(), 1.0);
  if (Share <= 0.5)
    return std::max(S.Error, ExactError) / (1 - Share);
  // With so few values to spare, a small error may be luck.
  return S.Error + Rough * Share * Share * Share;
}

bool Judge::withinLimits(const Sketch &S) const {
  return S.switches() <= Wanted.Switches &&
         S.transitions() <= Wanted.Transitions;
}

double Judge::score(const Sketch &S) const {
  if (!std::isfinite(S.Error) || !withinLimits(S))
    return Infinity;
  double Error = std::max(
      {Wanted.isFree() ? honestError(S) : S.Error, Wanted.Target, ExactError});
  // Whoever names a size or a target asks for accuracy first.
  double Thrift = Wanted.isFree() ? 1 : 0.4;
  double Score = std::log(Error) + Error / Glaring +
                 Thrift * StayPrice * std::log(S.Stays.size() + BareStays) +
                 TransitionPrice * S.transitions() +
                 LocationPrice * S.locations();
  // No sample may object to such a detour, but the invariants would hold it.
  Score += std::max(overshoot(S) - S.Error - Glaring, 0.0) / Rough;
  if (!Wanted.Desperate)
    Score += Thrift * haste(S);
  // Reaching the target is worth as much as halving the error.
  return S.Error <= Wanted.Target ? Score - std::log(2) : Score;
}

} // namespace hsynth::refine
