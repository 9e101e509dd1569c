#include "hsynth/Target/HTML.h"

#include "Markup.h"
#include "Report/Parts.h"
#include "ReportAssets.h"
#include "hsynth/IR/Printer.h"
#include "hsynth/Support/Text.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>
#include <sstream>

using namespace hsynth;

static std::string reportTitle(const Module &M, const std::string &Opening) {
  constexpr size_t MostNamed = 4;
  size_t Named = std::min(M.Variables.size(), MostNamed);
  std::string Title = Opening + joined({M.Variables.data(), Named}, ", ");
  if (Named < M.Variables.size())
    Title += fmt::format(" and {} more", M.Variables.size() - Named);
  return escapeMarkup(Title);
}

/// Everything up to the list of facts, which stays open.
static void openPage(const std::string &Title, std::string_view Subtitle,
                     Writer &Out) {
  Out << "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n"
         "<meta charset=\"utf-8\">\n"
         "<meta name=\"viewport\" content=\"width=device-width\">\n"
         "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src "
         "'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
      << "<title>" << Title << "</title>\n<style>\n"
      << report::Style << "</style>\n</head>\n<body>\n";
  Out.print("<header><div><p class=\"brand\">hsynth</p><h1>{}</h1>\n"
            "<p>{}</p></div>\n<ul class=\"facts\">",
            Title, Subtitle);
}

static void writeFact(size_t Count, std::string_view Noun, Writer &Out) {
  std::string Digits = std::to_string(Count);
  for (size_t End = Digits.size(); End > 3; End -= 3)
    Digits.insert(End - 3, ",");
  Out.print("<li><b>{}</b> {}{}</li>", Digits, Noun, Count == 1 ? "" : "s");
}

static constexpr std::string_view HeaderEnd =
    "</ul></header>\n<noscript><p>The diagram and the plots need "
    "JavaScript.</p></noscript>\n";

static void closePage(std::string_view Data, Writer &Out) {
  Out << "<script id=\"report\" type=\"application/json\">\n"
      << Data << "\n</script>\n<script>\n\"use strict\";\n"
      << report::Script << "</script>\n</body>\n</html>\n";
}

static std::string describeModelKind(const Module &M) {
  const Automaton &Model = *M.Model;
  Narrator Words(M);
  bool IsConstant = std::ranges::all_of(Model.Locations, [](const Location &L) {
    auto IsZero = [](const State &Row) {
      return std::ranges::all_of(Row, [](double X) { return X == 0; });
    };
    return std::ranges::all_of(L.Flow.A, IsZero) &&
           std::ranges::all_of(L.Flow.Gains, IsZero);
  });
  std::vector<std::string> Features;
  if (std::ranges::any_of(Model.Transitions, [&](const Transition &T) {
        return !Words.reset(T).empty();
      }))
    Features.emplace_back("resets");
  if (Model.hasTriggers())
    Features.emplace_back("triggers");
  if (!M.Inputs.empty())
    Features.push_back(countOf(M.Inputs.size(), "input"));
  size_t Hidden = 0;
  for (size_t V = M.Variables.size(); V < Model.countStates(); ++V)
    Hidden += !Words.isClock(V);
  if (Hidden > 0)
    Features.push_back(countOf(Hidden, "hidden state"));
  std::string Text = Model.hasPolynomialFlows() ? "Polynomial flows"
                     : IsConstant               ? "Constant flows"
                                                : "Affine flows";
  for (size_t I = 0; I < Features.size(); ++I)
    Text += (I == 0                    ? " with "
             : I + 1 < Features.size() ? ", "
                                       : " and ") +
            Features[I];
  return Text;
}

static void writeReportHeader(const Module &M, size_t Traces, Writer &Out) {
  const Automaton &Model = *M.Model;
  std::string Promise =
      Model.Executions.empty()
          ? "The model comes without a certificate"
          : "A witness execution passes within ε of every sample";
  if (!Model.Outliers.empty())
    Promise += " but for " + countOf(Model.Outliers.size(), "outlier");
  openPage(reportTitle(M, "Hybrid automaton for "),
           describeModelKind(M) + ". " + Promise + ".", Out);
  writeFact(Model.Locations.size(), "location", Out);
  writeFact(Model.Transitions.size(), "transition", Out);
  if (Traces > 0)
    writeFact(Traces, "trace", Out);
  if (!M.Traces.empty())
    writeFact(countSamples(M.Traces), "sample", Out);
  if (!Model.Epsilons.empty())
    Out.print("<li><b>{:.4g}</b> {}ε</li>", std::ranges::max(Model.Epsilons),
              Model.Epsilons.size() > 1 ? "largest " : "");
  Out << HeaderEnd;
}

static void writeTrust(const Module &M, Writer &Out) {
  for (const Note &N : M.Notes) {
    if (N.Topic != "trust")
      continue;
    Out << "<section id=\"trust\"><h2>How far to trust it</h2>\n";
    std::istringstream Text(N.Text);
    for (std::string Paragraph; std::getline(Text, Paragraph);)
      Out << "<p>" << escapeMarkup(Paragraph) << "</p>\n";
    Out << "</section>\n";
  }
}

static void writeProvenance(const Module &M, std::string_view Command,
                            size_t Plotted, size_t All, Writer &Out) {
  Out << "<section id=\"origin\"><h2>How this model was made</h2><dl>\n";
  auto Code = [&](std::string_view Topic, std::string_view Text) {
    Out.print("<dt>{}</dt><dd><code>{}</code></dd>\n", Topic,
              escapeMarkup(Text));
  };
  if (!Command.empty())
    Code("command", Command);
  for (const Constraint &C : M.Constraints)
    Code("constraint", printConstraint(C, M.Variables));
  for (const Note &N : M.Notes)
    if (N.Topic != "trust")
      Out.print("<dt>{}</dt><dd>{}</dd>\n", escapeMarkup(N.Topic),
                escapeMarkup(N.Text));
  if (Plotted == 0 && All > 0)
    Out << "<dt>plots</dt><dd>The executions depend on the inputs, which this "
           "file does not hold. A model saved as .hsir does.</dd>\n";
  else if (Plotted < All)
    Out.print("<dt>plots</dt><dd>{} of the {} traces are drawn, chosen for "
              "the extreme values and the samples that determine ε. The "
              "tables count all.</dd>\n",
              Plotted, All);
  Out << "</dl></section>\n";
}

void hsynth::emitHTML(const Module &M, std::string_view Command, Writer &Out) {
  size_t Traces = recordingsOf(M).size();
  writeReportHeader(M, Traces, Out);
  Out << "<section id=\"diagram\"><h2>Automaton</h2>";
  if (M.Ranges)
    Out << "<p>" << FamilyCaveat << "</p>";
  Out << "</section>\n";
  writeTrust(M, Out);

  std::vector<Recording> Chosen = report::chooseRecordings(M);
  if (!Chosen.empty())
    Out << report::PlotSections;
  report::writeAccuracyTable(M, Out);
  report::writeModelTables(M, Out);
  writeProvenance(M, Command, Chosen.size(), Traces, Out);
  closePage(
      writeToString([&](Writer &Data) { report::writeData(M, Chosen, Data); }),
      Out);
}

void hsynth::emitPredictionHTML(const Module &M,
                                std::span<const Trace> Scenarios,
                                std::span<const Prediction> Predictions,
                                std::string_view Command, Writer &Out) {
  openPage(reportTitle(M, "Prediction of "),
           describeModelKind(M) +
               ". After the warm-up the model runs without a look at the data.",
           Out);
  writeFact(Scenarios.size(), "trace", Out);
  writeFact(countSamples(Scenarios), "row", Out);
  Out << HeaderEnd << report::PlotSections;
  size_t Plotted = 0;
  std::string Data = writeToString([&](Writer &Text) {
    Plotted = report::writePredictionData(M, Scenarios, Predictions, Text);
  });
  report::writePredictionTable(M, Scenarios, Predictions, Out);
  Out << "<section id=\"origin\"><h2>How this was made</h2><dl>\n"
      << "<dt>command</dt><dd><code>" << escapeMarkup(Command)
      << "</code></dd>\n";
  if (Plotted < Scenarios.size())
    Out.print("<dt>plots</dt><dd>The first {} traces are drawn.</dd>\n",
              Plotted);
  Out << "</dl></section>\n";
  closePage(Data, Out);
}
