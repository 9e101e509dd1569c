#include "hsynth/Target/Graphviz.h"

#include "Markup.h"
#include "Narrator.h"
#include "hsynth/Target/Describe.h"

using namespace hsynth;

using Lines = std::vector<std::string>;

/// A line is broken at the first blank after this many bytes, or without one
/// after twice as many. Graphviz refuses runs of text above 16 KiB.
constexpr size_t LongestLabelLine = 120;

/// \p Text in an HTML-like label, where Graphviz still expands `\N` and its
/// kin, and trips over a lone `]`.
static std::string labelText(std::string_view Text) {
  std::string Label;
  size_t Column = 0;
  bool InEntity = false;
  for (char C : escapeMarkup(Text)) {
    bool CanBreak = !InEntity && (C & 0xC0) != 0x80;
    if (CanBreak && Column > LongestLabelLine * (C == ' ' ? 1 : 2)) {
      Label += "<br/>\n";
      Column = 0;
    }
    InEntity = C == '&' || (InEntity && C != ';');
    Column += !InEntity;
    if (C == ']' && Column == 1)
      Label += "&#93;";
    else
      Label.append(C == '\\' ? 2 : 1, C);
  }
  return Label;
}

static std::string labelLines(Lines Text) {
  for (std::string &Line : Text)
    Line = labelText(Line);
  return joined(Text, "<br/>");
}

static void emitRow(Writer &Out, const Lines &Text, std::string_view Colour) {
  if (!Text.empty())
    Out.print("    <tr><td><font color=\"{}\">{}</font></td></tr>\n", Colour,
              labelLines(Text));
}

static constexpr std::string_view Black = "#000000", Grey = "#555555",
                                  Blue = "#1a4f9c";

static void emitLocation(const Module &M, const Narrator &Words, size_t Index,
                         Writer &Out) {
  const Location &L = M.Model->Locations[Index];
  Out.print("  n{0} [color=\"{1}\", fillcolor=\"{1}18\", tooltip=\" \", "
            "label=<<table border=\"0\" cellspacing=\"0\">\n"
            "    <tr><td><font point-size=\"14\"><b>{2}</b></font></td></tr>\n",
            Index, locationColour(Index), labelText(displayName(L.Name)));
  emitRow(Out, Words.flow(Index), Black);
  if (M.Ranges)
    emitRow(Out, describeRanges(M.Ranges->Flows[Index], M.Variables), Blue);
  if (!Words.isExplained(Index))
    emitRow(Out, Words.invariant(Index), Grey);
  Out << "  </table>>];\n";
}

static void emitTransition(const Narrator &Words, const Transition &T,
                           const Lines &Bands, Writer &Out) {
  Out.print("  n{} -> n{} [color=\"{}\"", T.Source, T.Target,
            locationColour(T.Source));
  if (Words.explainsSwitches() && !T.Cause)
    Out << ", style=dashed";
  Lines Guard = Words.cause(T), Reset = Words.reset(T);
  if (!Guard.empty() || !Reset.empty()) {
    Out << ", label=<<table border=\"0\" cellspacing=\"0\" "
           "cellpadding=\"3\">\n";
    emitRow(Out, Guard, locationColour(T.Source));
    emitRow(Out, Reset, Black);
    emitRow(Out, Bands, Grey);
    Out << "  </table>>";
  }
  Out << "];\n";
}

static Lines caption(const Module &M, const Narrator &Words) {
  Lines Text;
  for (size_t U = 0; U < M.Inputs.size(); ++U)
    Text.push_back("input  " + displayName(M.Inputs[U]) + ": " +
                   Words.input(U));
  if (!M.Model->Epsilons.empty())
    Text.push_back("epsilon  " +
                   joined(describeState(M.Model->Epsilons, M.Variables), ", "));
  if (M.Ranges) {
    Text.push_back(
        "ranges at epsilon  " +
        joined(describeState(M.Ranges->Epsilons, M.Variables), ", "));
    Text.emplace_back(FamilyCaveat);
  }
  return Text;
}

void hsynth::emitGraphviz(const Module &M, Writer &Out) {
  const Automaton &Model = *M.Model;
  Narrator Words(M);
  // Boxes are wider than they are tall, so many of them stack better.
  Out.print("digraph automaton {{\n"
            "  graph [rankdir={}, fontname=Helvetica, fontsize=11, pad=0.2, "
            "nodesep=0.4];\n"
            "  node [shape=box, style=\"rounded,filled\", penwidth=1.5, "
            "fontname=Helvetica, fontsize=11];\n"
            "  edge [fontname=Helvetica, fontsize=10];\n",
            Model.Locations.size() <= 3 ? "LR" : "TB");
  if (Lines Text = caption(M, Words); !Text.empty())
    Out.print("  label=<<br/>{}>;\n", labelLines(Text));
  for (size_t I = 0; I < Model.Locations.size(); ++I)
    emitLocation(M, Words, I, Out);
  for (size_t I = 0; I < Model.Initials.size(); ++I)
    Out.print("  start{0} [shape=point, width=0.08];\n  start{0} -> n{1};\n", I,
              Model.Initials[I].Location);
  std::vector<std::vector<Switch>> Switches = collectSwitches(M);
  for (size_t I = 0; I < Model.Transitions.size(); ++I) {
    const Transition &T = Model.Transitions[I];
    emitTransition(Words, T, Words.bands(T, Switches[I]), Out);
  }
  Out << "}\n";
}
