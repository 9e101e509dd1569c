#include "hsynth/Driver/Synthesis.h"

#include "hsynth/Identify/Auto.h"
#include "hsynth/Support/Limits.h"
#include "hsynth/Transforms/Passes.h"

#include <fmt/format.h>

namespace hsynth {
namespace {

class PipelineBuilder {
public:
  PipelineBuilder(const SynthesisOptions &Options, const Module &Input)
      : O(Options), Input(Input), Paper(O.Method == "paper"),
        Given(Input.has(Stage::Schedules) && !O.Reschedule),
        FitsDynamics(O.Dynamics == "affine" || O.Resets),
        Unscaled(Paper || O.Scale == "none"),
        Auto(O.impliesAuto() || !Input.Inputs.empty()) {}

  void check(const Diagnostics &Diags) const;
  PassManager build();

private:
  /// A flag's name, and whether it was given.
  using Use = std::pair<std::string_view, bool>;
  static void refuse(std::initializer_list<Use> Uses, std::string_view Where,
                     const std::string &Advice);

  void add(std::unique_ptr<Pass> P) {
    Last = P.get();
    Passes.add(std::move(P));
  }
  /// Sets an option of the last pass, if \p Value is there.
  template <typename T>
  void set(std::string_view Name, const std::optional<T> &Value) {
    if (Value)
      Last->findOption(Name)->set(fmt::to_string(*Value));
  }
  void setIf(bool Condition, std::string_view Name,
             std::string_view Value = "true") {
    if (Condition)
      Last->findOption(Name)->set(Value);
  }
  void checkAuto() const;
  void addAuto();
  void addClustering();
  void setSearchOptions();

  const SynthesisOptions &O;
  const Module &Input;
  const bool Paper, Given, FitsDynamics, Unscaled, Auto;
  PassManager Passes;
  Pass *Last = nullptr;
};

} // namespace

void PipelineBuilder::refuse(std::initializer_list<Use> Uses,
                             std::string_view Where,
                             const std::string &Advice) {
  for (auto [Flag, Used] : Uses)
    if (Used)
      throw Error(fmt::format("{} does not apply {}", Flag, Where))
          .note(Advice);
}

void PipelineBuilder::check(const Diagnostics &Diags) const {
  if (O.Member && !O.Family)
    fail("--member needs --family");
  if (O.Seed && O.Member != "random")
    fail("--seed needs --member random");
  if (Given)
    refuse({{"--locations", O.Locations.has_value()},
            {"--tolerance", O.Tolerance.has_value()},
            {"--max-transitions", O.MaxTransitions.has_value()},
            {"--curve", O.Curve && !Auto}},
           "to an input that has its own schedules",
           "add --reschedule to find new locations and switching times");
  if (Auto) {
    checkAuto();
    return;
  }
  if (Paper)
    refuse({{"--scale range", O.Scale == "range"},
            {"--epsilon", O.Epsilon && !Given},
            {"--max-transitions", O.MaxTransitions.has_value()},
            {"--dynamics affine", O.Dynamics == "affine"},
            {"--resets", O.Resets}},
           "to --method paper", "leave out --method to use it");
  if (FitsDynamics || (Given && Input.Shapes))
    refuse({{"--family", O.Family.has_value()},
            {"a constraint", !Input.Constraints.empty()},
            {"--objective", !O.Objective.empty() && O.Objective != "max"},
            {"--lp single", O.Solver == "single"},
            {"--tolerance", O.Tolerance.has_value()}},
           "to affine flows or resets",
           "it is for constant flows without resets");
  if (Given && Input.Shapes && !FitsDynamics)
    refuse({{"--dynamics constant", !O.Dynamics.empty()}},
           "to an input that has its own dynamics",
           "add --reschedule to start from the traces");
  if (O.Tolerance && !Paper && (!O.Locations || O.Epsilon))
    Diags.warn("--tolerance has no effect: the refined method starts from "
               "simplified traces only with --locations and no --epsilon");
}

void PipelineBuilder::checkAuto() const {
  refuse({{"--method paper", Paper},
          {"--family", O.Family.has_value()},
          {"a constraint", !Input.Constraints.empty()},
          {"--objective", !O.Objective.empty()},
          {"--lp", !O.Solver.empty()},
          {"--scale", !O.Scale.empty()},
          {"--tolerance", O.Tolerance.has_value()}},
         O.Auto ? "to --auto"
                : "to --auto, which another flag or the inputs imply",
         "it is for the minimax fit of constant flows, which has no triggers");
  if (O.Update)
    refuse({{"--locations", O.Locations.has_value()},
            {"--max-transitions", O.MaxTransitions.has_value()},
            {"--dynamics", !O.Dynamics.empty()},
            {"--degree", O.Degree.has_value()},
            {"--hidden", O.Hidden.has_value()},
            {"--input-hold", !O.InputHold.empty()},
            {"--curve", O.Curve}},
           "to --update", "fit all the runs at once to use it");
  if (O.Degree && !O.Dynamics.empty() && O.Dynamics != "polynomial")
    fail("--degree does not apply to --dynamics {}", O.Dynamics);
  if (O.Hidden.value_or(0) > 0 && O.Dynamics == "constant")
    fail("--hidden does not apply to --dynamics constant, under which a hidden "
         "state has no effect");
  if (!O.InputHold.empty() && Input.Inputs.empty() && !Input.Traces.empty())
    fail("--input-hold needs --inputs");
}

void PipelineBuilder::addAuto() {
  if (O.Update) {
    add(createUpdatePass());
    set("epsilon", O.Epsilon);
    setIf(!O.Outliers.empty(), "outliers", O.Outliers);
    return;
  }
  add(createIdentifyPass());
  setIf(!O.Dynamics.empty(), "flows", O.Dynamics);
  set("degree", O.Degree);
  set("hidden", O.Hidden);
  set("locations", O.Locations);
  set("max-transitions", O.MaxTransitions);
  setIf(!O.InputHold.empty(), "input-hold", O.InputHold);
  setIf(!O.Outliers.empty(), "outliers", O.Outliers);
  setIf(Given, "keep-schedule");
  setIf(O.Curve, "curve");
  add(createCertifyPass());
  set("epsilon", O.Epsilon);
  add(createBoundGuardsPass());
}

void PipelineBuilder::addClustering() {
  add(createSimplifyPass());
  set("tolerance", O.Tolerance);
  add(createClusterPass());
  set("locations", O.Locations);
  setIf(Unscaled, "scale", "none");
  setIf(Paper && O.Curve, "curve");
}

void PipelineBuilder::setSearchOptions() {
  set("locations", O.Locations);
  set("epsilon", O.Epsilon);
  set("max-transitions", O.MaxTransitions);
  setIf(Unscaled, "scale", "none");
  setIf(O.Curve, "curve");
}

PassManager PipelineBuilder::build() {
  if (Auto) {
    addAuto();
    return std::move(Passes);
  }
  if (FitsDynamics) {
    add(createFitDynamicsPass());
    setIf(O.Dynamics != "affine", "flows", "constant");
    setIf(O.Resets, "resets");
    setIf(Given, "keep-schedule");
    setSearchOptions();
  } else if (!Given) {
    // The paper's schedules are what the refined ones must be no worse than.
    if (Paper || (O.Locations && !O.Epsilon))
      addClustering();
    if (!Paper) {
      add(createRefinePass());
      setSearchOptions();
    }
  }
  add(createLowerPolyhedronPass());
  add(createSolveLPPass());
  setIf(!O.Objective.empty(), "objective", O.Objective);
  setIf(!O.Solver.empty(), "method", O.Solver);
  setIf(Unscaled, "scale", "none");
  if (FitsDynamics || Input.Shapes || !Input.Constraints.empty())
    set("epsilon", O.Epsilon);
  if (O.Family) {
    add(createBoundFamilyPass());
    set("epsilon", O.Family);
  }
  if (O.Member) {
    add(createPickMemberPass());
    set("member", O.Member);
    set("seed", O.Seed);
  }
  add(createBuildAutomatonPass());
  set("epsilon", O.Epsilon);
  return std::move(Passes);
}

void addSynthesisFlags(CommandLine &Flags, SynthesisOptions &Options) {
  // The default stays empty, so that it can be told from an explicit choice.
  auto Choice = [&](const std::string &Name, std::vector<std::string> Choices,
                    std::string &Into, const std::string &Help) {
    Flags.choice(Name, std::move(Choices), Into, Help);
    Into.clear();
  };
  Flags.group("Models that predict (each flag implies --auto)");
  Flags.flag("--auto", Options.Auto,
             "Learn why the system switches, and choose the kind of flow, "
             "resets, hidden states, size and outliers");
  Flags.count(
      "--hidden", "N", Options.Hidden, 0, identify::MostAskedHidden,
      "Use N hidden states, beside a clock (default: chosen from the data)");
  Flags.count("--degree", "D", Options.Degree, 2, identify::HighestAskedDegree,
              "Use polynomial terms up to degree D (default: 3)");
  Choice("--input-hold", {"auto", "step", "linear"}, Options.InputHold,
         "Hold each input until its next sample, or interpolate it");
  Choice(
      "--outliers", {"skip", "keep"}, Options.Outliers,
      "Set outliers aside and list them, or keep the promise for all values");

  Flags.group("Size and precision");
  Flags.count("--locations", "N", Options.Locations, 1, limits::Locations,
              "Use at most N locations (default: chosen from the data)");
  Flags.text("--epsilon", "E", Options.Epsilon,
             "Find a small model within E of every sample, or exit with 1: one "
             "number, one per variable (0.1,2), or by name (x=0.1)");
  Flags.count("--max-transitions", "N", Options.MaxTransitions, 0,
              limits::Locations * limits::Locations,
              "Use at most N transitions");
  Flags.flag("--curve", Options.Curve,
             "Print epsilon against the number of locations; with --method "
             "paper, the clustering cost");

  Flags.group("Method");
  Choice("--dynamics", {"constant", "affine", "polynomial"}, Options.Dynamics,
         "Flows x' = b, x' = Ax + b, or with monomials; --auto chooses");
  Flags.flag("--resets", Options.Resets, "Model jumps in the data as resets");
  Choice("--method", {"refined", "paper"}, Options.Method,
         "Optimise the switching times for epsilon, or take them from k-means");
  Choice("--scale", {"range", "none"}, Options.Scale,
         "Weigh each variable by its range, or compare raw units as --method "
         "paper does");
  Flags.number("--tolerance", "D", Options.Tolerance, 0,
               "Simplify traces by up to D, in the data's units, before "
               "k-means; 0 turns that off (default: from noise and range)");
  Choice("--objective", {"max", "max-then-sum", "sum"}, Options.Objective,
         "Minimise epsilon; then also the summed deviation; or only the sum");
  Choice("--lp", {"lazy", "single"}, Options.Solver,
         "Generate rows as needed, or solve the paper's one large LP");
  Flags.flag("--reschedule", Options.Reschedule,
             "Ignore the locations and schedules that the input has");

  Flags.group("Family and constraints");
  Flags.text("--family", "E", Options.Family,
             "Find the range of each slope over all models within E, written "
             "as for --epsilon or relative to the least epsilon, such as +10%");
  Flags.text("--member", "WHICH", Options.Member,
             "Give one member of the family: central, random, "
             "lowest:LOCATION.VARIABLE or highest:LOCATION.VARIABLE");
  Flags.count("--seed", "S", Options.Seed, 0, UINT32_MAX,
              "Chooses the random member (default: 1)");
}

PassManager assemblePipeline(const SynthesisOptions &Options,
                             const Module &Input, const Diagnostics &Diags) {
  PipelineBuilder Builder(Options, Input);
  Builder.check(Diags);
  return Builder.build();
}

} // namespace hsynth
