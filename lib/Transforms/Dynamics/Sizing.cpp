#include "Sizing.h"

#include <cmath>

namespace hsynth::dynamics {

/// Unless the user asks for more.
static constexpr size_t MostLocations = 16;
/// How many locations in a row may fail to pay before the search ends.
static constexpr size_t Patience = 2;

static bool isComplete(const Samples &Data, const Errors &Found) {
  double Count = Data.size();
  for (size_t V = 0; V < Data.Variables; ++V) {
    double Rounding = Count * std::pow(3 * Resolution, 2);
    bool IsNoise =
        Found.Squares[V] <= (1.1 + 3 / std::sqrt(Count)) * Found.Roughness[V] &&
        Found.Squares[V] <= 4 * Count * std::pow(Data.Noise[V], 2);
    if (!IsNoise && Found.Squares[V] > Rounding)
      return false;
  }
  return true;
}

Candidate complete(const Samples &Data, Draft D, const Request &Wanted) {
  addResets(Data, D, /*MaySplit=*/Wanted.May.Transitions == SIZE_MAX);
  develop(Data, D, Wanted.May);
  Errors Found = errorsOf(Data, D);
  Candidate Result{std::move(D), 0, isComplete(Data, Found)};
  // No variable's noise can be traded for another's.
  State Scales = Wanted.Scales;
  for (size_t V = 0; V < Scales.size() && Result.IsComplete; ++V)
    Scales[V] = std::sqrt(Found.Squares[V] / Data.size()) + Resolution;
  polish(Data, Result.Fit, Scales, Wanted.May);
  Result.Error = largestOf(errorsOf(Data, Result.Fit).Largest, Wanted.Scales);
  return Result;
}

/// Lower is better. Twice the switches must buy a sixth of the error, and so
/// must a location unless their number is given.
static double scoreOf(const Candidate &C, const Request &Wanted) {
  double Score = std::log(C.Error + 1e-300);
  if (Wanted.ScalesAreTargets)
    return Score + 0.02 * C.Fit.Locations;
  return Score + 0.25 * std::log(C.Fit.countStays()) +
         (Wanted.Locations ? 0.01 : 0.18) * C.Fit.Locations;
}

Sizing chooseSize(const Samples &Data, const Request &Wanted, Progress &Bar) {
  Innovations Judge(Data, !Wanted.May.Matrices, 0.2);
  Labelling L = labelAsOne(Judge);
  size_t Most = Wanted.Locations.value_or(MostLocations);
  Sizing Result;
  Result.Why = Wanted.ScalesAreTargets ? Reason::Missed
               : Wanted.Locations      ? Reason::Given
                                       : Reason::Flat;
  for (;;) {
    Labelling Limited = L;
    limitTransitions(Judge, Limited, Wanted.May.Transitions);
    Draft D = draftFrom(Judge, Limited);
    D.compact();
    const Candidate &C =
        Result.Curve.emplace_back(complete(Data, std::move(D), Wanted));
    size_t Last = Result.Curve.size() - 1;
    Bar.update(double(L.Flows.size()) / Most);
    if (Wanted.ScalesAreTargets && C.Error <= 1)
      return {std::move(Result.Curve), Last, Reason::Reached};
    if (C.IsComplete)
      return {std::move(Result.Curve), Last, Reason::Complete};
    if (scoreOf(C, Wanted) < scoreOf(Result.Curve[Result.Chosen], Wanted))
      Result.Chosen = Last;
    if (L.Flows.size() >= Most || !addLocation(Judge, L))
      return Result;
    if (Result.Why == Reason::Flat && Last >= Result.Chosen + Patience)
      return Result;
  }
}

} // namespace hsynth::dynamics
