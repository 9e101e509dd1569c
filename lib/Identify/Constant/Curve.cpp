#include "hsynth/Identify/Constant/Curve.h"

#include "hsynth/Identify/Constant/Grower.h"

#include <algorithm>
#include <cmath>

namespace hsynth::refine {
namespace {

/// A step of the fit takes time in the square of the slopes' number.
constexpr size_t MostLocations = 48, MostSlopes = 256;
/// In locations, if all switches are bends.
constexpr double BendPrice = 5;

/// The share of the switches after which the state goes on much as before, as
/// on a curve that is cut into chords.
double shareOfBends(const Sketch &S) {
  State Speeds(S.locations());
  for (size_t I = 0; I < S.Slopes.size(); ++I)
    Speeds[I / S.Width] = std::max(Speeds[I / S.Width], std::abs(S.Slopes[I]));
  std::vector<size_t> Counts = S.countSwitches();
  double Bends = 0;
  for (size_t I = 0; I < Counts.size(); ++I) {
    size_t From = I / S.locations(), To = I % S.locations();
    if (S.turn(From, To) < 0.75 * std::max(Speeds[From], Speeds[To]))
      Bends += Counts[I];
  }
  return Bends / (S.switches() + 1);
}

void chooseFreely(Curve &C, const Judge &Scores) {
  auto CalmError = [&](const Sketch &S) {
    Verdict V = Scores.examine(S);
    return V.Error * std::exp(V.Haste);
  };
  auto Cost = [&](const Sketch &S) {
    // A zigzag imitates a location, and must not be cheaper than one with its
    // transitions.
    double Imitated = 2 * Scores.examine(S).imitation();
    return CalmError(S) +
           LocationWorth * (S.locations() + Imitated + S.transitions() / 4.0 +
                            BendPrice * shareOfBends(S));
  };
  C.Chosen = std::ranges::min_element(C.Points, {}, Cost) - C.Points.begin();
  C.Why = Reason::Flat;
  // On a smooth curve the error, or what the noise leaves of it, falls with the
  // square of the locations at most.
  double Floor = Infinity;
  for (const Sketch &S : C.Points)
    Floor = std::min(Floor, CalmError(S));
  for (size_t I = C.Chosen + 1; I < C.Points.size(); ++I) {
    const Sketch &Old = C.Points[C.Chosen], &New = C.Points[I];
    double Before = CalmError(Old), After = CalmError(New);
    double Fall = std::pow(1.0 * Old.locations() / New.locations(), 3);
    bool AtNoise = New.Error <= 1.5 * Scores.Wanted.Noise;
    bool Levels =
        AtNoise && After <= 1.1 * Floor && Floor / 5 < Fall * (Before - Floor);
    // A drop that does not end at the noise has to be much steeper still.
    if (Levels || (AtNoise ? 1 : 8) * After < Fall * Before) {
      C.Chosen = I;
      C.Why = Reason::Drop;
    }
  }
  if (Scores.examine(C.Points[C.Chosen]).Exact)
    C.Why = Reason::Exact;
}

/// Makes the choice, and returns the largest size that could still change it.
size_t choose(Curve &C, const Search &Local) {
  const Goal &Wanted = Local.Scores.Wanted;
  bool Exact = Local.Scores.examine(C.Points.back()).Exact;
  C.Chosen = C.Points.size() - 1;
  if (Wanted.Target > 0) {
    C.Why = Reason::Missed;
    for (size_t I = 0; I < C.Points.size(); ++I) {
      const Sketch &S = C.Points[I];
      if (S.Error > Wanted.Target)
        continue;
      bool Calm =
          Wanted.Desperate || !Local.Scores.examine(S).switchesRapidly();
      if (Calm || C.Why == Reason::Missed)
        C.Chosen = I;
      C.Why = Reason::Reached;
      if (Calm)
        return 0;
    }
    if (C.Why == Reason::Missed)
      C.Chosen = std::ranges::min_element(C.Points, {}, &Sketch::Error) -
                 C.Points.begin();
  } else if (Wanted.Locations) {
    C.Why = Exact ? Reason::Exact : Reason::Given;
  } else {
    chooseFreely(C, Local.Scores);
  }
  if (Exact)
    return 0;
  if (Wanted.Locations && C.Why != Reason::Reached)
    return SIZE_MAX;
  size_t Size = C.Points[C.Chosen].locations();
  size_t Further = Size + std::max<size_t>(Size / 2, 4);
  // A curve that has begun to drop is followed down.
  const Sketch &Last = C.Points.back();
  if (Last.Error * std::pow(1.0 * Last.locations() / Size, 2) <
      C.Points[C.Chosen].Error)
    Further = std::max(Further, Last.locations() + 1);
  // A large error leaves room for many locations to pay.
  double Room = Size + C.Points[C.Chosen].Error / (2 * LocationWorth);
  return std::max(Further, std::min<size_t>(Room, 16));
}

} // namespace

Curve traceCurve(const Search &Local, const std::optional<Sketch> &Hint,
                 const std::function<void(double)> &Report) {
  const Goal &Wanted = Local.Scores.Wanted;
  size_t Most = std::min({Wanted.Locations.value_or(SIZE_MAX), MostLocations,
                          MostSlopes / Local.Data.Width});
  if (Wanted.Transitions == 0 || Wanted.Switches == 0)
    Most = std::min(Most, Local.Data.runs());

  Grower Sizes(Local);
  Curve C;
  auto Horizon = [&] {
    C.Points = Sizes.frontier();
    return std::min(Most, choose(C, Local));
  };
  for (size_t Last = Horizon(); C.Tried < Last; Last = Horizon()) {
    Report(0.7 * C.Tried / Last);
    C.Tried = std::min(Most, C.Tried + std::max<size_t>(C.Tried / 5, 1));
    bool Final = Wanted.Locations && C.Tried == Most;
    bool Fits = Final && Hint && Hint->locations() <= Most;
    Sizes.grow(C.Tried, Final, Fits ? &*Hint : nullptr);
  }
  Report(0.7);
  if (C.Why == Reason::Flat)
    C.Tried = Sizes.leap(C.Tried, Most).value_or(C.Tried);
  Horizon();
  if (C.Why != Reason::Given) {
    size_t Size = C.Points[C.Chosen].locations();
    Sizes.shrink(Size + 4, Size - 1);
    Horizon();
  }
  if (size_t Size = C.Points[C.Chosen].locations();
      !Wanted.Locations && Size > 1 && C.Why != Reason::Exact) {
    Sizes.grow(Size, true);
    Horizon();
  }
  for (const Sketch &S : C.Points)
    C.Restless.push_back(Local.Scores.examine(S).Haste > 0.5);
  return C;
}

} // namespace hsynth::refine
