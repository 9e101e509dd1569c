// The .cfg half of a SpaceEx model: what to verify, and how.

#include "SpaceExSyntax.h"
#include "hsynth/Support/Numbers.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>
#include <cmath>

using namespace hsynth;

static std::string initialStates(const Automaton &Model,
                                 const spaceex::Names &Ids) {
  std::vector<std::string> Sets;
  for (const InitialSet &Start : Model.Initials) {
    std::vector<std::string> Parts =
        spaceex::constraints(Start.States, Ids.Variables);
    Parts.insert(Parts.begin(), "loc() == " + Ids.Locations[Start.Location]);
    if (!Ids.Clock.empty())
      Parts.push_back(Ids.Clock + " == 0");
    Sets.push_back(joined(Parts, " & "));
  }
  return joined(Sets, " | ");
}

/// How long SpaceEx follows an affine flow in one stay: the horizon, or else
/// as long as the longest trace.
static double stayLimit(const Automaton &Model, const SpaceExOptions &Options) {
  double Longest = 0;
  for (const Execution &Run : Model.Executions)
    if (!Run.Steps.empty())
      Longest = std::max(Longest, Run.Steps.back().Until - Run.Start);
  Longest = Options.Horizon.value_or(Longest);
  return Longest > 0 ? Longest : 100;
}

/// A thousandth of the narrowest variable's extent over all invariants.
static double flowpipeTolerance(const Automaton &Model, size_t Variables) {
  Box Hull = Box::nothing(Variables);
  for (const Location &L : Model.Locations)
    Hull.include(L.Invariant);
  double Narrowest = Infinity;
  for (size_t V = 0; V < Variables; ++V)
    if (Hull.Upper[V] > Hull.Lower[V])
      Narrowest = std::min(Narrowest, Hull.Upper[V] - Hull.Lower[V]);
  return (std::isinf(Narrowest) ? 10 : Narrowest) / 1000;
}

void hsynth::emitSpaceExConfig(const Module &M, const SpaceExOptions &Options,
                               Writer &Out) {
  spaceex::Names Ids(M, Options);
  Automaton Model = spaceex::coveringAutomaton(M);
  std::vector<std::string> Forbidden;
  Forbidden.reserve(Options.Forbidden.size());
  for (const std::string &Text : Options.Forbidden)
    Forbidden.push_back(spaceex::translateStates(Text, M, Ids));

  Out.print("system = {}\n", spaceex::Component);
  Out.print("initially = \"{}\"\n", initialStates(Model, Ids));
  if (!Forbidden.empty())
    Out.print("forbidden = \"{}\"\n", joined(Forbidden, " | "));

  double Limit = stayLimit(*M.Model, Options);
  if (Model.hasConstantFlows())
    Out << "scenario = phaver\ndirections = box\n";
  else
    Out.print("scenario = stc\ndirections = oct\nset-aggregation = chull\n"
              "flowpipe-tolerance = {:.2g}\n",
              flowpipeTolerance(Model, M.Variables.size()));
  Out.print("sampling-time = {:.2g}\ntime-horizon = {}\n", Limit / 1000,
            spaceex::number(Limit));

  std::vector<std::string> Shown = Ids.Variables;
  if (!Ids.Clock.empty())
    Shown.insert(Shown.begin(), Ids.Clock);
  Out.print("iter-max = 100\noutput-variables = \"{}\"\noutput-format = INTV\n"
            "rel-err = 1.0e-12\nabs-err = 1.0e-15\n",
            joined(Shown, ","));
}
