#include "hsynth/Target/FMU.h"

#include "FMIRuntime.h"
#include "Unit.h"
#include "hsynth/Analysis/Prediction.h"
#include "hsynth/Analysis/Sampling.h"
#include "hsynth/Target/Describe.h"

#include <boost/uuid/name_generator_sha1.hpp>
#include <boost/uuid/nil_generator.hpp>
#include <boost/uuid/uuid_io.hpp>

#include <cmath>

namespace hsynth {

static void requireTriggers(const Automaton &Model) {
  auto IsSpontaneous = [](const Transition &T) { return !T.Cause; };
  auto First = std::ranges::find_if(Model.Transitions, IsSpontaneous);
  if (First == Model.Transitions.end())
    return;
  auto Others = std::ranges::count_if(Model.Transitions, IsSpontaneous) - 1;
  throw Error(
      fmt::format("an FMU must know when to switch, but {} -> {}{} spontaneous",
                  displayName(Model.Locations[First->Source].Name),
                  displayName(Model.Locations[First->Target].Name),
                  Others > 0 ? fmt::format(" and {} more are", Others) : " is"))
      .note(Model.hasTriggers() || Model.Seen
                ? "name the signal that causes the switch with --inputs, or "
                  "write a trigger into the IR"
                : "hsynth --auto learns the triggers of transitions");
}

/// The unit starts where a prediction without a warm-up does, with each input
/// in the middle of its range.
static void chooseUnitStart(fmi::Unit &U) {
  const Automaton &Model = *U.M.Model;
  Trace Blank{"", {0}, Matrix(U.M.Variables.size(), {EmptyCell})};
  for (const InputSignal &Input : Model.Inputs)
    Blank.Inputs.push_back({std::isfinite(Input.Upper - Input.Lower)
                                ? (Input.Lower + Input.Upper) / 2
                                : std::clamp(0.0, Input.Lower, Input.Upper)});
  Execution Run = predict(Model, Blank, {.WarmUp = 0}).Run;
  U.StartLocation = Run.Steps.front().Location;
  U.Starts = Run.Initial;
  for (const State &Column : Blank.Inputs)
    U.Starts.push_back(Column.front());

  size_t States = Run.Initial.size();
  for (size_t V = 0; V < U.Starts.size(); ++V) {
    double Size = std::abs(U.Starts[V]);
    if (V >= States)
      Size = std::max(std::abs(Model.Inputs[V - States].Lower),
                      std::abs(Model.Inputs[V - States].Upper));
    else if (Model.Seen)
      Size = std::max(std::abs(Model.Seen->Lower[V]),
                      std::abs(Model.Seen->Upper[V]));
    U.Nominals.push_back(Size > 0 && std::isfinite(Size) ? Size : 1);
  }
}

void emitFMU(const Module &M, const Diagnostics &Diags, Writer &Out) {
  requireTriggers(*M.Model);
  fmi::Unit U{.M = M, .Duration = typicalDuration(*M.Model)};
  chooseUnitStart(U);
  for (const Transition &T : M.Model->Transitions)
    U.Faces += T.Cause ? T.Cause->Conditions.size() : 0;
  auto TextOf = [&](void (*Write)(const fmi::Unit &, Writer &)) {
    return writeToString([&](Writer &Text) { Write(U, Text); });
  };
  // Units of different models can be loaded side by side.
  std::string Hash = boost::uuids::to_string(
      boost::uuids::name_generator_sha1(boost::uuids::nil_uuid())(
          TextOf(fmi::writeDescription) + TextOf(fmi::writeSource)));
  U.GUID = "{" + Hash + "}";
  U.Identifier = "hsynth_" + Hash.substr(0, 8);

  std::vector<fmi::Member> Members{
      {"sources/" + U.Identifier + ".c", TextOf(fmi::writeSource)}};
  for (auto [Name, Text] : fmi::Runtime)
    Members.push_back({fmt::format("sources/{}", Name), std::string(Text)});
  if (std::optional<fmi::Member> Binary = fmi::compileBinary(U, Members, Diags))
    Members.push_back(std::move(*Binary));
  Members.insert(Members.begin(),
                 {"modelDescription.xml", TextOf(fmi::writeDescription)});
  fmi::writeZip(Members, Out);
}

} // namespace hsynth
