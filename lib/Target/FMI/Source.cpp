// The C source of one model: the tables and functions that the runtime uses.

#include "FMIRuntime.h"
#include "Unit.h"
#include "hsynth/Analysis/Prediction.h"
#include "hsynth/Target/Describe.h"

#include <fmt/format.h>

namespace hsynth::fmi {
namespace {

/// A literal of type double, however large or whole \p Value is.
std::string realLiteral(double Value) {
  std::string Text = fmt::format("{}", Value);
  return Text.find_first_of(".e") == std::string::npos ? Text + ".0" : Text;
}

std::string arrayLiteral(const State &Values) {
  std::vector<std::string> Items;
  Items.reserve(Values.size());
  for (double Value : Values)
    Items.push_back(realLiteral(Value));
  return "{" + joined(Items, ", ") + "}";
}

/// For a log message, in which FMI writes `#` twice.
std::string messageLiteral(std::string_view Text) {
  constexpr std::string_view Plain = "abcdefghijklmnopqrstuvwxyz0123456789"
                                     "ABCDEFGHIJKLMNOPQRSTUVWXYZ_ .,-+()[]";
  std::string Literal = "\"";
  for (char C : Text)
    if (Plain.find(C) != std::string_view::npos)
      Literal += C;
    else if (C == '#')
      Literal += "##";
    else
      Literal += fmt::format("\\{:03o}", static_cast<unsigned char>(C));
  return Literal + '"';
}

/// A function with one case for each of \p Maps that is not null.
void writeMaps(const Unit &U, std::string_view Name,
               std::span<const AffineMap *const> Maps, Writer &Out) {
  std::vector<std::string> Entries;
  Entries.reserve(U.Starts.size());
  for (size_t V = 0; V < U.Starts.size(); ++V)
    Entries.push_back(fmt::format("p[{}]", V));
  Out.print("\nstatic void {}(int which, const double *p, double *out) {{\n"
            "  (void)p, (void)out;\n  switch (which) {{\n",
            Name);
  for (size_t I = 0; I < Maps.size(); ++I) {
    if (!Maps[I])
      continue;
    Out.print("  case {}:\n", I);
    for (size_t V = 0; V < Maps[I]->B.size(); ++V)
      Out.print("    out[{}] = {};\n", V,
                mapText(*Maps[I], V, Entries, "",
                        [](double Size, size_t) { return realLiteral(Size); }));
    Out << "    break;\n";
  }
  Out << "  default:\n    break;\n  }\n}\n";
}

void writeTriggers(const Automaton &Model, Writer &Out) {
  std::string Faces, Transitions;
  size_t Count = 0;
  for (const Transition &T : Model.Transitions) {
    const Trigger &Cause = T.Cause.value();
    State Doubts = doubtsOf(Model, Cause);
    Transitions +=
        fmt::format("    {{{}, {}, {}, {}, {}, {}}},\n", T.Source, T.Target,
                    Count, Count + Doubts.size(), realLiteral(Cause.Period),
                    realLiteral(Cause.Phase));
    Count += Doubts.size();
    for (size_t F = 0; F < Doubts.size(); ++F)
      Faces += fmt::format(
          "    {{{}, {}, {}}},\n", arrayLiteral(Cause.Conditions[F].Normal),
          realLiteral(Cause.Conditions[F].Bound), realLiteral(Doubts[F]));
  }
  Out << "\n/* Both end with an entry to spare, since neither may be empty. "
         "*/\n"
      << "static const Face faces[] = {\n"
      << Faces << "    {{0}, 0, 0}};\n"
      << "static const Transition transitions[] = {\n"
      << Transitions << "    {0, 0, 0, 0, 0, 0}};\n";
}

} // namespace

void writeSource(const Unit &U, Writer &Out) {
  const Automaton &Model = *U.M.Model;
  Out.print(
      R"(/* A hybrid automaton as a unit of FMI 2.0, written by hsynth. Compile this file
 * alone, as C99; it includes the others. The entries of a point p are the first
 * variables of modelDescription.xml, in their order.
 */

#define FUNCTION_PREFIX {}_
#define GUID "{}"
#define STATES {}
#define INPUTS {}
#define LOCATIONS {}
#define TRANSITIONS {}
#define FACES {}
#define START_LOCATION {}
#define DURATION {}

#include "{}"

)",
      U.Identifier, U.GUID, Model.countStates(), Model.Inputs.size(),
      Model.Locations.size(), Model.Transitions.size(), U.Faces,
      U.StartLocation, realLiteral(U.Duration), Runtime[0].first);

  std::vector<int> Linear(Model.countStates());
  for (const InputSignal &Input : Model.Inputs)
    Linear.push_back(Input.Hold == InputHold::Linear ? 1 : 0);
  Out.print("static const double starts[POINT] = {};\n"
            "static const double nominals[POINT] = {};\n"
            "static const int isInterpolated[POINT] = {{{}}};\n"
            "static const char *const locationNames[] = {{\n",
            arrayLiteral(U.Starts), arrayLiteral(U.Nominals),
            fmt::join(Linear, ", "));
  std::vector<const AffineMap *> Flows, Resets;
  for (const Location &L : Model.Locations) {
    Out << "    " << messageLiteral(L.Name) << ",\n";
    Flows.push_back(&L.Flow);
  }
  Out << "};\n";
  Resets.reserve(Model.Transitions.size());
  for (const Transition &T : Model.Transitions)
    Resets.push_back(T.Reset ? &*T.Reset : nullptr);
  writeTriggers(Model, Out);
  writeMaps(U, "flow", Flows, Out);
  writeMaps(U, "reset", Resets, Out);

  Out << "\n";
  for (auto [Name, Text] : std::span(Runtime).subspan(1))
    Out.print("#include \"{}\"\n", Name);
}

} // namespace hsynth::fmi
