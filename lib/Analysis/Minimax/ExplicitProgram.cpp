#include "hsynth/Analysis/ExplicitProgram.h"

#include "hsynth/Analysis/SlopeConstraints.h"
#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>

namespace hsynth {

std::vector<AffineUnknown> explicitUnknowns(const Module &M) {
  if (M.Shapes)
    return affineUnknowns(M);
  std::vector<AffineUnknown> Unknowns;
  for (uint32_t V = 0; V < M.Variables.size(); ++V)
    for (uint32_t L = 0; L < M.Locations.size(); ++L)
      Unknowns.push_back({AffineUnknown::Kind::Flow, L, V});
  for (uint32_t T = 0; T < M.Traces.size(); ++T)
    for (uint32_t V = 0; V < M.Variables.size(); ++V)
      Unknowns.push_back({AffineUnknown::Kind::Initial, T, V});
  return Unknowns;
}

void forEachExplicitRow(
    const Module &M,
    const std::function<void(SampleRef, std::span<const LinearTerm>)> &Visit) {
  if (M.Shapes)
    return forEachAffineRow(M, Visit);
  size_t Locations = M.Locations.size(), Variables = M.Variables.size();
  std::vector<LinearTerm> Terms;
  for (uint32_t T = 0; T < M.Traces.size(); ++T) {
    const std::vector<double> &Times = M.Traces[T].Times;
    std::vector<double> Dwell(Locations);
    double Start = Times.front();
    uint32_t Sample = 0;
    for (size_t S = 0; S < M.Schedules[T].size(); ++S) {
      const Step &Stay = M.Schedules[T][S];
      double Before = Dwell[Stay.Location];
      for (; Sample < M.Rows->Ends[T][S]; ++Sample) {
        Dwell[Stay.Location] = Before + (Times[Sample] - Start);
        for (uint32_t V = 0; V < Variables; ++V) {
          Terms.assign(1, {(Locations + T) * Variables + V, 1});
          for (size_t L = 0; L < Locations; ++L)
            if (Dwell[L] > 0)
              Terms.push_back({V * Locations + L, Dwell[L]});
          Visit({T, Sample, V}, Terms);
        }
      }
      Dwell[Stay.Location] = Before + (Stay.Until - Start);
      Start = Stay.Until;
    }
  }
}

Solution solveExplicit(const Module &M) {
  // The program sees values from their lowest and in units of the widest range,
  // and times in units of the longest trace.
  Box Hull = dataHull(M.Traces);
  double Range = 0, Duration = 0;
  for (size_t V = 0; V < M.Variables.size(); ++V)
    Range = std::max(Range, Hull.Upper[V] - Hull.Lower[V]);
  for (const Trace &T : M.Traces)
    Duration = std::max(Duration, T.Times.back() - T.Times.front());
  Range = Range > 0 ? Range : 1;
  Duration = Duration > 0 ? Duration : 1;
  auto ValueOf = [&](SampleRef At) {
    return M.Traces[At.TraceIndex].Values[At.Variable][At.Sample];
  };

  std::vector<AffineUnknown> Unknowns = explicitUnknowns(M);
  size_t Slopes = M.Locations.size() * M.Variables.size();
  LinearProgram LP;
  for (size_t U = 0; U < Unknowns.size(); ++U)
    LP.addColumn(-Infinity, Infinity);
  size_t Epsilon = LP.addColumn(0, Infinity, 1);
  std::vector<LinearTerm> Row;
  forEachExplicitRow(M, [&](SampleRef At, std::span<const LinearTerm> Terms) {
    Row.assign(Terms.begin(), Terms.end());
    for (LinearTerm &T : Row)
      T.Coefficient /= T.Column < Slopes ? Duration : 1;
    double Value = (ValueOf(At) - Hull.Lower[At.Variable]) / Range;
    Row.push_back({Epsilon, 1});
    LP.addRow(Row, Value, Infinity);
    Row.back().Coefficient = -1;
    LP.addRow(Row, -Infinity, Value);
  });
  std::vector<LinearConstraint> Constraints = lowerConstraints(M);
  for (const LinearConstraint &C : Constraints)
    LP.addRow(C.Terms, C.Lower * Duration / Range, C.Upper * Duration / Range);
  if (LP.solve() != LPStatus::Optimal)
    fail("the single linear program could not be solved");

  State Zero(M.Variables.size());
  Solution Point{{M.Locations.size(), Zero}, {}, {M.Traces.size(), Zero}, Zero};
  std::vector<double> Values(Unknowns.size());
  for (size_t U = 0; U < Unknowns.size(); ++U) {
    auto [Of, Owner, V] = Unknowns[U];
    if (U < Slopes)
      Values[U] = Point.Flows[Owner][V] = LP.value(U) * Range / Duration;
    else
      Values[U] = Point.Initials[Owner][V] =
          LP.value(U) * Range + Hull.Lower[V];
  }
  size_t Index = 0;
  forEachExplicitRow(M, [&](SampleRef At, std::span<const LinearTerm> Terms) {
    double Deviation = -ValueOf(At);
    for (const LinearTerm &T : Terms)
      Deviation += T.Coefficient * Values[T.Column];
    Point.Epsilons[At.Variable] =
        std::max(Point.Epsilons[At.Variable], std::abs(Deviation));
    if (std::abs(LP.dual(Index)) + std::abs(LP.dual(Index + 1)) > 1e-9)
      Point.Binding.push_back(At);
    Index += 2;
  });
  snapToBounds(Constraints, Point.Flows);
  return Point;
}

} // namespace hsynth
