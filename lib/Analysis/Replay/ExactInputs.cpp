#include "ExactInputs.h"

#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Text.h"

namespace hsynth::exact {

ExactInputs::ExactInputs(const Trace &Samples,
                         std::span<const InputSignal> Signals)
    : Times(Samples.Times) {
  if (Samples.Inputs.size() != Signals.size())
    fail("the model has {} inputs, and the trace {} has {}", Signals.size(),
         quote(Samples.Name), Samples.Inputs.size());
  for (size_t U = 0; U < Signals.size(); ++U) {
    Column C{Signals[U].Hold == InputHold::Linear, {}, {}};
    for (size_t K = 0; K < Times.size(); ++K) {
      double Value = Samples.Inputs[U][K];
      bool IsEmpty = std::isnan(Value);
      if (C.IsLinear ||
          (!IsEmpty && !C.Values.empty() && Value != C.Values.back()))
        Knots.push_back(Times[K]);
      if (IsEmpty)
        continue;
      C.Times.push_back(Times[K]);
      C.Values.push_back(Value);
    }
    if (C.Values.empty())
      fail("an input has no value in the trace {}", quote(Samples.Name));
    Columns.push_back(std::move(C));
  }
  std::ranges::sort(Knots);
}

Rational ExactInputs::valueAt(const Column &C, double Time) {
  size_t Next = std::ranges::upper_bound(C.Times, Time) - C.Times.begin();
  if (Next == 0)
    return C.Values.front();
  Rational Value = C.Values[Next - 1];
  if (C.IsLinear && Next < C.Times.size() && C.Times[Next - 1] < Time)
    Value += (C.Values[Next] - Value) * (Rational(Time) - C.Times[Next - 1]) /
             (Rational(C.Times[Next]) - C.Times[Next - 1]);
  return Value;
}

Ramp ExactInputs::after(double Time) const {
  Ramp Result;
  if (Columns.empty())
    return Result;
  auto Next = std::ranges::upper_bound(Times, Time);
  double Last = *std::prev(Next);
  for (const Column &C : Columns) {
    Rational Value = valueAt(C, Last), Slope = 0;
    if (C.IsLinear && Next != Times.end()) {
      Slope = (valueAt(C, *Next) - Value) / (Rational(*Next) - Last);
      if (Time > Last)
        Value += Slope * (Rational(Time) - Last);
    }
    Result.Values.push_back(std::move(Value));
    Result.Slopes.push_back(std::move(Slope));
  }
  return Result;
}

Point ExactInputs::before(double Time, const Ramp &After) const {
  Point Values = After.Values;
  for (size_t U = 0; U < Columns.size(); ++U)
    if (!Columns[U].IsLinear)
      Values[U] = valueAt(Columns[U], std::nextafter(Time, -Infinity));
  return Values;
}

double ExactInputs::nextKnot(double Time) const {
  auto Next = std::ranges::upper_bound(Knots, Time);
  return Next == Knots.end() ? Infinity : *Next;
}

} // namespace hsynth::exact
