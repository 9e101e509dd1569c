#include "Judge.h"

#include <algorithm>
#include <cmath>

namespace hsynth::refine {
namespace {

/// The share of the error that a transition, or a location, has to buy.
constexpr double TransitionPrice = 0.025, LocationPrice = 0.01;
/// Twice the stays have to buy a factor of 2 to this power.
constexpr double StayPrice = 0.25;
/// The same for stays beyond a polyline's. Zigzagging divides the error by the
/// stays, while the polyline grows with their root, so this has to exceed 2.
constexpr double HastePrice = 3;

} // namespace

Judge::Judge(const Samples &Data, const Goal &Wanted) : Wanted(Wanted) {
  for (int I = 0; std::exp2(-0.5 * I) > ExactError / 2; ++I)
    Chords.push_back(countChords(Data, std::exp2(-0.5 * I)));
}

double Judge::chords(double Error) const {
  double Place =
      std::clamp(-2 * std::log2(Error), 0.0, Chords.size() - 1 - 1e-9);
  auto I = static_cast<size_t>(Place);
  return std::lerp(Chords[I], Chords[I + 1], Place - I);
}

double Judge::haste(const Sketch &S) const {
  // Shared slopes take somewhat more stays than free ones.
  constexpr double Allowance = 1.25;
  return S.Stays.size() / (Allowance * chords(S.Error));
}

bool Judge::withinLimits(const Sketch &S) const {
  return S.switches() <= Wanted.Switches &&
         S.transitions() <= Wanted.Transitions;
}

double Judge::score(const Sketch &S) const {
  if (!std::isfinite(S.Error) || !withinLimits(S))
    return Infinity;
  double Score = std::log(std::max({S.Error, Wanted.Target, ExactError})) +
                 StayPrice * std::log(S.Stays.size()) +
                 TransitionPrice * S.transitions() +
                 LocationPrice * S.locations();
  if (!Wanted.Desperate)
    Score += HastePrice * std::log(std::max(haste(S), 1.0));
  // Reaching the target is worth as much as halving the error.
  return S.Error <= Wanted.Target ? Score - std::log(2) : Score;
}

} // namespace hsynth::refine
