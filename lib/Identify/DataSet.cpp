#include "hsynth/Identify/DataSet.h"

#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>
#include <optional>

namespace hsynth::identify {

double quantileOf(std::vector<double> Values, double Share) {
  if (Values.empty())
    return 0;
  auto Nth = Values.begin() + static_cast<size_t>(Share * (Values.size() - 1));
  std::ranges::nth_element(Values, Nth);
  return *Nth;
}

/// Walks away from the sample \p From until at least \p Length has passed, and
/// returns the slope of that stretch; nothing at the end of the trace.
static std::optional<double> slopeAway(const DataSet &Data, size_t &From,
                                       bool Forwards, double Length,
                                       size_t Variable) {
  constexpr int MaxSteps = 16;
  size_t Start = From;
  double Elapsed = 0;
  for (int I = 0; I < MaxSteps && !(Elapsed > 0 && Elapsed >= Length); ++I) {
    if (Forwards ? Data.Gaps[From] == Gap::End
                 : From == 0 || Data.Gaps[From - 1] == Gap::End)
      break;
    From = Forwards ? From + 1 : From - 1;
    Elapsed = std::abs(Data.Times[From] - Data.Times[Start]);
  }
  if (Elapsed == 0)
    return std::nullopt;
  return (Data.at(From)[Variable] - Data.at(Start)[Variable]) /
         (Data.Times[From] - Data.Times[Start]);
}

bool jumpsAfter(const DataSet &Data, size_t K, size_t Variable) {
  double Change = Data.at(K + 1)[Variable] - Data.at(K)[Variable];
  double Step = Data.step(K), Noise = Data.Noise[Variable];
  double Least = Data.leastJump(Variable);
  if (std::abs(Change) <= Least)
    return false;
  if (Step == 0)
    return true;
  // A switch within the step gives a slope between those on its two sides.
  double Low = Infinity, High = -Infinity, Bend = 0;
  int Sides = 0;
  for (bool Forwards : {false, true}) {
    size_t From = K + Forwards;
    auto Near = slopeAway(Data, From, Forwards, 0.5 * Step, Variable);
    auto Far = slopeAway(Data, From, Forwards, 0.5 * Step, Variable);
    if (!Near)
      continue;
    ++Sides;
    Low = std::min(Low, *Near * Step);
    High = std::max(High, *Near * Step);
    // A far stretch that is steeper holds a switch or a jump of its own.
    if (Far)
      Bend = std::max(Bend, std::min(std::abs(*Near - *Far), std::abs(*Near)));
  }
  if (Sides == 0)
    return false;
  // With one side alone, a switch to any usual slope is as likely as a jump.
  if (Sides == 1) {
    High = std::max(4 * std::abs(High), 2 * Data.Steep[Variable] * Step);
    Low = -High;
  }
  double Excess = std::max(Change - High, Low - Change);
  return Excess > Least && Excess > 3 * (Bend * Step - 4 * Noise);
}

/// The values of one column that are there, as traces of one variable.
static std::vector<Trace> knownValues(std::span<const Trace> Input,
                                      size_t Column) {
  std::vector<Trace> Result;
  for (const Trace &T : Input) {
    size_t Variables = T.Values.size();
    const std::vector<double> &Cells =
        Column < Variables ? T.Values[Column] : T.Inputs[Column - Variables];
    Trace Known{.Values = {{}}};
    for (size_t K = 0; K < T.size(); ++K) {
      if (std::isnan(Cells[K]))
        continue;
      Known.Times.push_back(T.Times[K]);
      Known.Values[0].push_back(Cells[K]);
    }
    if (Known.size() > 0)
      Result.push_back(std::move(Known));
  }
  if (Result.empty())
    Result.push_back({"", {0}, {{0}}});
  return Result;
}

DataSet::DataSet(std::span<const Trace> Input, bool FindJumps,
                 std::vector<InputHold> InputHolds)
    : Variables(Input.front().Values.size()), States(Variables),
      Width(Variables + InputHolds.size()), Holds(std::move(InputHolds)) {
  auto Measure = [&](std::span<const Trace> Columns, bool IsNoisy) {
    Box Hull = dataHull(Columns);
    State Scales = variableScales(Columns, /*ByRange=*/true);
    State Deviations = IsNoisy ? estimateNoise(Columns) : State();
    for (size_t V = 0; V < Scales.size(); ++V) {
      Ranges.push_back(Scales[V]);
      Centres.push_back((Hull.Lower[V] + Hull.Upper[V]) / 2 / Scales[V]);
      if (IsNoisy)
        Noise.push_back(Deviations[V] / Scales[V]);
    }
  };
  bool HasEmptyCells = std::ranges::any_of(Input, hasEmptyCells);
  if (!HasEmptyCells)
    Measure(Input, /*IsNoisy=*/true);
  while (Ranges.size() < Width)
    Measure(knownValues(Input, Ranges.size()), Ranges.size() < Variables);
  std::vector<double> Steps;
  for (const Trace &T : Input)
    for (size_t K = 1; K < T.size(); ++K)
      if (T.Times[K] > T.Times[K - 1])
        Steps.push_back(T.Times[K] - T.Times[K - 1]);
  if (!Steps.empty())
    TimeUnit = quantileOf(std::move(Steps), 0.5);

  Values.reserve(countSamples(Input) * Width);
  for (const Trace &T : Input) {
    Traces.push_back({size(), size() + T.size()});
    for (size_t K = 0; K < T.size(); ++K) {
      Times.push_back((T.Times[K] - T.Times.front()) / TimeUnit);
      Gaps.push_back(K + 1 < T.size() ? Gap::Flow : Gap::End);
      for (size_t V = 0; V < Variables; ++V)
        Values.push_back(T.Values[V][K] / Ranges[V] - Centres[V]);
      for (size_t J = Variables; J < Width; ++J)
        Values.push_back(T.Inputs[J - Variables][K] / Ranges[J] - Centres[J]);
    }
  }
  for (size_t V = 0; V < Variables && HasEmptyCells; ++V)
    for (Span T : Traces)
      guessUnknown(T, V);
  for (size_t V = 0; FindJumps && V < Variables; ++V) {
    std::vector<double> Slopes;
    for (size_t K = 0; K < size(); ++K)
      if (Gaps[K] == Gap::Flow && step(K) > 0)
        Slopes.push_back(std::abs(at(K + 1)[V] - at(K)[V]) / step(K));
    Steep.push_back(quantileOf(std::move(Slopes), 0.9));
  }
  for (size_t K = 0; FindJumps && K < size(); ++K)
    if (Gaps[K] == Gap::Flow && hasJumpAfter(K))
      Gaps[K] = Gap::Jump;
}

/// An empty cell lies on the line between its neighbours. Where the line is too
/// steep for a flow it keeps the value before, so that one jump stays one.
void DataSet::guessUnknown(Span T, size_t V) {
  constexpr double SteeperThanAround = 4;
  std::vector<size_t> Known;
  for (size_t K = T.Begin; K < T.End; ++K)
    if (!std::isnan(at(K)[V]))
      Known.push_back(K);
  auto SlopeAfter = [&](size_t I) {
    if (I + 1 >= Known.size() || I + 1 == 0)
      return 0.0;
    double Time = Times[Known[I + 1]] - Times[Known[I]];
    return Time > 0 ? (at(Known[I + 1])[V] - at(Known[I])[V]) / Time : 0;
  };
  for (size_t K = T.Begin, Next = 0; K < T.End; ++K) {
    if (Next < Known.size() && Known[Next] == K) {
      ++Next;
      continue;
    }
    setKnown(K, V, false);
    if (Next == 0) {
      at(K)[V] = Known.empty() ? 0 : at(Known[0])[V];
      continue;
    }
    size_t Last = Known[Next - 1];
    double Slope = SlopeAfter(Next - 1), Elapsed = Times[K] - Times[Last];
    double Around =
        std::max(std::abs(SlopeAfter(Next - 2)), std::abs(SlopeAfter(Next)));
    if (std::abs(Slope) > SteeperThanAround * Around + leastJump(V))
      Slope = 0;
    at(K)[V] = at(Last)[V] + Slope * Elapsed;
  }
}

void DataSet::setKnown(size_t K, size_t Variable, bool Known) {
  Unknown.resize(size() * Variables);
  Unknown[K * Variables + Variable] = !Known;
}

size_t DataSet::sampleAt(double Time, size_t Near) const {
  auto StartsTrace = [&](size_t K) {
    return K == 0 || Gaps[K - 1] == Gap::End;
  };
  // A stay after a trace's last sample has the next trace's first.
  size_t K = Near - (Near == size() || (Near > 0 && Time > Times[Near]));
  while (!StartsTrace(K) && Times[K] > Time)
    --K;
  while (Gaps[K] != Gap::End && Times[K + 1] <= Time)
    ++K;
  return K;
}

std::optional<size_t> DataSet::derivativeOf(size_t Column) const {
  auto Found = std::ranges::find(Hidden, Column, &HiddenState::Parent);
  if (Found == Hidden.end())
    return std::nullopt;
  return Variables + (Found - Hidden.begin());
}

size_t DataSet::firstFrom(double Time, Span Among) const {
  return std::lower_bound(Times.begin() + Among.Begin,
                          Times.begin() + Among.End, Time) -
         Times.begin();
}

bool DataSet::hasJumpAfter(size_t K) const {
  for (size_t V = 0; V < Variables; ++V)
    if (jumpsAfter(*this, K, V))
      return true;
  return false;
}

DataSet DataSet::blurred(const State &Levels) const {
  DataSet Result = *this;
  for (size_t V = 0; V < Variables; ++V)
    Result.Noise[V] = std::max(Noise[V], Levels[V]);
  for (size_t K = 0; K < size(); ++K)
    if (Gaps[K] == Gap::Jump && !Result.hasJumpAfter(K))
      Result.Gaps[K] = Gap::Flow;
  return Result;
}

} // namespace hsynth::identify
