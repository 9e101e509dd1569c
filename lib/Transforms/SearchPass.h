// What the passes that search for schedules have in common.

#ifndef HSYNTH_LIB_TRANSFORMS_SEARCHPASS_H
#define HSYNTH_LIB_TRANSFORMS_SEARCHPASS_H

#include "EpsilonOption.h"
#include "hsynth/Identify/Scheduling.h"
#include "hsynth/Pass/Pass.h"
#include "hsynth/Support/Limits.h"

namespace hsynth {

class SearchPass : public Pass {
protected:
  SearchPass(std::string Name, std::string Summary)
      : Pass(std::move(Name), std::move(Summary), Stage::Traces) {}

  identify::SearchOptions options(const Module &M) const {
    return {Locations.Value, MaxTransitions.Value.value_or(SIZE_MAX),
            Epsilon.targets(M), Scale.byRange()};
  }

  void report(const identify::SearchOutcome &Outcome, Module &M,
              PassContext &Context) const {
    M.setNote("size", Outcome.Explanation);
    Context.MissedTarget =
        describeMisses(Outcome.Epsilons, Epsilon.targets(M), M.Variables);
    if (ShowCurve.Value)
      Context.Tables += Outcome.Table;
    Context.count("locations", M.Locations.size());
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
