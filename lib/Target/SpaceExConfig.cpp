// The .cfg half of a SpaceEx model: what to verify, and how.

#include "SpaceExAutomaton.h"
#include "SpaceExSyntax.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>
#include <cmath>
#include <utility>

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

/// How long and in what steps SpaceEx follows an affine flow in one stay.
static std::pair<double, double> stayTiming(const Automaton &Model,
                                            const SpaceExOptions &Options) {
  double Longest = 0, Total = 0, Stays = 0;
  for (const Execution &Run : Model.Executions) {
    double Begin = Run.Start;
    for (const Step &S : Run.Steps)
      Longest = std::max(Longest, S.Until - std::exchange(Begin, S.Until));
    Total += Begin - Run.Start;
    Stays += static_cast<double>(Run.Steps.size());
  }
  // A horizon ends each stay through the invariants, well before the limit.
  double Limit = 2 * Options.Horizon.value_or(0);
  if (Limit == 0)
    Limit = Longest > 0 ? 10 * Longest : 100;

  double Step = std::min(Limit / 2000, Total > 0 ? Total / Stays / 50 : Limit);
  // These rates of decay and oscillation do not depend on the variables' units.
  for (const Location &L : Model.Locations)
    for (size_t I = 0; I < L.Flow.A.size(); ++I)
      for (size_t J = 0; J <= I; ++J)
        if (double Square = std::abs(L.Flow.A[I][J] * L.Flow.A[J][I]);
            Square > 0)
          Step = std::min(Step, 0.05 / std::sqrt(Square));
  return {Limit, Step};
}

void hsynth::emitSpaceExConfig(const Module &M, const SpaceExOptions &Options,
                               Writer &Out) {
  spaceex::Names Ids(M, Options);
  Automaton Model = spaceex::coveringAutomaton(M, Options);
  std::vector<std::string> Forbidden;
  Forbidden.reserve(Options.Forbidden.size());
  for (const std::string &Text : Options.Forbidden)
    Forbidden.push_back(spaceex::translateStates(Text, M, Ids));

  Out.print("system = {}\n", spaceex::Component);
  Out.print("initially = \"{}\"\n", initialStates(Model, Ids));
  if (!Forbidden.empty())
    Out.print("forbidden = \"{}\"\n", joined(Forbidden, " | "));

  // Where a stay outlasts the limit, supp warns; stc would silently call the
  // rest unreachable.
  Out << (spaceex::hasRateFlows(M)
              ? "scenario = phaver\ndirections = box\n"
              : "scenario = supp\ndirections = oct\nclustering = 100\n");
  auto [Limit, Step] = stayTiming(*M.Model, Options);
  Out.print("sampling-time = {:.2g}\ntime-horizon = {:.3g}\n", Step, Limit);

  std::vector<std::string> Shown = Ids.Variables;
  Shown.resize(Model.countStates());
  if (!Ids.Clock.empty())
    Shown.insert(Shown.begin(), Ids.Clock);
  Out.print("iter-max = 100\noutput-variables = \"{}\"\noutput-format = INTV\n"
            "rel-err = 1.0e-12\nabs-err = 1.0e-15\n",
            joined(Shown, ","));
}
