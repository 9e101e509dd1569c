// What the passes that search for schedules have in common.

#ifndef HSYNTH_LIB_TRANSFORMS_SEARCHPASS_H
#define HSYNTH_LIB_TRANSFORMS_SEARCHPASS_H

#include "EpsilonOption.h"
#include "hsynth/Pass/Pass.h"
#include "hsynth/Support/Limits.h"

namespace hsynth {

class SearchPass : public Pass {
protected:
  SearchPass(std::string Name, std::string Summary)
      : Pass(std::move(Name), std::move(Summary), Stage::Traces) {}

  static constexpr size_t MostTransitions =
      limits::Locations * limits::Locations;

  CountOption Locations{
      *this,
      "locations",
      "The most locations to use; by default chosen from the data",
      std::nullopt,
      1,
      limits::Locations};
  EpsilonOption Epsilon{*this,
                        "Find a small automaton that stays within this error"};
  CountOption MaxTransitions{
      *this, "max-transitions", "The most transitions to use", std::nullopt,
      0,     MostTransitions};
  ScaleOption Scale{*this};
  FlagOption ShowCurve{*this, "curve",
                       "Print epsilon against the number of locations"};
};

} // namespace hsynth

#endif // HSYNTH_LIB_TRANSFORMS_SEARCHPASS_H
