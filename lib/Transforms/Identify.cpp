// The `identify` pass.

#include "OutliersOption.h"
#include "hsynth/Identify/Auto.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Transforms/Passes.h"

namespace hsynth {
namespace {

class IdentifyPass final : public Pass {
public:
  IdentifyPass()
      : Pass("identify",
             "Find flows, resets, hidden states, triggers and outliers, for a "
             "model that predicts",
             Stage::Traces, Understands::Version2) {}

  void run(Module &M, PassContext &Context) override {
    Progress Bar(Name, Context.ShowProgress);
    std::string Table =
        identify::identifyModel(M, collect(), Context.Diags, Bar);
    if (ShowCurve.Value)
      Context.Tables += Table;
    Context.count("locations", M.Model->Locations.size());
    Context.count("transitions", M.Model->Transitions.size());
    Context.count("hidden states", M.Hidden.size());
  }

private:
  identify::AutoOptions collect() const {
    identify::AutoOptions Result{.HighestDegree = Degree.Value,
                                 .Hidden = Hidden.Value,
                                 .Locations = Locations.Value,
                                 .Transitions =
                                     MaxTransitions.Value.value_or(SIZE_MAX),
                                 .KeepOutliers = Outliers.keeps(),
                                 .KeepSchedule = KeepSchedule.Value};
    if (Flows.Value == "polynomial") {
      Result.LowestDegree = 2;
    } else if (Flows.Value != "auto") {
      if (Degree.Value)
        fail("a degree does not apply to {} flows", Flows.Value);
      Result.LowestDegree = Result.HighestDegree = Flows.Value == "affine";
    }
    if (Hold.Value != "auto")
      Result.Hold = Hold.Value == "step" ? InputHold::Step : InputHold::Linear;
    return Result;
  }

  ChoiceOption Flows{*this,
                     "flows",
                     "The kind of flow",
                     {"auto", "constant", "affine", "polynomial"}};
  CountOption Degree{*this,
                     "degree",
                     "The highest degree of a polynomial flow; by default 3",
                     std::nullopt,
                     2,
                     identify::HighestAskedDegree};
  CountOption Hidden{*this,
                     "hidden",
                     "The number of hidden states, beside a clock; by default "
                     "chosen from the data",
                     std::nullopt,
                     0,
                     identify::MostAskedHidden};
  CountOption Locations{
      *this,
      "locations",
      "The most flows to use; by default chosen from the data",
      std::nullopt,
      1,
      limits::Locations};
  CountOption MaxTransitions{*this,
                             "max-transitions",
                             "The most pairs of flows to switch between",
                             std::nullopt,
                             0,
                             limits::Locations *limits::Locations};
  ChoiceOption Hold{*this,
                    "input-hold",
                    "What inputs do between their samples",
                    {"auto", "step", "linear"}};
  OutliersOption Outliers{*this};
  FlagOption KeepSchedule{*this, "keep-schedule",
                          "Use the module's locations and switching times"};
  FlagOption ShowCurve{*this, "curve", "Print the candidates that were fitted"};
};

} // namespace

std::unique_ptr<Pass> createIdentifyPass() {
  return std::make_unique<IdentifyPass>();
}

} // namespace hsynth
