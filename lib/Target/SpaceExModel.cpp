// The XML half of a SpaceEx model.

#include "SpaceExAutomaton.h"
#include "SpaceExSyntax.h"
#include "hsynth/Flow/Resets.h"
#include "hsynth/Support/Terminal.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Describe.h"

#include <pugixml.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

using namespace hsynth;
using Lines = std::vector<std::string>;

namespace {

class ModelBuilder {
public:
  ModelBuilder(const Module &M, const SpaceExOptions &Options)
      : M(M), Options(Options), Ids(M, Options),
        Model(spaceex::coveringAutomaton(M, Options)),
        States(Model.countStates()) {}

  void build(pugi::xml_document &Document) const {
    pugi::xml_node Declaration = Document.append_child(pugi::node_declaration);
    Declaration.append_attribute("version") = "1.0";
    Declaration.append_attribute("encoding") = "UTF-8";
    // Other readers of the format take comments before the root alone.
    addComments(Document);

    pugi::xml_node Root = Document.append_child("sspaceex");
    Root.append_attribute("xmlns") =
        "http://www-verimag.imag.fr/xml-namespaces/sspaceex";
    Root.append_attribute("version") = "0.2";
    Root.append_attribute("math") = "SpaceEx";
    pugi::xml_node Component = Root.append_child("component");
    Component.append_attribute("id") = std::string(spaceex::Component).c_str();
    for (size_t V = 0; V < Ids.Variables.size(); ++V)
      addParameter(Component, Ids.Variables[V], /*IsInput=*/V >= States);
    if (!Ids.Clock.empty())
      addParameter(Component, Ids.Clock, /*IsInput=*/false);
    if (!Ids.Zero.empty())
      addParameter(Component, Ids.Zero, /*IsInput=*/true);
    for (size_t L = 0; L < Model.Locations.size(); ++L)
      addLocation(Component, L);
    for (const Transition &T : Model.Transitions)
      addTransition(Component, T);
  }

private:
  void addComments(pugi::xml_document &Document) const {
    // pugixml breaks up any "--" in a comment.
    auto Add = [&](const std::string &Text) {
      Document.append_child(pugi::node_comment)
          .set_value(fmt::format(" {} ", printable(Text)).c_str());
    };
    const State &Epsilons = M.Ranges ? M.Ranges->Epsilons : M.Model->Epsilons;
    if (!Epsilons.empty())
      Add(fmt::format("{} within epsilon {}",
                      M.Ranges ? "Covers every model that captures the data"
                               : "Captures the data",
                      joined(describeState(Epsilons, Ids.Variables), ", ")));
    if (size_t Count = M.Model->Outliers.size())
      Add("That leaves out " + countOf(Count, "outlier"));
    if (!Ids.Zero.empty())
      Add(Ids.Zero + " means nothing, but SpaceEx 0.9.8b needs an equality "
                     "beside the inputs");
    std::vector<std::string> Given = M.pointNames();
    for (size_t V = 0; V < Given.size(); ++V)
      if (Ids.Variables[V] != Given[V])
        Add(Ids.Variables[V] + " is the variable " + quote(Given[V]));
    for (size_t L = 0; L < Model.Locations.size(); ++L)
      if (const std::string &Name = Model.Locations[L].Name;
          Ids.Locations[L] != Name)
        Add(Ids.Locations[L] + " is the location " + quote(Name));
  }

  static void addParameter(pugi::xml_node Component, const std::string &Name,
                           bool IsInput) {
    pugi::xml_node Node = Component.append_child("param");
    Node.append_attribute("name") = Name.c_str();
    Node.append_attribute("type") = "real";
    Node.append_attribute("local") = "false";
    Node.append_attribute("d1") = 1;
    Node.append_attribute("d2") = 1;
    Node.append_attribute("dynamics") = "any";
    if (IsInput)
      Node.append_attribute("controlled") = "false";
  }

  static void addConjunction(pugi::xml_node Parent, const char *Tag,
                             const Lines &Parts) {
    if (!Parts.empty())
      Parent.append_child(Tag).text() = joined(Parts, " & ").c_str();
  }

  /// On a circle that is just large enough to keep the boxes apart.
  void place(pugi::xml_node Node, size_t Index) const {
    auto Count = static_cast<double>(Model.Locations.size());
    double Width = 320;
    double Height = 80 + 48 * static_cast<double>(Ids.Variables.size());
    double Spacing = std::hypot(Width, Height) + 200;
    double Radius =
        Count < 2 ? 0 : Spacing / (2 * std::sin(std::numbers::pi / Count));
    double Angle = 2 * std::numbers::pi * static_cast<double>(Index) / Count;
    Node.append_attribute("x") =
        std::llround(Width + Radius * (1 - std::cos(Angle)));
    Node.append_attribute("y") =
        std::llround(Height + Radius * (1 - std::sin(Angle)));
    Node.append_attribute("width") = Width;
    Node.append_attribute("height") = Height;
  }

  Lines flow(size_t Index) const {
    Lines Parts;
    if (M.Ranges)
      Parts = spaceex::constraints(M.Ranges->Flows[Index], Ids.Variables, "'");
    else
      for (size_t V = 0; V < States; ++V)
        Parts.push_back(Ids.Variables[V] +
                        "' == " + expression(Model.Locations[Index].Flow, V));
    if (!Ids.Clock.empty())
      Parts.push_back(Ids.Clock + "' == 1");
    return Parts;
  }

  std::string expression(const AffineMap &Map, size_t Row) const {
    return mapText(Map, Row, Ids.Variables, "",
                   [](double Size, size_t) { return spaceex::number(Size); });
  }

  void addLocation(pugi::xml_node Component, size_t Index) const {
    pugi::xml_node Node = Component.append_child("location");
    Node.append_attribute("id") = Index + 1;
    Node.append_attribute("name") = Ids.Locations[Index].c_str();
    place(Node, Index);
    const Location &L = Model.Locations[Index];
    Box Bounds = L.Invariant;
    for (const InputSignal &Input : Model.Inputs) {
      Bounds.Lower.push_back(Input.Lower);
      Bounds.Upper.push_back(Input.Upper);
    }
    Lines Invariant = spaceex::constraints(Bounds, L.HalfSpaces, Ids.Variables);
    if (!Ids.Zero.empty())
      Invariant.push_back(Ids.Zero + " == 0");
    if (Options.Horizon)
      Invariant.push_back(Ids.Clock +
                          " <= " + spaceex::number(*Options.Horizon));
    addConjunction(Node, "invariant", Invariant);
    addConjunction(Node, "flow", flow(Index));
  }

  void addTransition(pugi::xml_node Component, const Transition &T) const {
    pugi::xml_node Node = Component.append_child("transition");
    Node.append_attribute("source") = T.Source + 1;
    Node.append_attribute("target") = T.Target + 1;
    addConjunction(Node, "guard",
                   spaceex::constraints(T.Guard, T.HalfSpaces, Ids.Variables));
    Lines Assignments;
    for (size_t V = 0; T.Reset && V < States; ++V)
      if (!keepsVariable(*T.Reset, V))
        Assignments.push_back(Ids.Variables[V] +
                              " := " + expression(*T.Reset, V));
    addConjunction(Node, "assignment", Assignments);
    // The two directions between a pair get opposite sides of their line.
    pugi::xml_node Label = Node.append_child("labelposition");
    Label.append_attribute("x") = -80;
    Label.append_attribute("y") = T.Source < T.Target ? -70 : 10;
  }

  const Module &M;
  const SpaceExOptions &Options;
  spaceex::Names Ids;
  Automaton Model;
  size_t States;
};

struct WriterAdapter : pugi::xml_writer {
  explicit WriterAdapter(Writer &Out) : Out(Out) {}
  void write(const void *Data, size_t Size) override {
    Out << std::string_view(static_cast<const char *>(Data), Size);
  }
  Writer &Out;
};

} // namespace

void hsynth::emitSpaceExModel(const Module &M, const SpaceExOptions &Options,
                              Writer &Out) {
  pugi::xml_document Document;
  ModelBuilder(M, Options).build(Document);
  WriterAdapter Adapter(Out);
  Document.save(Adapter, "  ");
}
