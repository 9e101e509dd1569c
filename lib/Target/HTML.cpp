#include "hsynth/Target/HTML.h"

#include "Markup.h"
#include "Report/Parts.h"
#include "ReportAssets.h"
#include "hsynth/IR/Printer.h"
#include "hsynth/Target/Describe.h"

#include <algorithm>

using namespace hsynth;

static std::string reportTitle(const Module &M) {
  constexpr size_t MostNamed = 4;
  size_t Named = std::min(M.Variables.size(), MostNamed);
  std::string Title =
      "Hybrid automaton for " + joined({M.Variables.data(), Named}, ", ");
  if (Named < M.Variables.size())
    Title += fmt::format(" and {} more", M.Variables.size() - Named);
  return escapeMarkup(Title);
}

static void writeReportHeader(const Module &M, Writer &Out) {
  const Automaton &Model = *M.Model;
  Out.print("<header><div><p class=\"brand\">hsynth</p><h1>{}</h1>\n"
            "<p>{} flows{}. {}</p></div>\n<ul class=\"facts\">",
            reportTitle(M), Model.hasConstantFlows() ? "Constant" : "Affine",
            Model.hasResets() ? " with resets" : "",
            Model.Executions.empty()
                ? "The model comes without a certificate."
                : "A witness execution passes within ε of every sample.");
  auto Fact = [&](size_t Count, std::string_view Noun) {
    std::string Digits = std::to_string(Count);
    for (size_t End = Digits.size(); End > 3; End -= 3)
      Digits.insert(End - 3, ",");
    Out.print("<li><b>{}</b> {}{}</li>", Digits, Noun, Count == 1 ? "" : "s");
  };
  Fact(Model.Locations.size(), "location");
  Fact(Model.Transitions.size(), "transition");
  if (!Model.Executions.empty())
    Fact(Model.Executions.size(), "trace");
  if (!M.Traces.empty())
    Fact(countSamples(M.Traces), "sample");
  if (!Model.Epsilons.empty())
    Out.print("<li><b>{:.4g}</b> {}ε</li>", std::ranges::max(Model.Epsilons),
              Model.Epsilons.size() > 1 ? "largest " : "");
  Out << "</ul></header>\n";
}

static void writeProvenance(const Module &M, std::string_view Command,
                            size_t Plotted, Writer &Out) {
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
    Out.print("<dt>{}</dt><dd>{}</dd>\n", escapeMarkup(N.Topic),
              escapeMarkup(N.Text));
  if (size_t All = M.Model->Executions.size(); Plotted < All)
    Out.print("<dt>plots</dt><dd>{} of the {} traces are drawn, chosen for "
              "the extreme values and the samples that determine ε. The "
              "tables count all.</dd>\n",
              Plotted, All);
  Out << "</dl></section>\n";
}

void hsynth::emitHTML(const Module &M, std::string_view Command, Writer &Out) {
  Out << "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n"
         "<meta charset=\"utf-8\">\n"
         "<meta name=\"viewport\" content=\"width=device-width\">\n"
         "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src "
         "'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n"
      << "<title>" << reportTitle(M) << "</title>\n<style>\n"
      << report::Style << "</style>\n</head>\n<body>\n";
  writeReportHeader(M, Out);
  Out << "<noscript><p>The diagram and the plots need "
         "JavaScript.</p></noscript>\n"
         "<section id=\"diagram\"><h2>Automaton</h2>";
  if (M.Ranges)
    Out << "<p>" << FamilyCaveat << "</p>";
  Out << "</section>\n";

  std::vector<size_t> Chosen = report::chooseExecutions(M);
  if (!Chosen.empty())
    Out << report::PlotSections;
  report::writeAccuracyTable(M, Out);
  report::writeModelTables(M, Out);
  writeProvenance(M, Command, Chosen.size(), Out);

  Out << "<script id=\"report\" type=\"application/json\">\n";
  report::writeData(M, Chosen, Out);
  Out << "\n</script>\n<script>\n\"use strict\";\n"
      << report::Script << "</script>\n</body>\n</html>\n";
}
