#include "hsynth/IR/Automaton.h"

#include "hsynth/Support/Numbers.h"

#include <algorithm>

namespace hsynth {

Box Box::everything(size_t Variables) {
  return {State(Variables, -Infinity), State(Variables, Infinity)};
}

Box Box::nothing(size_t Variables) {
  return {State(Variables, Infinity), State(Variables, -Infinity)};
}

void Box::include(size_t Variable, double Low, double High) {
  Lower[Variable] = std::min(Lower[Variable], Low);
  Upper[Variable] = std::max(Upper[Variable], High);
}

void Box::include(const Box &Other) {
  for (size_t V = 0; V < Lower.size(); ++V)
    include(V, Other.Lower[V], Other.Upper[V]);
}

bool Automaton::hasConstantFlows() const {
  return std::all_of(Locations.begin(), Locations.end(),
                     [](const Location &L) { return L.Flow.A.empty(); });
}

bool Automaton::hasResets() const {
  return std::any_of(Transitions.begin(), Transitions.end(),
                     [](const Transition &T) { return T.Reset.has_value(); });
}

int32_t Automaton::transitionBetween(const Step &From, const Step &To) const {
  if (To.Via != NoIndex)
    return To.Via;
  for (size_t I = 0; I < Transitions.size(); ++I)
    if (Transitions[I].Source == From.Location &&
        Transitions[I].Target == To.Location)
      return static_cast<int32_t>(I);
  return NoIndex;
}

} // namespace hsynth
