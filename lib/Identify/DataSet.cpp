#include "hsynth/Identify/DataSet.h"

#include "hsynth/Analysis/Statistics.h"
#include "hsynth/Identify/Tuning.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Parallel.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>
#include <optional>

namespace hsynth::identify {

std::vector<size_t> leastOf(std::span<const double> Values, size_t Count) {
  std::vector<size_t> Order(Values.size());
  std::iota(Order.begin(), Order.end(), 0);
  std::ranges::stable_sort(Order, {}, [&](size_t I) { return Values[I]; });
  Order.resize(std::min(Count, Order.size()));
  return Order;
}

double quantileOf(std::vector<double> Values, double Share) {
  if (Values.empty())
    return 0;
  auto Nth = Values.begin() + static_cast<size_t>(Share * (Values.size() - 1));
  std::ranges::nth_element(Values, Nth);
  return *Nth;
}

bool jumpsAfter(const DataSet &Data, size_t K, size_t Variable) {
  if (std::abs(Data.at(K + 1)[Variable] - Data.at(K)[Variable]) <=
      Data.leastJump(Variable))
    return false;
  Span T = Data.Traces[Data.traceOf(K)];
  Signal X{std::span(Data.Times).subspan(T.Begin, T.size()),
           Data.at(T.Begin) + Variable, Data.Width, Data.Noise[Variable]};
  if (Variable < Data.Steep.size())
    X.Steep = Data.Steep[Variable];
  return jumpsAfter(X, K - T.Begin);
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
    NoiseProfile Profile = IsNoisy ? profileNoise(Columns) : NoiseProfile();
    for (size_t V = 0; V < Scales.size(); ++V) {
      Ranges.push_back(Scales[V]);
      Centres.push_back((Hull.Lower[V] + Hull.Upper[V]) / 2 / Scales[V]);
      if (!IsNoisy)
        continue;
      Noise.push_back(Profile.Deviations[V] / Scales[V]);
      Rounding.push_back(Profile.Rounding[V] / Scales[V]);
    }
  };
  bool HasEmptyCells = std::ranges::any_of(Input, hasEmptyCells);
  if (!HasEmptyCells)
    Measure(Input, /*IsNoisy=*/true);
  while (Ranges.size() < Width)
    Measure(knownValues(Input, Ranges.size()), Ranges.size() < Variables);
  std::vector<double> Steps;
  Steps.reserve(countSamples(Input));
  for (const Trace &T : Input) {
    size_t Begin = Traces.empty() ? 0 : Traces.back().End;
    Traces.push_back({Begin, Begin + T.size()});
    for (size_t K = 1; K < T.size(); ++K)
      if (T.Times[K] > T.Times[K - 1])
        Steps.push_back(T.Times[K] - T.Times[K - 1]);
  }
  if (!Steps.empty())
    TimeUnit = quantileOf(std::move(Steps), 0.5);
  for (const Trace &T : Input)
    Origins.push_back((T.Times.front() - Input[0].Times.front()) / TimeUnit);

  Times.resize(Traces.back().End);
  Values.resize(size() * Width);
  Gaps.resize(size(), Gap::Flow);
  parallelFor(Input.size(), [&](size_t I) {
    const Trace &T = Input[I];
    Gaps[Traces[I].End - 1] = Gap::End;
    for (size_t K = 0; K < T.size(); ++K) {
      double *Row = at(Traces[I].Begin + K);
      Times[Traces[I].Begin + K] = (T.Times[K] - T.Times.front()) / TimeUnit;
      for (size_t V = 0; V < Variables; ++V)
        Row[V] = T.Values[V][K] / Ranges[V] - Centres[V];
      for (size_t J = Variables; J < Width; ++J)
        Row[J] = T.Inputs[J - Variables][K] / Ranges[J] - Centres[J];
    }
  });
  for (size_t V = 0; V < Variables && HasEmptyCells; ++V)
    for (Span T : Traces)
      guessUnknown(T, V);
  if (FindJumps)
    findJumps();
}

/// An empty cell lies on the line between its neighbours. Where the line is too
/// steep for a flow it keeps the value before, so that one jump stays one.
void DataSet::guessUnknown(Span T, size_t V) {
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
  std::vector<double> Slopes;
  for (size_t I = 0; I + 1 < Known.size(); ++I)
    Slopes.push_back(std::abs(SlopeAfter(I)));
  double Usual = quantileOf(std::move(Slopes), 0.5);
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
    double Around = std::max(
        {std::abs(SlopeAfter(Next - 2)), std::abs(SlopeAfter(Next)), Usual});
    if (std::abs(Slope) > tuning::SteeperThanAround * Around + leastJump(V))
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

State DataSet::monomialShifts() const {
  State Shifts = Centres;
  for (double &Shift : Shifts)
    Shift = std::abs(Shift) > tuning::FarFromZero ? 0 : Shift;
  return Shifts;
}

size_t DataSet::firstFrom(double Time, Span Among) const {
  return std::lower_bound(Times.begin() + Among.Begin,
                          Times.begin() + Among.End, Time) -
         Times.begin();
}

/// A step at the end of a trace has one neighbour, so it is also compared with
/// the steep steps elsewhere. Those must not be jumps themselves.
void DataSet::findJumps() {
  auto Mark = [&](size_t K) {
    if (Gaps[K] == Gap::Flow && hasJumpAfter(K))
      Gaps[K] = Gap::Jump;
  };
  parallelChunks(size(), tuning::SamplesPerTask, [&](size_t Begin, size_t End) {
    for (size_t K = Begin; K < End; ++K)
      Mark(K);
  });
  for (size_t V = 0; V < Variables; ++V) {
    std::vector<double> Slopes;
    for (size_t K = 0; K < size(); ++K)
      if (Gaps[K] == Gap::Flow && step(K) > 0)
        Slopes.push_back(std::abs(at(K + 1)[V] - at(K)[V]) / step(K));
    Steep.push_back(quantileOf(std::move(Slopes), tuning::SteepShare));
  }
  for (Span T : Traces) {
    for (size_t K = T.Begin; K + 1 < T.End && Times[K] == Times[T.Begin]; ++K)
      Mark(K);
    for (size_t K = T.End - 1; K > T.Begin && Times[K] == Times[T.End - 1]; --K)
      Mark(K - 1);
  }
}

bool DataSet::hasJumpAfter(size_t K) const {
  for (size_t V = 0; V < Variables; ++V)
    if (jumpsAfter(*this, K, V))
      return true;
  return false;
}

DataSet DataSet::excerpt(std::span<const Span> Windows) const {
  DataSet Part = *this;
  auto Gather = [&]<typename Column>(Column DataSet::*Member, size_t Stride) {
    const Column &All = this->*Member;
    Column Own;
    for (Span W : All.empty() ? Windows.first(0) : Windows)
      Own.insert(Own.end(), All.begin() + W.Begin * Stride,
                 All.begin() + W.End * Stride);
    Part.*Member = std::move(Own);
  };
  Gather(&DataSet::Times, 1);
  Gather(&DataSet::Values, Width);
  Gather(&DataSet::Gaps, 1);
  Gather(&DataSet::Unknown, Variables);
  Gather(&DataSet::IsBlind, 1);
  Part.Traces.clear();
  Part.Origins.clear();
  for (size_t Size = 0; Span W : Windows) {
    size_t T = traceOf(W.Begin);
    assert(W.size() > 0 && W.End <= Traces[T].End);
    Part.Traces.push_back({Size, Size + W.size()});
    for (; Size < Part.Traces.back().End; ++Size)
      Part.Times[Size] -= Times[W.Begin];
    Part.Gaps[Size - 1] = Gap::End;
    if (!Origins.empty())
      Part.Origins.push_back(Origins[T] + Times[W.Begin]);
  }
  return Part;
}

DataSet DataSet::heads(size_t Count, size_t Shortest) const {
  if (Count >= size())
    return *this;
  size_t Length = Shortest;
  auto Total = [&] {
    size_t Sum = 0;
    for (Span T : Traces)
      Sum += std::min(T.size(), Length);
    return Sum;
  };
  while (Total() < Count)
    Length += 1 + Length / 8;
  std::vector<Span> Windows;
  for (size_t Taken = 0; Taken < Count; Taken += Windows.back().size()) {
    Span T = Traces[Windows.size()];
    Windows.push_back(
        {T.Begin, T.Begin + std::min({T.size(), Length,
                                      std::max(Count - Taken, Shortest / 4)})});
  }
  return excerpt(Windows);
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
