#include "hsynth/Identify/Constant/Frame.h"

#include "hsynth/Analysis/Statistics.h"

#include <algorithm>
#include <numeric>

namespace hsynth::refine {
namespace {

/// The search takes time in the square of its variables.
constexpr size_t MostVariables = 16;

/// Picks variables one by one, each time the one that those before it explain
/// least, as Gram-Schmidt with pivoting does.
std::vector<size_t> pickVariables(std::span<const Trace> Traces,
                                  const State &Units) {
  size_t Stride = countSamples(Traces) / 2000 + 1;
  std::vector<State> Columns(Units.size());
  size_t I = 0;
  for (const Trace &T : Traces) {
    for (; I < T.size(); I += Stride)
      for (size_t V = 0; V < Units.size(); ++V)
        Columns[V].push_back((T.Values[V][I] - T.Values[V][0]) / Units[V]);
    I -= T.size();
  }
  auto Dot = [](const State &A, const State &B) {
    return std::inner_product(A.begin(), A.end(), B.begin(), 0.0);
  };
  std::vector<size_t> Picked;
  while (Picked.size() < MostVariables) {
    auto Next = std::ranges::max_element(
        Columns, {}, [&](const State &C) { return Dot(C, C); });
    // A copy, since the loop below changes this column too.
    State Pivot(Next->begin(), Next->end());
    double Square = Dot(Pivot, Pivot);
    if (Square <= 1e-20 && !Picked.empty())
      break;
    Picked.push_back(Next - Columns.begin());
    for (State &C : Columns) {
      double Share = Square > 0 ? Dot(C, Pivot) / Square : 0;
      for (size_t J = 0; J < C.size(); ++J)
        C[J] -= Share * Pivot[J];
    }
  }
  return Picked;
}

} // namespace

Frame::Frame(std::span<const Trace> Traces, const State &Scales)
    : Traces(Traces), Tick(meanStep(Traces)), Units(Scales) {
  Box Hull = dataHull(Traces);
  for (size_t V = 0; V < Scales.size(); ++V) {
    double Range = (Hull.Upper[V] - Hull.Lower[V]) / Scales[V];
    Extent = std::max(Extent, Range);
    if (Range > 0)
      Variables.push_back(V);
  }
  if (Variables.empty()) {
    Extent = 1;
    Variables = {0};
  }
  for (double &Unit : Units)
    Unit *= Extent;
  if (Variables.size() > MostVariables)
    Variables = pickVariables(Traces, Units);
}

State Frame::convert(const State &Amounts) const {
  State Converted;
  for (size_t V : Variables)
    Converted.push_back(Amounts[V] / Units[V]);
  return Converted;
}

std::optional<LinearConstraint> Frame::convert(LinearConstraint Row,
                                               size_t Locations) const {
  for (LinearTerm &T : Row.Terms) {
    auto Followed = std::ranges::find(Variables, T.Column / Locations);
    if (Followed == Variables.end())
      return std::nullopt;
    T.Coefficient *= Units[*Followed] / Tick;
    T.Column = T.Column % Locations * Variables.size() +
               (Followed - Variables.begin());
  }
  return Row;
}

double Frame::error(const State &Epsilons) const {
  double Largest = 0;
  for (size_t V = 0; V < Units.size(); ++V)
    Largest = std::max(Largest, Epsilons[V] / Units[V]);
  return Largest;
}

Sketch Frame::toSketch(std::span<const Schedule> Schedules, size_t Locations,
                       const Samples &Data) const {
  Sketch S{Data.Width, State(Locations * Data.Width)};
  for (size_t Run = 0; Run < Schedules.size(); ++Run) {
    for (Step Here : Schedules[Run])
      S.append({Here.Location, (Here.Until - Traces[Run].Times[0]) / Tick});
    S.endRun(Data, Run);
  }
  return S;
}

std::vector<Schedule> Frame::toSchedules(const Sketch &S) const {
  std::vector<Schedule> Schedules(S.runs());
  for (size_t Run = 0; Run < S.runs(); ++Run) {
    const std::vector<double> &Times = Traces[Run].Times;
    for (size_t I = S.First[Run]; I < S.First[Run + 1]; ++I)
      Schedules[Run].push_back(
          {S.Stays[I].Location, NoIndex,
           std::min(Times.front() + S.Stays[I].Until * Tick, Times.back())});
    Schedules[Run].back().Until = Times.back();
  }
  return Schedules;
}

} // namespace hsynth::refine
