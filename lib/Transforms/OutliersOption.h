// `outliers`, which the passes for models that predict take in the same form.

#ifndef HSYNTH_LIB_TRANSFORMS_OUTLIERSOPTION_H
#define HSYNTH_LIB_TRANSFORMS_OUTLIERSOPTION_H

#include "hsynth/Pass/Pass.h"

namespace hsynth {

class OutliersOption {
public:
  explicit OutliersOption(OptionOwner &Owner)
      : Choice(Owner, "outliers",
               "Set outliers aside and list them, or cover every value",
               {"skip", "keep"}) {}

  bool keeps() const { return Choice.Value == "keep"; }

private:
  ChoiceOption Choice;
};

} // namespace hsynth

#endif // HSYNTH_LIB_TRANSFORMS_OUTLIERSOPTION_H
