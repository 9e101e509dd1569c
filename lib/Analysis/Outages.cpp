#include "hsynth/Analysis/Outages.h"

#include "hsynth/Flow/Signals.h"

#include <cmath>

namespace hsynth {

/// An outage is this many times as long as the step that this share of the
/// steps stay within. Less splits irregular logs; more bridges short outages.
static constexpr double OutageSteps = 10, OrdinaryShare = 0.9;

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
  std::vector<double> Sorted = Steps;
  auto Ordinary = Sorted.begin() +
                  static_cast<ptrdiff_t>(OrdinaryShare *
                                         static_cast<double>(Steps.size() - 1));
  std::ranges::nth_element(Sorted, Ordinary);
  std::vector<size_t> Outages;
  for (size_t I = 0; I < Steps.size(); ++I)
    if (Steps[I] > OutageSteps * *Ordinary)
      Outages.push_back(Ends[I]);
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
