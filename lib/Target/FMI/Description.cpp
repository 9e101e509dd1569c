// modelDescription.xml. Its value references are those of interface.c.

#include "../Markup.h"
#include "Unit.h"

#include <fmt/format.h>

#include <set>

namespace hsynth::fmi {
namespace {

/// Hands out names as XML has them, each once.
class NamePool {
public:
  std::string take(std::string_view Wanted) {
    std::string Name = escapeMarkup(Wanted);
    while (!Taken.insert(Name).second)
      Name += '_';
    return Name;
  }

private:
  std::set<std::string> Taken;
};

void writeCapabilities(const Unit &U, std::string_view Kind,
                       std::string_view More, Writer &Out) {
  Out.print(R"(  <{0} modelIdentifier="{1}"{2}
      canNotUseMemoryManagementFunctions="true"
      canGetAndSetFMUstate="true" canSerializeFMUstate="true">
    <SourceFiles><File name="{1}.c"/></SourceFiles>
  </{0}>
)",
            Kind, U.Identifier, More);
}

void writeVariables(const Unit &U, Writer &Out) {
  std::vector<std::string> Given = U.M.pointNames(), Names;
  size_t States = U.M.Model->countStates(), Point = Given.size();
  // Importers have a column of that name for themselves.
  NamePool Pool;
  Pool.take("time");
  Names.reserve(Point);
  for (const std::string &Name : Given)
    Names.push_back(Pool.take(Name));
  auto Write = [&](const std::string &Name, size_t Reference,
                   std::string_view Kind, const std::string &Type) {
    Out.print("    <ScalarVariable name=\"{}\" valueReference=\"{}\" {}>\n"
              "      <{}/>\n    </ScalarVariable>\n",
              Name, Reference, Kind, Type);
  };
  constexpr std::string_view Parameter =
      R"(causality="parameter" variability="fixed" initial="exact")";

  Out << "  <ModelVariables>\n";
  for (size_t V = 0; V < States; ++V)
    Write(Names[V], V,
          V < U.M.Variables.size()
              ? R"(causality="output" initial="calculated")"
              : R"(causality="local" initial="calculated")",
          fmt::format(R"(Real nominal="{}" reinit="{}")", U.Nominals[V],
                      U.M.Model->hasResets()));
  for (size_t V = States; V < Point; ++V)
    Write(Names[V], V,
          U.M.Model->Inputs[V - States].Hold == InputHold::Linear
              ? R"(causality="input" variability="continuous")"
              : R"(causality="input" variability="discrete")",
          fmt::format(R"(Real start="{}")", U.Starts[V]));
  for (size_t V = 0; V < States; ++V)
    Write(Pool.take("der(" + Given[V] + ")"), Point + V,
          R"(causality="local" initial="calculated")",
          fmt::format(R"(Real derivative="{}")", V + 1));
  Write(Pool.take("location"), 0,
        R"(causality="output" variability="discrete" initial="calculated")",
        R"(Enumeration declaredType="Location")");
  for (size_t V = 0; V < States; ++V)
    Write(Pool.take(Given[V] + "_start"), Point + States + V, Parameter,
          fmt::format(R"(Real start="{}")", U.Starts[V]));
  Write(Pool.take("location_start"), 1, Parameter,
        fmt::format(R"(Enumeration declaredType="Location" start="{}")",
                    U.StartLocation + 1));
  Out << "  </ModelVariables>\n";
}

/// Variables go by their place in writeVariables(), counted from 1.
void writeStructure(const Unit &U, Writer &Out) {
  size_t States = U.M.Model->countStates(), Point = U.Starts.size();
  auto List = [&](size_t First, size_t Count, std::string_view More = {}) {
    for (size_t K = 1; K <= Count; ++K)
      Out.print("      <Unknown index=\"{}\"{}/>\n", First + K, More);
  };
  Out << "  <ModelStructure>\n    <Outputs>\n";
  // No input reaches a variable but through its flow or a reset.
  List(0, U.M.Variables.size(), R"( dependencies="")");
  List(Point + States, 1);
  Out << "    </Outputs>\n    <Derivatives>\n";
  List(Point, States);
  Out << "    </Derivatives>\n    <InitialUnknowns>\n";
  List(0, States);
  List(Point, States + 1);
  Out << "    </InitialUnknowns>\n  </ModelStructure>\n";
}

} // namespace

void writeDescription(const Unit &U, Writer &Out) {
  Out.print(R"(<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="2.0" modelName="{}" guid="{}"
    description="A hybrid automaton of {}" generationTool="hsynth"
    variableNamingConvention="flat" numberOfEventIndicators="{}">
)",
            U.Identifier, U.GUID,
            escapeMarkup(fmt::format("{}", fmt::join(U.M.Variables, ", "))),
            U.Faces);
  writeCapabilities(U, "ModelExchange", "", Out);
  writeCapabilities(U, "CoSimulation", R"( canInterpolateInputs="true"
      canHandleVariableCommunicationStepSize="true" maxOutputDerivativeOrder="1")",
                    Out);
  Out << "  <TypeDefinitions>\n    <SimpleType name=\"Location\">\n"
      << "      <Enumeration>\n";
  NamePool Pool;
  for (size_t L = 0; L < U.M.Model->Locations.size(); ++L)
    Out.print("        <Item name=\"{}\" value=\"{}\"/>\n",
              Pool.take(U.M.Model->Locations[L].Name), L + 1);
  Out.print(R"(      </Enumeration>
    </SimpleType>
  </TypeDefinitions>
  <LogCategories>
    <Category name="logStatusWarning"/>
    <Category name="logStatusError"/>
  </LogCategories>
  <DefaultExperiment startTime="0" stopTime="{}" tolerance="1e-10"/>
)",
            U.Duration);
  writeVariables(U, Out);
  writeStructure(U, Out);
  Out << "</fmiModelDescription>\n";
}

} // namespace hsynth::fmi
