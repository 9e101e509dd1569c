// All the models that follow the schedules and capture the traces within given
// epsilons. They are the points of a polyhedron, so they form a convex set.

#ifndef HSYNTH_ANALYSIS_FAMILYOFMODELS_H
#define HSYNTH_ANALYSIS_FAMILYOFMODELS_H

#include "hsynth/IR/Module.h"

namespace hsynth {

/// The range of each slope, per location. The solution of \p M must be within
/// \p Epsilons.
std::vector<Box> boundSlopes(const Module &M, const State &Epsilons);

/// Sets the invariants, guards and initial sets of the family of \p M, so that
/// they hold the executions of every member. Needs the automaton.
void encloseFamily(Module &M);

struct MemberChoice {
  enum class Kind {
    Central, ///< The mean of the extreme members.
    Random,  ///< A random mixture of them.
    Lowest,  ///< The member in which one slope is least.
    Highest
  };
  Kind Is = Kind::Central;
  uint32_t LocationIndex = 0, Variable = 0; ///< The slope of an extreme member.
  uint64_t Seed = 0;
};

/// A member of the family of \p M. Throws an Error if it is the extreme of an
/// unbounded slope.
Solution pickMember(const Module &M, const MemberChoice &Choice);

} // namespace hsynth

#endif // HSYNTH_ANALYSIS_FAMILYOFMODELS_H
