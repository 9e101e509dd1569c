#include "hsynth/Identify/Constant/Sketch.h"

#include <algorithm>
#include <cmath>

namespace hsynth::refine {

std::vector<size_t> Sketch::countSwitches() const {
  size_t Size = locations();
  std::vector<size_t> Counts(Size * Size);
  for (size_t Run = 0; Run < runs(); ++Run)
    for (size_t I = First[Run] + 1; I < First[Run + 1]; ++I)
      ++Counts[Stays[I - 1].Location * Size + Stays[I].Location];
  return Counts;
}

size_t Sketch::transitions() const {
  return std::ranges::count_if(countSwitches(), [](size_t N) { return N > 0; });
}

double Sketch::turn(size_t From, size_t To) const {
  double Gap = 0;
  for (size_t V = 0; V < Width; ++V)
    Gap = std::max(Gap, std::abs(slope(From)[V] - slope(To)[V]));
  return Gap;
}

void Sketch::append(Stay Next) {
  if (Stays.size() > First.back() && Stays.back().Location == Next.Location)
    Stays.back().Until = Next.Until;
  else
    Stays.push_back(Next);
}

void Sketch::endRun(const Samples &Data, size_t Run) {
  for (size_t I = First.back(); I < Stays.size(); ++I)
    Stays[I].Until =
        std::clamp(Stays[I].Until, Data.startOf(Run), Data.endOf(Run));
  Stays.back().Until = Data.endOf(Run);
  First.push_back(Stays.size());
  const double *Start = Data.at(Data.First[Run]);
  Initials.insert(Initials.end(), Start, Start + Width);
}

void Sketch::dropUnusedLocations() {
  std::vector<int32_t> Numbers(locations(), NoIndex);
  std::vector<double> Used;
  for (Stay &S : Stays) {
    if (Numbers[S.Location] == NoIndex) {
      Numbers[S.Location] = static_cast<int32_t>(Used.size() / Width);
      Used.insert(Used.end(), slope(S.Location), slope(S.Location) + Width);
    }
    S.Location = Numbers[S.Location];
  }
  Slopes = std::move(Used);
}

std::vector<double> sampleErrors(const Sketch &S, const Samples &Data) {
  std::vector<double> Errors(Data.size());
  forEachLeg(S, Data, 0, S.runs(), [&](const Leg &L) {
    for (size_t I = L.Begin; I < L.End; ++I)
      for (size_t V = 0; V < S.Width; ++V)
        Errors[I] = std::max(Errors[I], std::abs(L.residual(Data, I, V)));
  });
  return Errors;
}

State variableErrors(const Sketch &S, const Samples &Data) {
  State Errors(S.Width);
  forEachLeg(S, Data, 0, S.runs(), [&](const Leg &L) {
    for (size_t I = L.Begin; I < L.End; ++I)
      for (size_t V = 0; V < S.Width; ++V)
        Errors[V] = std::max(Errors[V], std::abs(L.residual(Data, I, V)));
  });
  return Errors;
}

bool dropIdleStays(Sketch &S, const Samples &Data, bool AddTransitions) {
  // A stay is idle if its neighbour would end up within this share of the
  // error in its place.
  constexpr double Negligible = 0.1;
  std::vector<size_t> Counts = S.countSwitches();
  Sketch Kept{S.Width, S.Slopes};
  for (size_t Run = 0; Run < S.runs(); ++Run) {
    double Since = Data.startOf(Run);
    for (size_t I = S.First[Run]; I < S.First[Run + 1]; ++I) {
      Stay Here = S.Stays[I];
      bool Opens = Kept.Stays.size() == Kept.First.back();
      bool Closes = I + 1 == S.First[Run + 1];
      uint32_t Before = Opens ? Here.Location : Kept.Stays.back().Location;
      uint32_t After = Closes ? Before : S.Stays[I + 1].Location;
      double Gap = S.turn(Here.Location, After);
      bool Bridged =
          Opens ? !Closes
                : Before == After || Counts[Before * S.locations() + After] > 0;
      double Limit = Bridged                    ? Negligible
                     : AddTransitions && !Opens ? Negligible / 5
                                                : 0;
      if (Gap * (Here.Until - Since) <= Limit * S.Error && Limit > 0)
        continue;
      Kept.append(Here);
      Since = Here.Until;
    }
    Kept.endRun(Data, Run);
  }
  if (Kept.Stays.size() == S.Stays.size())
    return false;
  Kept.Initials = std::move(S.Initials);
  Kept.dropUnusedLocations();
  S = std::move(Kept);
  return true;
}

} // namespace hsynth::refine
