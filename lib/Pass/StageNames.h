// What messages call the stages of the IR.

#ifndef HSYNTH_LIB_PASS_STAGENAMES_H
#define HSYNTH_LIB_PASS_STAGENAMES_H

#include "hsynth/IR/Module.h"

#include <string_view>

namespace hsynth {

struct StageName {
  std::string_view Content;
  std::string_view Producer; ///< The pass that adds the stage, if any.
};

constexpr StageName nameOf(Stage S) {
  switch (S) {
  case Stage::Traces:
    break;
  case Stage::Breakpoints:
    return {"breakpoints", "simplify"};
  case Stage::Schedules:
    return {"schedules", "cluster"};
  case Stage::Dynamics:
    return {"dynamics", "fit-dynamics"};
  case Stage::Polyhedron:
    return {"a polyhedron", "lower-polyhedron"};
  case Stage::Solution:
    return {"a solution", "solve-lp"};
  case Stage::Family:
    return {"a family", "bound-family"};
  case Stage::Automaton:
    return {"an automaton", "build-automaton"};
  }
  return {"traces", ""};
}

} // namespace hsynth

#endif // HSYNTH_LIB_PASS_STAGENAMES_H
