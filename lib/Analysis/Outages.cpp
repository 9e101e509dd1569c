#include "hsynth/Analysis/Outages.h"

#include "hsynth/Flow/Signals.h"

#include <cmath>

namespace hsynth {

/// An outage is this many times as long as the step that this share of the
/// steps stay within. Less splits irregular logs; more bridges short outages.
static constexpr double OutageSteps = 10, OrdinaryShare = 0.9;
/// So many such steps in a row are a slower rate of logging. Were they outages,
/// each sample between them would have an execution of its own.
static constexpr size_t SlowRateSteps = 3;

/// Appends the indices, from \p First on, of the outages among \p Steps.
static void findLongSteps(std::span<const double> Steps, size_t First,
                          std::vector<size_t> &Found) {
  std::vector<double> Sorted(Steps.begin(), Steps.end());
  auto Ordinary = Sorted.begin() +
                  static_cast<ptrdiff_t>(OrdinaryShare *
                                         static_cast<double>(Steps.size() - 1));
  std::ranges::nth_element(Sorted, Ordinary);
  for (size_t Begin = 0, End = 0; Begin < Steps.size(); Begin = ++End) {
    while (End < Steps.size() && Steps[End] > OutageSteps * *Ordinary)
      ++End;
    if (End - Begin >= SlowRateSteps)
      findLongSteps(Steps.subspan(Begin, End - Begin), First + Begin, Found);
    else
      for (size_t I = Begin; I < End; ++I)
        Found.push_back(First + I);
  }
}

std::vector<size_t> findOutages(const Trace &Samples) {
  std::vector<size_t> Ends;
  std::vector<double> Steps;
  std::optional<double> Last;
  for (size_t K = 0; K < Samples.size(); ++K) {
    if (std::ranges::all_of(Samples.Values, [&](const State &Column) {
          return std::isnan(Column[K]);
        }))
      continue;
    if (Last && Samples.Times[K] > *Last) {
      Ends.push_back(K);
      Steps.push_back(Samples.Times[K] - *Last);
    }
    Last = Samples.Times[K];
  }
  if (Steps.empty())
    return {};
  std::vector<size_t> Outages;
  findLongSteps(Steps, 0, Outages);
  for (size_t &Index : Outages)
    Index = Ends[Index];
  return Outages;
}

Trace sliceTrace(const Trace &Samples, size_t Begin, size_t End,
                 std::span<const InputSignal> Holds) {
  auto Cut = [&](const std::vector<double> &Column) {
    auto Part = std::span(Column).subspan(Begin, End - Begin);
    return std::vector<double>(Part.begin(), Part.end());
  };
  Trace Slice{Samples.Name, Cut(Samples.Times), {}, Matrix(Holds.size())};
  for (const std::vector<double> &Column : Samples.Values)
    Slice.Values.push_back(Cut(Column));
  InputSignals Inputs(Samples, Holds);
  for (size_t U = 0; U < Holds.size(); ++U)
    for (size_t K = Begin; K < End; ++K)
      Slice.Inputs[U].push_back(Inputs.values(K)[U]);
  return Slice;
}

} // namespace hsynth
