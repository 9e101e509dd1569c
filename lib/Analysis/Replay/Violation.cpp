// Says in words why a certificate fails.

#include "hsynth/Analysis/Replay.h"
#include "hsynth/Support/Diagnostic.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Support/Text.h"

#include <cmath>

namespace hsynth {

static std::string nameOfEntry(size_t V, std::span<const std::string> Names) {
  return V < Names.size() ? quoteIfNeeded(Names[V])
                          : fmt::format("entry {}", V + 1);
}

/// Such as "x - 0.7 * v".
static std::string nameOfSum(const State &Weights,
                             std::span<const std::string> Names) {
  std::string Text;
  for (size_t V = 0; V < Weights.size(); ++V) {
    if (Weights[V] == 0)
      continue;
    if (Weights[V] < 0)
      Text += Text.empty() ? "-" : " - ";
    else if (!Text.empty())
      Text += " + ";
    if (std::abs(Weights[V]) != 1)
      Text += approximate(std::abs(Weights[V])) + " * ";
    Text += nameOfEntry(V, Names);
  }
  return Text.empty() ? "0" : Text;
}

std::string describe(const Violation &V, const Automaton &Model,
                     std::span<const std::string> Variables) {
  using Kind = Violation::Kind;
  std::string When = fmt::format("at time {:.12g}, ", V.Time);
  std::string Here = quoteIfNeeded(Model.Locations[V.Location].Name);
  std::string There = quoteIfNeeded(Model.Locations[V.Target].Name);
  if (V.What == Kind::Timing)
    return When + "the steps do not cover the trace's times in order";
  if (V.What == Kind::Transition)
    return When + fmt::format("no transition leads from {} to {}", Here, There);
  if (V.What == Kind::Escape)
    return When + fmt::format("the flow of {} grows beyond all bounds", Here);

  When += fmt::format("{} = {} is {} ",
                      V.Normal.empty() ? nameOfEntry(V.Variable, Variables)
                                       : nameOfSum(V.Normal, Variables),
                      approximate(V.Value), approximate(V.Margin));
  if (V.What == Kind::Sample)
    return When + fmt::format("more than epsilon from the sample {}",
                              approximate(V.Reference));
  if (V.What == Kind::Overdue)
    return When + fmt::format("beyond the trigger of {} -> {}", Here, There);
  // Rounded to a double, the value can equal the bound that it misses.
  When += V.Value < V.Reference   ? "below"
          : V.Value > V.Reference ? "above"
                                  : "outside";
  if (V.What == Kind::Guard)
    return When + fmt::format(" the guard of {} -> {}", Here, There);
  return When + " the invariant of " + Here;
}

} // namespace hsynth
