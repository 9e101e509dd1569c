// What the passes that search for schedules have in common.

#ifndef HSYNTH_LIB_TRANSFORMS_SEARCHPASS_H
#define HSYNTH_LIB_TRANSFORMS_SEARCHPASS_H

#include "hsynth/IR/Epsilons.h"
#include "hsynth/Pass/Pass.h"
#include "hsynth/Support/Limits.h"

namespace hsynth {

class SearchPass : public Pass {
protected:
  SearchPass(std::string Name, std::string Summary)
      : Pass(std::move(Name), std::move(Summary), Stage::Traces) {}

  /// One bound per variable, or none if there is no `epsilon`.
  State targets(const Module &M) const {
    return Epsilon.given() ? parseEpsilons(*Epsilon.given(), M.Variables)
                           : State();
  }

  static constexpr size_t MostTransitions =
      limits::Locations * limits::Locations;

  CountOption Locations{
      *this,
      "locations",
      "The most locations to use; by default chosen from the data",
      std::nullopt,
      1,
      limits::Locations};
  TextOption Epsilon{*this, "epsilon",
                     "Find a small automaton that stays within this error",
                     "a number, one for each variable, or NAME=NUMBER pairs"};
  CountOption MaxTransitions{
      *this, "max-transitions", "The most transitions to use", std::nullopt,
      0,     MostTransitions};
  ScaleOption Scale{*this};
  FlagOption ShowCurve{*this, "curve",
                       "Print epsilon against the number of locations"};
};

} // namespace hsynth

#endif // HSYNTH_LIB_TRANSFORMS_SEARCHPASS_H
