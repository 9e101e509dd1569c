#include "hsynth/Flow/Signals.h"

#include <cassert>
#include <cmath>

namespace hsynth {

/// Writes a value for every sample to \p Out, \p Stride apart.
static void fillSignal(std::span<const double> Times,
                       std::span<const double> Cells, InputHold Hold,
                       double *Out, size_t Stride) {
  auto KnownFrom = [&](size_t K) {
    while (K < Cells.size() && std::isnan(Cells[K]))
      ++K;
    return K;
  };
  size_t Last = KnownFrom(0), Next = KnownFrom(Last + 1);
  assert(Last < Cells.size() && "an input has a value at some sample");
  bool Linear = Hold == InputHold::Linear;
  for (size_t K = 0; K < Cells.size(); ++K) {
    // A line has one value at a time that repeats: the last.
    while (Next < Cells.size() &&
           (Linear ? Times[Next] <= Times[K] : Next <= K)) {
      Last = Next;
      Next = KnownFrom(Next + 1);
    }
    double Value = Cells[Last];
    if (Linear && Next < Cells.size() && Times[K] > Times[Last])
      Value += (Cells[Next] - Value) / (Times[Next] - Times[Last]) *
               (Times[K] - Times[Last]);
    Out[K * Stride] = Value;
  }
}

InputSignals::InputSignals(const Trace &Samples,
                           std::span<const InputSignal> Inputs)
    : Count(Inputs.size()), Times(Samples.Times), Values(Count * Times.size()),
      Slopes(Values.size()) {
  assert(Samples.Inputs.size() >= Count);
  for (size_t I = 0; I < Count; ++I) {
    fillSignal(Times, Samples.Inputs[I], Inputs[I].Hold, &Values[I], Count);
    if (Inputs[I].Hold != InputHold::Linear)
      continue;
    for (size_t K = 0, At = I; K + 1 < Times.size(); ++K, At += Count)
      if (double Span = Times[K + 1] - Times[K]; Span > 0)
        Slopes[At] = (Values[At + Count] - Values[At]) / Span;
  }
}

size_t InputSignals::pieceAt(double Time, Side Of) const {
  auto Next = Of == Side::After ? std::ranges::upper_bound(Times, Time)
                                : std::ranges::lower_bound(Times, Time);
  return std::max<size_t>(Next - Times.begin(), 1) - 1;
}

State InputSignals::pointAt(std::span<const double> X, double Time,
                            Side Of) const {
  State Point(X.size() + Count);
  std::ranges::copy(X, Point.begin());
  if (Count > 0)
    evaluate(pieceAt(Time, Of), Time, &Point[X.size()]);
  return Point;
}

} // namespace hsynth
