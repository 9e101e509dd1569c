#include "hsynth/IR/Automaton.h"

#include "hsynth/Support/Numbers.h"

#include <algorithm>
#include <cmath>

namespace hsynth {

Box Box::everything(size_t Variables) {
  return {State(Variables, -Infinity), State(Variables, Infinity)};
}

Box Box::nothing(size_t Variables) {
  return {State(Variables, Infinity), State(Variables, -Infinity)};
}

void bloat(Box &B, const State &By) {
  for (size_t V = 0; V < By.size(); ++V) {
    if (By[V] == 0)
      continue;
    B.Lower[V] = std::nextafter(B.Lower[V] - By[V], -Infinity);
    B.Upper[V] = std::nextafter(B.Upper[V] + By[V], Infinity);
  }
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

bool Automaton::hasPolynomialFlows() const {
  return std::any_of(Locations.begin(), Locations.end(),
                     [](const Location &L) { return !L.Flow.Terms.empty(); });
}

bool Automaton::hasTriggers() const {
  return std::any_of(Transitions.begin(), Transitions.end(),
                     [](const Transition &T) { return T.Cause.has_value(); });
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
