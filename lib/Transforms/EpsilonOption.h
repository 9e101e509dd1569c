// `epsilon` as a target, which several passes take in the same form.

#ifndef HSYNTH_LIB_TRANSFORMS_EPSILONOPTION_H
#define HSYNTH_LIB_TRANSFORMS_EPSILONOPTION_H

#include "hsynth/IR/Epsilons.h"
#include "hsynth/Pass/Pass.h"

namespace hsynth {

class EpsilonOption {
public:
  EpsilonOption(OptionOwner &Owner, std::string Help)
      : Text(Owner, "epsilon", std::move(Help),
             "a number, one for each variable, or NAME=NUMBER pairs") {}

  bool given() const { return Text.given().has_value(); }
  /// One bound per variable of \p M, or none if the option was not given.
  State targets(const Module &M) const {
    return given() ? parseEpsilons(*Text.given(), M.Variables) : State();
  }
  /// Notes in \p Context where the model of \p M exceeds \p Targets, if any are
  /// given.
  void reportMisses(const State &Targets, const Module &M,
                    PassContext &Context) const {
    if (given())
      Context.MissedTarget =
          describeMisses(M.Model->Epsilons, Targets, M.Variables);
  }

private:
  TextOption Text;
};

} // namespace hsynth

#endif // HSYNTH_LIB_TRANSFORMS_EPSILONOPTION_H
